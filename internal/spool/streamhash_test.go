package spool

import (
	"crypto/sha256"
	"testing"

	"pgregory.net/rapid"
)

func TestAStreamsHashLeavesOutItsTrailerHoweverItIsCut(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		trailer := rapid.SampledFrom([]int{0, 1, sha256.Size}).Draw(t, "trailer")
		hash := newStreamHash(SHA256, trailer)
		var all []byte
		for _, piece := range rapid.SliceOf(rapid.SliceOfN(rapid.Byte(), 0, 100)).Draw(t, "pieces") {
			_, _ = hash.Write(piece)
			all = append(all, piece...)
		}
		if [sha256.Size]byte(hash.sum()) != sha256.Sum256(all[:max(len(all)-trailer, 0)]) || hash.length != int64(len(all)) {
			t.Errorf("wrong after %d bytes", len(all))
		}
	})
}
