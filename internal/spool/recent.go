package spool

import "os"

const (
	// flushSize is how many bytes are written with one system call.
	flushSize = 128 << 10
	// recentSize bounds the bytes kept for those who read close behind the writer.
	recentSize = 1 << 20
)

// recent spares a file that is written and read packet by packet a system call
// for each. It keeps the latest unbroken run of bytes in memory.
type recent struct {
	file  *os.File
	start int64 // of bytes, in the file
	bytes []byte
	// flushed of bytes are in the file too.
	flushed int
}

func (r *recent) writeAt(piece []byte, offset int64) error {
	if offset != r.start+int64(len(r.bytes)) {
		if err := r.flush(); err != nil {
			return err
		}
		r.start = offset
		r.bytes = r.bytes[:0]
		r.flushed = 0
	}
	if stale := min(r.flushed, recentSize/2); len(r.bytes)+len(piece) > recentSize {
		r.start = r.start + int64(stale)
		r.flushed = r.flushed - stale
		r.bytes = r.bytes[:copy(r.bytes, r.bytes[stale:])]
	}
	r.bytes = append(r.bytes, piece...)
	if len(r.bytes)-r.flushed < flushSize {
		return nil
	}
	return r.flush()
}

func (r *recent) flush() error {
	n, err := r.file.WriteAt(r.bytes[r.flushed:], r.start+int64(r.flushed))
	r.flushed += n
	return err
}

func (r *recent) readAt(buffer []byte, offset int64) (int, error) {
	from, to := offset-r.start, offset-r.start+int64(len(buffer))
	if from >= 0 && to <= int64(len(r.bytes)) {
		return copy(buffer, r.bytes[from:]), nil
	}
	if to > int64(r.flushed) {
		if err := r.flush(); err != nil {
			return 0, err
		}
	}
	return r.file.ReadAt(buffer, offset)
}
