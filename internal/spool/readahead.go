package spool

import (
	"io"
	"slices"
)

// readWindows is how many readers of one file are followed: a relay's children, and repeats.
const readWindows = 4

// ReadAhead spares readers that go forward packet by packet a system call for each.
// It is for one goroutine at a time. The zero value is ready.
type ReadAhead struct {
	// windows are in the order of their last use, the latest first.
	windows [readWindows]window
	// reach is past every byte that has been read.
	reach int64
}

type window struct {
	start int64
	bytes []byte
}

func (w window) end() int64 { return w.start + int64(len(w.bytes)) }

// Fill fills buffer with data from offset on. It reads ahead only within the
// first size bytes of data, which must not change.
func (r *ReadAhead) Fill(data io.ReaderAt, size int64, buffer []byte, offset int64) error {
	end := offset + int64(len(buffer))
	r.reach = max(r.reach, end)
	if end > size || len(buffer) > pieceSize {
		return fill(data, buffer, offset)
	}
	w, continues := r.use(offset)
	if !continues || end > w.end() {
		length := len(buffer) // a repeat is seldom followed by the next packet
		if continues {
			length = int(min(pieceSize, size-offset))
		}
		r.reach = max(r.reach, offset+int64(length))
		*w = window{offset, slices.Grow(w.bytes[:0], length)}
		if err := fill(data, w.bytes[:length], offset); err != nil {
			return err
		}
		w.bytes = w.bytes[:length]
	}
	copy(buffer, w.bytes[offset-w.start:])
	return nil
}

// use returns the window that holds offset or ends there, or else the one that was unused longest.
func (r *ReadAhead) use(offset int64) (_ *window, continues bool) {
	i := slices.IndexFunc(r.windows[:], func(w window) bool { return w.start <= offset && offset <= w.end() })
	continues = i >= 0
	if !continues {
		i = readWindows - 1
	}
	used := r.windows[i]
	copy(r.windows[1:], r.windows[:i])
	r.windows[0] = used
	return &r.windows[0], continues
}

func fill(data io.ReaderAt, buffer []byte, offset int64) error {
	if n, err := data.ReadAt(buffer, offset); n < len(buffer) {
		return err
	}
	return nil
}
