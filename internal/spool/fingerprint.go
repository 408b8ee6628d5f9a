package spool

import (
	"errors"
	"hash/maphash"
	"io"
)

// maxSections bounds the memory of a file's fingerprints.
const maxSections = 256

// fingerprintReader reads the first size bytes of file, in reads of pieceSize. It takes a
// fingerprint of each section: a fast hash with a random seed.
type fingerprintReader struct {
	file         io.ReaderAt
	offset, size int64
	seed         maphash.Seed
	// sums are the fingerprints of the sections that have been read whole, and sum covers all bytes so far.
	sums []uint64
	sum  uint64
}

func (r *fingerprintReader) sectionSize() int64 {
	return (r.size/(maxSections*pieceSize) + 1) * pieceSize
}

// covered returns how many bytes sums stand for.
func (r *fingerprintReader) covered() int64 { return min(int64(len(r.sums))*r.sectionSize(), r.size) }

func (r *fingerprintReader) Read(piece []byte) (int, error) {
	if r.offset == r.size {
		return 0, io.EOF
	}
	piece = piece[:min(pieceSize, r.size-r.offset)]
	if err := fill(r.file, piece, r.offset); errors.Is(err, io.EOF) {
		return 0, errShrunk
	} else if err != nil {
		return 0, err
	}
	r.offset += int64(len(piece))
	r.sum = maphash.Comparable(r.seed, [2]uint64{r.sum, maphash.Bytes(r.seed, piece)})
	if r.offset%r.sectionSize() == 0 || r.offset == r.size {
		r.sums = append(r.sums, r.sum)
	}
	return len(piece), nil
}
