package spool

import "os"

const (
	// flushSize is how many bytes are written with one system call.
	flushSize = 128 << 10
	// cacheSize bounds the bytes kept for those who read close behind the writer.
	cacheSize = 1 << 20
)

// writeCache spares a file that is written and read packet by packet a system call
// for each. It keeps the latest unbroken run of bytes in memory.
type writeCache struct {
	file  *os.File
	start int64 // of bytes, in the file
	bytes []byte
	// flushed of bytes are in the file too.
	flushed int
}

func (c *writeCache) writeAt(piece []byte, offset int64) error {
	if offset != c.start+int64(len(c.bytes)) {
		if err := c.flush(); err != nil {
			return err
		}
		c.start = offset
		c.bytes = c.bytes[:0]
		c.flushed = 0
	}
	if stale := min(c.flushed, cacheSize/2); len(c.bytes)+len(piece) > cacheSize {
		c.start += int64(stale)
		c.flushed -= stale
		c.bytes = c.bytes[:copy(c.bytes, c.bytes[stale:])]
	}
	c.bytes = append(c.bytes, piece...)
	if len(c.bytes)-c.flushed < flushSize {
		return nil
	}
	return c.flush()
}

func (c *writeCache) flush() error {
	n, err := c.file.WriteAt(c.bytes[c.flushed:], c.start+int64(c.flushed))
	c.flushed += n
	return err
}

func (c *writeCache) readAt(buffer []byte, offset int64) (int, error) {
	from := offset - c.start
	to := offset - c.start + int64(len(buffer))
	if from >= 0 && to <= int64(len(c.bytes)) {
		return copy(buffer, c.bytes[from:]), nil
	}
	if to > int64(c.flushed) {
		if err := c.flush(); err != nil {
			return 0, err
		}
	}
	return c.file.ReadAt(buffer, offset)
}
