package spool

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
)

func newTestWriter(t *testing.T) *backgroundWriter {
	file, err := os.Create(filepath.Join(t.TempDir(), "copy"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = file.Close() })
	return newBackgroundWriter(file, newStreamHash(SHA256, 0), true)
}

// awaitIdle lets the hash go as far as it can, which wait would not.
func (w *backgroundWriter) awaitIdle() {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	w.start()
	for w.running {
		w.changed.Wait()
	}
}

func (w *backgroundWriter) wantDigest(t *testing.T, data []byte) {
	t.Helper()
	waited := w.wait()
	if got, err := w.digest(int64(len(data))); errors.Join(waited, err) != nil || [sha256.Size]byte(got) != sha256.Sum256(data) {
		t.Errorf("the digest is wrong: %v, %v", waited, err)
	}
}

func TestTheHashFollowsTheGapsAsTheyClose(t *testing.T) {
	const piece, pieces = 10_000, 600
	data := randomBytes(piece * pieces)
	for _, disorder := range []float64{0, 0.3} {
		w := newTestWriter(t)
		for _, n := range nearlySorted(rand.New(rand.NewPCG(1, 2)), pieces, disorder) {
			if err := w.writeAt(data[n*piece:][:piece], int64(n*piece)); err != nil {
				t.Fatal(err)
			}
		}
		w.awaitIdle()
		if left := int64(len(data)) - w.hash.length; left >= hashStep || len(w.beyondGap) > 0 {
			t.Errorf("with disorder %v, %d bytes and %d gaps are left for the end", disorder, left, len(w.beyondGap))
		}
		w.wantDigest(t, data)
	}
}

func TestBytesThatChangeAfterTheirHashAreHashedAgain(t *testing.T) {
	data := randomBytes(2 * hashStep)
	w := newTestWriter(t)
	first := w.writeAt(data, 0)
	w.awaitIdle()
	data[5]++
	if err := errors.Join(first, w.writeAt(data[5:6], 5)); err != nil {
		t.Fatal(err)
	}
	w.wantDigest(t, data)
}

func TestAFailedWriteIsReportedAndBlocksNoOtherFile(t *testing.T) {
	w := newTestWriter(t)
	_ = w.file.Close()
	for i := range 2 * maxQueued {
		_ = w.writeAt([]byte{1}, int64(i)) // the failure may not be known yet
	}
	w.awaitIdle()
	last := w.writeAt([]byte{1}, 2*maxQueued)
	_, read := w.ReadAt(make([]byte, 1), 0)
	for _, err := range []error{last, read, w.wait()} {
		if !errors.Is(err, os.ErrClosed) {
			t.Errorf("got %v", err)
		}
	}
}

func TestAFailureOfTheLastWriteOutlastsLaterWrites(t *testing.T) {
	w := newTestWriter(t)
	if err := w.writeAt([]byte{1}, -1); err != nil {
		t.Fatal("a write that is only queued failed: ", err)
	}
	first := w.wait()
	_ = w.writeAt([]byte{1}, 0) // would succeed on its own
	if second := w.wait(); first == nil || !errors.Is(second, first) {
		t.Errorf("wait returned %v, and then %v", first, second)
	}
}

type countingReader struct {
	*bytes.Reader
	reads int
}

func (r *countingReader) ReadAt(buffer []byte, offset int64) (int, error) {
	r.reads++
	return r.Reader.ReadAt(buffer, offset)
}

func TestReadAheadReadsSeldomAndOnlyWhatIsReady(t *testing.T) {
	const piece, pieces, repeatEvery = 1000, 1000, 100
	want := randomBytes(piece * pieces)
	held := make([]byte, len(want))
	data := &countingReader{Reader: bytes.NewReader(held)}
	var ahead ReadAhead
	got := make([]byte, piece)
	for n := range pieces {
		ready := min(len(want), (n/repeatEvery+1)*repeatEvery*piece)
		asked := []int{n, max(n-300, 0)} // a second reader lags
		if n%repeatEvery == 0 {
			copy(held, want[:ready])
			asked = append(asked, n/2)
		}
		for _, i := range asked {
			if err := ahead.Fill(data, int64(ready), got, int64(i*piece)); err != nil || !bytes.Equal(got, want[i*piece:][:piece]) {
				t.Fatalf("piece %d differs: %v", i, err)
			}
		}
	}
	if data.reads > pieces/15 {
		t.Errorf("%d reads for %d pieces", data.reads, 2*pieces)
	}
}
