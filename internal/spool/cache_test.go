package spool

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
)

// nearlySorted returns 0 to n-1, of which the fraction disorder is swapped with a number shortly before.
func nearlySorted(random *rand.Rand, n int, disorder float64) []int {
	order := make([]int, n)
	for i := range order {
		order[i] = i
		if j := max(0, i-random.IntN(20)); random.Float64() < disorder {
			order[i], order[j] = order[j], order[i]
		}
	}
	return order
}

func TestWriteCacheReadsWhatWasWrittenInAnyOrder(t *testing.T) {
	const piece, pieces = 1100, 4000
	for _, disorder := range []float64{0, 0.001, 0.3} {
		random := rand.New(rand.NewPCG(1, 2))
		want := randomBytes(piece * pieces)
		order := nearlySorted(random, pieces, disorder)
		file, err := os.Create(filepath.Join(t.TempDir(), "copy"))
		if err != nil {
			t.Fatal(err)
		}
		r := writeCache{writer: newBackgroundWriter(file, newStreamHash(SHA256, 0), false)}
		got := make([]byte, piece)
		written := make([]bool, pieces+1)
		unbroken := 0
		for _, n := range order {
			if err := r.writeAt(want[n*piece:][:piece], int64(n*piece)); err != nil || len(r.bytes) > cacheSize {
				t.Fatalf("%v, with %d bytes in memory", err, len(r.bytes))
			}
			written[n] = true
			for written[unbroken] {
				unbroken++
			}
			if whole := (unbroken - 1) * piece; whole > 0 {
				at := whole - random.IntN(min(whole, 2*cacheSize))
				if _, err := r.readAt(got, int64(at)); err != nil || !bytes.Equal(got, want[at:][:piece]) {
					t.Fatalf("with disorder %v, the bytes at %d differ: %v", disorder, at, err)
				}
			}
		}
		err = errors.Join(r.flush(), r.writer.wait())
		_ = file.Close()
		if stored, _ := os.ReadFile(file.Name()); err != nil || !bytes.Equal(stored, want) {
			t.Errorf("with disorder %v, the file differs: %v", disorder, err)
		}
	}
}
