package primo

import (
	"bytes"
	"math"
	"testing"
	"time"

	"github.com/ticplab/ticplab/setting"
)

func TestAlgorithmOneWithThePublishedParameters(t *testing.T) {
	params, err := setting.Read(settings, nil)
	if err != nil {
		t.Fatal(err)
	}
	control := configOf(params).Control
	// With a rate of 100 now, 80 before and 200 received: 90 + (40 + 100 × factor) / 10.
	for queueing, want := range map[float64]float64{0: 104.5, 0.149: 104.5, 0.15: 100, 0.169: 100, 0.17: 103.9, 0.339: 103.9, 0.34: 103.5, 9: 103.5} {
		if got := control.next(queueing, 80, 100, 200); math.Abs(got-want) > 1e-9 {
			t.Errorf("at %v the rate becomes %v, want %v", queueing, got, want)
		}
	}
}

func TestHistoryGivesTheValueThatHeld(t *testing.T) {
	p := history[int]{{10, 1}, {20, 2}, {30, 3}}
	for _, c := range [][2]int{{0, 1}, {19, 1}, {20, 2}, {99, 3}} {
		if got := p.at(time.Duration(c[0])); got != c[1] {
			t.Errorf("at %d: %d, want %d", c[0], got, c[1])
		}
	}
}

func FuzzWire(f *testing.F) {
	for _, whole := range [][]byte{data{4, 200, time.Hour}.append(nil), ack{time.Second, -time.Hour, 625}.append(nil)} {
		for n := range len(whole) + 1 {
			f.Add(whole[:n])
		}
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		if d, ok := parseData(b); ok && !bytes.HasPrefix(b, d.append(nil)) {
			t.Errorf("%x reads as %+v", b, d)
		}
		if a, ok := parseAck(b); ok && !bytes.HasPrefix(b, a.append(nil)) {
			t.Errorf("%x reads as %+v", b, a)
		}
	})
}
