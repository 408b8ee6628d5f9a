package tfrc

import (
	"bytes"
	"math"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

const ms = time.Millisecond

func near(got, want float64) bool { return math.Abs(got/want-1) < 1e-3 }

func TestRate(t *testing.T) {
	// 1 / (0.1 * (sqrt(0.02/3) + 12 * sqrt(0.03/8) * 0.01 * 1.0032))
	if got := Rate(100*ms, 0.01); !near(got, 112.33) {
		t.Errorf("rate is %v", got)
	}
	for _, p := range []float64{1e-8, 0.01, 0.5} {
		if got := lossRateAt(30*ms, Rate(30*ms, p)); !near(got, p) {
			t.Errorf("the inverse at %v is %v", p, got)
		}
	}
}

// feedHistory sends a packet each millisecond over a round trip of 10 ms.
func feedHistory(packets int64, lost func(int64) bool) (h History, events int) {
	for i := range packets {
		if !lost(i) && h.Add(time.Duration(i)*ms, i, 10*ms) {
			events++
		}
	}
	return h, events
}

func TestLossesOfOneRoundTripAreOneEvent(t *testing.T) {
	h, events := feedHistory(2000, func(i int64) bool { return i%100 == 50 || i%100 == 51 || i%100 == 59 })
	if events != 20 || !near(h.LossRate(), 0.01) {
		t.Errorf("%d events, and a rate of %v", events, h.LossRate())
	}
}

func TestFirstIntervalGivesTheRateSeen(t *testing.T) {
	h, _ := feedHistory(504, func(i int64) bool { return i == 500 })
	if got := Rate(10*ms, h.LossRate()); !near(got, 1000) {
		t.Errorf("rate is %v", got)
	}
}

func TestOpenIntervalIsWeighedAndDiscounts(t *testing.T) {
	lost := func(i int64) bool { return i%100 == 0 && i > 0 && i <= 2000 }
	for open, mean := range map[int64]float64{50: 100, 160: (160 + 500) / 6.0, 400: (400 + 250) / 3.5, 8000: (8000 + 125) / 2.25} {
		if h, _ := feedHistory(2000+open, lost); !near(1/h.LossRate(), mean) {
			t.Errorf("after %d packets the mean interval is %v, want %v", open, 1/h.LossRate(), mean)
		}
	}
}

func TestOutageIsAnEventEachRoundTrip(t *testing.T) {
	var h History
	const far = 1 << 40
	for _, i := range []int64{0, 1, 2, far, far + 1, far + 2} {
		h.Add(time.Duration(i)*ms, i, 10*ms+ms/2)
	}
	if !near(h.mean(), 11) {
		t.Errorf("the mean interval is %v", h.mean())
	}
}

func TestSlightReorderingIsNoLoss(t *testing.T) {
	var h History
	for i, sequence := range []int64{0, 2, 3, 3, 1, 1, 5, 4, 6, 7, 8} {
		if h.Add(time.Duration(i)*ms, sequence, ms) || h.LossRate() != 0 {
			t.Fatalf("a loss at packet %d", sequence)
		}
	}
}

func TestAnyArrivalsGiveARate(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var h History
		var now time.Duration
		for _, sequence := range rapid.SliceOfN(rapid.Int64Range(0, 1<<48), 0, 50).Draw(t, "sequences") {
			now += time.Duration(rapid.Int64Range(0, 1e10).Draw(t, "gap"))
			h.Add(now, sequence, time.Duration(rapid.Int64Range(0, 1e9).Draw(t, "rtt")))
			if p := h.LossRate(); !(p >= 0 && p <= 1) {
				t.Fatalf("rate is %v", p)
			}
		}
	})
}

func FuzzParse(f *testing.F) {
	for _, whole := range [][]byte{data{1<<40 + 5, 7, ms}.append(nil), feedback{7, 100, 0.01}.append(nil)} {
		for n := range len(whole) + 1 {
			f.Add(slices.Clone(whole[:n]))
		}
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		if d, ok := parseData(b); ok != (len(b) >= dataSize) || ok && !bytes.HasPrefix(b, d.append(nil)) {
			t.Errorf("%x is read as %+v", b, d)
		}
		if report, ok := parseFeedback(b); ok && !bytes.HasPrefix(b, report.append(nil)) {
			t.Errorf("%x is read as %+v", b, report)
		}
	})
}
