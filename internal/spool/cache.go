package spool

const (
	// cacheSize bounds the bytes kept for those who read close behind the writer.
	cacheSize = 1 << 20
)

// writeCache spares a file that is written and read packet by packet a system call
// for each. It keeps the latest unbroken run of bytes in memory.
type writeCache struct {
	writer *backgroundWriter
	start  int64 // of bytes, in the file
	bytes  []byte
	// flushed of bytes have gone to the writer.
	flushed int
	// ahead serves those who lag further.
	ahead ReadAhead
}

func (c *writeCache) writeAt(piece []byte, offset int64) error {
	adjacent := offset == c.start+int64(len(c.bytes))
	if !adjacent || len(c.bytes)-c.flushed+len(piece) > pieceSize {
		if err := c.flush(); err != nil {
			return err
		}
	}
	if !adjacent {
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
	return nil
}

func (c *writeCache) flush() error {
	err := c.writer.writeAt(c.bytes[c.flushed:], c.start+int64(c.flushed))
	c.flushed = len(c.bytes)
	return err
}

func (c *writeCache) readAt(buffer []byte, offset int64) (int, error) {
	from := offset - c.start
	to := offset - c.start + int64(len(buffer))
	if from >= 0 && to <= int64(len(c.bytes)) {
		return copy(buffer, c.bytes[from:]), nil
	}
	if to > int64(c.flushed) && from < int64(len(c.bytes)) {
		if err := c.flush(); err != nil {
			return 0, err
		}
	}
	if err := c.ahead.Fill(c.writer, c.writer.whole.Load(), buffer, offset); err != nil {
		return 0, err
	}
	return len(buffer), nil
}
