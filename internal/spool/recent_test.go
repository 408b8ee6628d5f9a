package spool

import (
	"bytes"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
)

func TestRecentReadsWhatWasWrittenInAnyOrder(t *testing.T) {
	const piece, pieces = 1100, 4000
	for _, disorder := range []float64{0, 0.001, 0.3} {
		random := rand.New(rand.NewPCG(1, 2))
		want, order := make([]byte, piece*pieces), make([]int, pieces)
		_, _ = rand.NewChaCha8([32]byte{}).Read(want)
		for i := range order {
			order[i] = i
			if j := max(0, i-random.IntN(20)); random.Float64() < disorder {
				order[i], order[j] = order[j], order[i]
			}
		}
		file, err := os.Create(filepath.Join(t.TempDir(), "copy"))
		if err != nil {
			t.Fatal(err)
		}
		r, got := recent{file: file}, make([]byte, piece)
		written, unbroken := make([]bool, pieces+1), 0
		for _, n := range order {
			if err := r.writeAt(want[n*piece:][:piece], int64(n*piece)); err != nil || len(r.bytes) > recentSize {
				t.Fatalf("%v, with %d bytes in memory", err, len(r.bytes))
			}
			for written[n] = true; written[unbroken]; {
				unbroken++
			}
			if whole := (unbroken - 1) * piece; whole > 0 {
				at := whole - random.IntN(min(whole, 2*recentSize))
				if _, err := r.readAt(got, int64(at)); err != nil || !bytes.Equal(got, want[at:][:piece]) {
					t.Fatalf("with disorder %v, the bytes at %d differ: %v", disorder, at, err)
				}
			}
		}
		err = r.flush()
		_ = file.Close()
		if stored, _ := os.ReadFile(file.Name()); err != nil || !bytes.Equal(stored, want) {
			t.Errorf("with disorder %v, the file differs: %v", disorder, err)
		}
	}
}
