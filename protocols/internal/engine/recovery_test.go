package engine

import (
	"math"
	"slices"
	"testing"
	"time"
)

// Several losses in one window tell the variants apart, as in Fall and Floyd,
// Simulation-based Comparisons of Tahoe, Reno, and SACK TCP (1996).
func TestLossesInOneWindow(t *testing.T) {
	for _, c := range []struct {
		name     string
		lost     []int64
		timeouts int64
		// span is the time from the first repair to the last.
		span time.Duration
	}{
		{"reno", []int64{14}, 0, 0},
		{"reno", []int64{14, 16, 18}, 1, -1},
		{"newreno", []int64{14, 16, 18}, 0, 2 * oneTrip},
		{"sack", []int64{14, 16, 18}, 0, 0},
		{"cubic", []int64{14, 16, 18}, 0, 0},
		{"vegas", []int64{30, 32}, 0, oneTrip},
	} {
		p := newPath(t, variant(c.name))
		p.delays = losing(slices.Clone(c.lost)...)
		resent, timeouts := p.transfer(200).Losses()
		span := p.sendings(c.lost[len(c.lost)-1])[1] - p.sendings(c.lost[0])[1]
		if timeouts != c.timeouts || timeouts == 0 && (resent != int64(len(c.lost)) || span != c.span) {
			t.Errorf("%+v: %d repeats over %v, and %d timeouts", c, resent, span, timeouts)
		}
	}
}

func TestWindowAfterOneLoss(t *testing.T) {
	for name, want := range map[string]float64{"reno": 10, "newreno": 10, "sack": 10, "cubic": 14, "vegas": 15} {
		config := variant(name)
		config.InitialWindow = 20
		p := newPath(t, config)
		p.delays = losing(0)
		out := &p.ends[0].Out
		out.Write(Endless)
		p.runUntil(func() bool { return out.resent > 0 && out.state == open })
		if out.Window() != want {
			t.Errorf("%s goes from 20 to %v", name, out.Window())
		}
	}
}

func TestTimeoutDoubles(t *testing.T) {
	p := newPath(t, variant("sack"))
	p.delays = losing(0, 0, 0)
	p.transfer(1)
	// The handshake's round trip R gives R + 4 * R/2 (RFC 6298, section 2.2).
	got := p.sendings(0)
	for i := range got {
		got[i] = got[i].Round(ms)
	}
	if want := []time.Duration{100 * ms, 400 * ms, 1000 * ms, 2200 * ms}; !slices.Equal(got, want) {
		t.Errorf("sent at %v", got)
	}
}

func TestTimeoutFloors(t *testing.T) {
	for timing, want := range map[Timing]time.Duration{StandardTiming: 200 * ms, LinuxTiming: 300 * ms} {
		rtt := rtoEstimator{timing: timing, floor: 200 * ms}
		for range 100 {
			rtt.newRound()
			rtt.addSample(oneTrip)
		}
		if rtt.timeout() != want {
			t.Errorf("timing %d settles at %v", timing, rtt.timeout())
		}
	}
}

func TestRACKNeedsNoTimeout(t *testing.T) {
	for name, lost := range map[string][]int64{
		"the tail": {7, 8, 9}, "the last but one": {8}, "a repair": {1, 1, 2},
	} {
		p := newPath(t, linux())
		p.delays = losing(slices.Clone(lost)...)
		if resent, timeouts := p.transfer(10).Losses(); timeouts != 0 || resent != int64(len(lost)) {
			t.Errorf("losing %s: %d repeats and %d timeouts", name, resent, timeouts)
		}
	}
}

func TestSpuriousReductionsAreUndone(t *testing.T) {
	for name, late := range map[string]func(sentSegment) time.Duration{
		"reordering": func(p sentSegment) time.Duration {
			if p.carriesData() && p.segment.Data.Offset == 40*size {
				return 20 * ms
			}
			return 0
		},
		"a pause": func(p sentSegment) time.Duration {
			if p.end == 0 && p.at >= 300*ms {
				return max(1200*ms-p.at, 0)
			}
			return 0
		},
	} {
		p := newPath(t, linux())
		p.delays = func(sent sentSegment) []time.Duration { return []time.Duration{oneWay + late(sent)} }
		// HyStart may take a pause for a full path, but the window keeps its size.
		least := map[string]float64{"reordering": math.Inf(1), "a pause": 40}[name]
		if out := p.transfer(400); out.resent != 1 || out.window.threshold < least {
			t.Errorf("%s: %d repeats, and a window of %+v", name, out.resent, out.window)
		}
	}
}

func TestSlowStartEndsBeforeAnyLoss(t *testing.T) {
	for name, most := range map[string]float64{"cubic": 400, "vegas": 100} {
		p := newPath(t, variant(name))
		var free time.Duration
		p.delays = func(sent sentSegment) []time.Duration { // a path of 100 segments
			if !sent.carriesData() {
				return []time.Duration{oneWay}
			}
			free = max(free, sent.at) + ms
			return []time.Duration{free - sent.at + oneWay}
		}
		out := &p.ends[0].Out
		out.Write(Endless)
		p.runUntil(func() bool { return out.window.size >= min(out.window.threshold, 1000) })
		if out.Window() > most {
			t.Errorf("%s leaves slow start at %v", name, out.Window())
		}
	}
}

func TestUnusedWindowStaysSmall(t *testing.T) {
	p := newPath(t, linux())
	out := &p.ends[0].Out
	for range 100 {
		out.Write(size)
		p.runUntil(func() bool { return out.Acknowledged() == out.written })
	}
	if out.Window() != 10 {
		t.Errorf("the window is %v", out.Window())
	}
}
