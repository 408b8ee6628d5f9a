package spool

import (
	"crypto/sha256"
	"hash"
	"io"

	"github.com/zeebo/xxh3"
)

// Checksum is the hash with which a stream ends. Both ends must use the same. It finds a file
// that changed while it was read, and errors of reassembly. Forgery is the transport's to prevent.
type Checksum int

const (
	// SHA256 is what the released sources of package node/collect send.
	SHA256 Checksum = iota
	// XXH128 is the 128-bit XXH3. SHA-256 would take a quarter of a fast transfer's CPU time, and
	// more on a processor without SHA instructions.
	XXH128
)

const xxh128Size = 16

func (c Checksum) newHash() hash.Hash {
	if c == XXH128 {
		return xxh3.New128()
	}
	return sha256.New()
}

func (c Checksum) size() int {
	if c == XXH128 {
		return xxh128Size
	}
	return sha256.Size
}

// of returns the checksum of the first size bytes of data.
func (c Checksum) of(data io.ReaderAt, size int64) ([]byte, error) {
	hash := c.newHash()
	n, err := io.Copy(hash, io.NewSectionReader(data, 0, size))
	if err == nil && n < size {
		err = errShrunk
	}
	return hash.Sum(nil), err
}

// Digest returns the SHA-256 of the first size bytes of data.
func Digest(data io.ReaderAt, size int64) ([sha256.Size]byte, error) {
	digest, err := SHA256.of(data, size)
	return [sha256.Size]byte(digest), err
}
