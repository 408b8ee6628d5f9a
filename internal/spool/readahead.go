package spool

import (
	"io"
	"slices"
)

// ReadAhead spares a reader that goes forward packet by packet a system call for each.
// The zero value is ready.
type ReadAhead struct {
	start int64
	bytes []byte
	// reach is past every byte that has been read.
	reach int64
}

// Fill fills buffer from offset on, within the first size bytes of data, which must not change.
func (r *ReadAhead) Fill(data io.ReaderAt, size int64, buffer []byte, offset int64) error {
	end := offset + int64(len(buffer))
	r.reach = max(r.reach, end, min(offset+pieceSize, size))
	if offset < r.start || end > size || len(buffer) > pieceSize {
		return fill(data, buffer, offset) // a repeat must not displace what comes next
	}
	if end > r.start+int64(len(r.bytes)) {
		length := int(min(pieceSize, size-offset))
		r.start = offset
		r.bytes = slices.Grow(r.bytes[:0], length)
		if err := fill(data, r.bytes[:length], offset); err != nil {
			return err
		}
		r.bytes = r.bytes[:length]
	}
	copy(buffer, r.bytes[offset-r.start:])
	return nil
}

func fill(data io.ReaderAt, buffer []byte, offset int64) error {
	if n, err := data.ReadAt(buffer, offset); n < len(buffer) {
		return err
	}
	return nil
}
