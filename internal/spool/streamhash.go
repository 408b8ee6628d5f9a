package spool

import "hash"

// streamHash takes the checksum of a stream of unknown length, without the stream's trailer.
type streamHash struct {
	checksum Checksum
	hash     hash.Hash
	// trailer is how many bytes at the stream's end are no part of the hash.
	trailer int
	// held are the latest bytes, which may prove to be the trailer.
	held []byte
	// length counts all bytes so far, held ones included.
	length int64
}

func newStreamHash(checksum Checksum, trailer int) streamHash {
	return streamHash{checksum: checksum, hash: checksum.newHash(), trailer: trailer}
}

// Write takes the stream's next bytes.
func (s *streamHash) Write(data []byte) (int, error) {
	excess := max(len(s.held)+len(data)-s.trailer, 0)
	ofHeld := min(excess, len(s.held))
	s.hash.Write(s.held[:ofHeld])
	s.hash.Write(data[:excess-ofHeld])
	s.held = s.held[:copy(s.held, s.held[ofHeld:])]
	s.held = append(s.held, data[excess-ofHeld:]...)
	s.length += int64(len(data))
	return len(data), nil
}

func (s *streamHash) sum() []byte { return s.hash.Sum(nil) }
