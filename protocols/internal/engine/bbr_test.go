package engine

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

// bottleneck is a BBR flow through a drop-tail link.
type bottleneck struct {
	*path
	out *Sender
	// perSegment is the link's time for a segment, and roundTrip that of the path without it.
	perSegment, roundTrip time.Duration
	queue                 int
	drop                  func() bool
	freeAt                time.Duration
	// waits are the times that segments spent in the queue.
	waits []time.Duration
}

func newBottleneck(t fataler, perSegment, roundTrip time.Duration, seed uint64) *bottleneck {
	config := linux()
	config.Control = BBRControl
	config.Seed = seed
	b := &bottleneck{path: newPath(t, config), perSegment: perSegment, roundTrip: roundTrip, queue: 10_000, drop: func() bool { return false }}
	b.out = &b.ends[0].Out
	b.delays = func(sent sentSegment) []time.Duration {
		if !sent.carriesData() {
			return []time.Duration{b.roundTrip / 2}
		}
		wait := max(b.freeAt-sent.at, 0)
		if b.drop() || wait > time.Duration(b.queue)*b.perSegment {
			return nil
		}
		b.waits = append(b.waits, wait)
		b.freeAt = sent.at + wait + b.perSegment
		return []time.Duration{wait + b.perSegment + b.roundTrip/2}
	}
	return b
}

func drawBottleneck(t *rapid.T) *bottleneck {
	perSegment := time.Duration(rapid.IntRange(1500, 4000).Draw(t, "µs a segment")) * time.Microsecond
	roundTrip := time.Duration(rapid.IntRange(40, 120).Draw(t, "round trip")) * ms
	b := newBottleneck(t, perSegment, roundTrip, rapid.Uint64().Draw(t, "seed"))
	b.unlogged = true
	b.out.Write(Endless)
	return b
}

// run goes on for a time, and returns the share of the link's rate that arrived.
func (b *bottleneck) run(length time.Duration) float64 {
	start, arrived := b.now, b.ends[1].In.Arrived()
	b.waits = nil
	b.log = nil
	b.runUntil(func() bool { return b.now >= start+length })
	return float64(b.ends[1].In.Arrived()-arrived) / size * float64(b.perSegment) / float64(b.now-start)
}

func TestBBRFillsTheLinkWithoutFillingTheQueue(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		b := drawBottleneck(t)
		b.run(5 * time.Second)
		used := b.run(3 * time.Second)
		slices.Sort(b.waits)
		if wait := b.waits[len(b.waits)/2]; used < 0.97 || wait > b.roundTrip/4+8*b.perSegment {
			t.Fatalf("it uses %.3f of the link, with a median wait of %v", used, wait)
		}
		model := b.out.bbr
		if share := model.bandwidth() * b.perSegment.Seconds(); math.Abs(share-1) > 0.05 || (model.minRTT-b.roundTrip).Abs() > time.Microsecond {
			t.Fatalf("the model has %.3f of the link's rate, and a round trip of %v", share, model.minRTT)
		}
	})
}

func TestBBRKeepsItsRateUnderRandomLoss(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		b := drawBottleneck(t)
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "losses"), 0))
		loss := rapid.Float64Range(0.005, 0.03).Draw(t, "loss")
		b.drop = func() bool { return random.Float64() < loss }
		b.run(4 * time.Second)
		if used := b.run(4 * time.Second); used < 0.85 {
			t.Fatalf("it uses %.3f of the link", used)
		}
	})
}

func TestBBRFollowsAChangeOfRate(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		b := drawBottleneck(t)
		b.run(2 * time.Second)
		b.perSegment = time.Duration(float64(b.perSegment) * rapid.Float64Range(0.6, 2).Draw(t, "factor"))
		// A lower rate makes the rounds longer, so they are counted, not timed.
		until := b.out.bbr.round + 4*int64(len(bbrGainCycle))
		b.runUntil(func() bool { return b.out.bbr.round >= until })
		if share := b.out.bbr.bandwidth() * b.perSegment.Seconds(); math.Abs(share-1) > 0.05 {
			t.Fatalf("the model has %.3f of the new rate", share)
		}
	})
}

func TestBBRPacesInPairs(t *testing.T) {
	b := newBottleneck(t, ms, oneTrip, 1)
	b.out.Write(Endless)
	b.run(4 * time.Second)
	b.run(2 * time.Second)
	sent := slices.DeleteFunc(b.log, func(s sentSegment) bool { return !s.carriesData() })
	gains := map[float64]bool{}
	for i := range sent[2:] {
		gains[math.Round(100*float64(2*ms)/float64(sent[i+2].at-sent[i].at)/bbrPacingShare)/100] = true
	}
	if len(gains) != 3 || !gains[0.75] || !gains[1] || !gains[1.25] {
		t.Errorf("pairs leave at these multiples of the link's rate: %v", gains)
	}
}

func TestBBRPassesThroughItsModes(t *testing.T) {
	b := newBottleneck(t, 2*ms, oneTrip, 1)
	b.out.Write(Endless)
	b.runUntil(b.ends[0].Open)
	modes, times := []bbrMode{startup}, []time.Duration{b.now}
	b.runUntil(func() bool {
		mode := b.out.bbr.mode
		if mode != modes[len(modes)-1] {
			modes = append(modes, mode)
			times = append(times, b.now)
		}
		if mode == probeRTT && b.out.Window() != 4 {
			t.Fatalf("the window in ProbeRTT is %v", b.out.Window())
		}
		return b.now > 12*time.Second
	})
	if !slices.Equal(modes, []bbrMode{startup, drain, probeBW, probeRTT, probeBW}) {
		t.Fatalf("modes %v at %v", modes, times)
	}
	due, length := times[0]+10*time.Second, times[4]-times[3]
	if times[2] > 20*oneTrip || times[3] < due || times[3] > due+10*ms || length < 200*ms || length > 200*ms+3*oneTrip || b.out.Window() < 100 {
		t.Errorf("modes change at %v, and the window ends at %v", times, b.out.Window())
	}
}

func TestBBRSeedDrawsAnyPhaseButTheDrainingOne(t *testing.T) {
	var phases []int
	for seed := range uint64(100) {
		b := newBBR(Config{Seed: seed})
		b.enterProbeBW(0)
		phases = append(phases, b.phase)
	}
	slices.Sort(phases)
	if phases = slices.Compact(phases); !slices.Equal(phases, []int{0, 2, 3, 4, 5, 6, 7}) {
		t.Errorf("phases %v", phases)
	}
}

func TestBBRRestoresItsWindowAfterAnOutage(t *testing.T) {
	b := newBottleneck(t, 2*ms, oneTrip, 1)
	b.out.Write(Endless)
	b.run(3 * time.Second)
	b.drop = func() bool { return b.now < 4*time.Second }
	b.runUntil(func() bool { return b.out.timeouts > 0 })
	if b.out.Window() != 1 {
		t.Errorf("the window after a timeout is %v", b.out.Window())
	}
	b.runUntil(func() bool { return b.out.state == open })
	if window, used := b.out.Window(), b.run(time.Second); window < 100 || used < 0.9 {
		t.Errorf("the window is %v, and it uses %.3f of the link", window, used)
	}
}

func TestBBRKeepsItsModelWhileTheUserWritesLittle(t *testing.T) {
	b := newBottleneck(t, 2*ms, oneTrip, 1)
	for _, segments := range append([]int64{1000}, slices.Repeat([]int64{2}, 30)...) {
		b.out.Write(segments * size)
		b.runUntil(func() bool { return b.out.acked == b.out.written })
	}
	if rate := b.out.bbr.bandwidth(); math.Abs(rate-500) > 25 {
		t.Errorf("the model has %.0f segments a second, of 500", rate)
	}
}

func TestBBRSendsAtAPolicersRate(t *testing.T) {
	const rate, bucket = 300.0, 100.0
	b := newBottleneck(t, ms/2, 40*ms, 1)
	tokens, filledAt := bucket, time.Duration(0)
	b.drop = func() bool {
		tokens = min(tokens+rate*(b.now-filledAt).Seconds(), bucket)
		filledAt = b.now
		if tokens < 1 {
			return true
		}
		tokens--
		return false
	}
	b.out.Write(Endless)
	model := b.out.bbr
	b.runUntil(func() bool { return model.policer.policed || b.now > 5*time.Second })
	if !model.policer.policed || math.Abs(model.bandwidth()/rate-1) > 0.15 {
		t.Fatalf("at %v: %+v", b.now, model.policer)
	}
	b.drop = func() bool { return false }
	b.run(6 * time.Second)
	if used := b.run(time.Second); used < 0.5 {
		t.Errorf("without the policer it uses %.3f of the link", used)
	}
}

func TestPacerMakesUpForLateWakeUps(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := pacer{rate: rapid.Float64Range(1e5, 1e7).Draw(t, "rate"), segmentSize: size}
		late := time.Duration(rapid.Int64Range(0, int64(maxPacingLag)).Draw(t, "lateness"))
		var now time.Duration
		const segments = 2000
		for sent := range int64(segments) {
			if p.holds(now, true) {
				now = p.nextWake() + late
			}
			p.transmitted(now, size, unpacedSegments+sent, oneTrip)
		}
		if share := segments * size / now.Seconds() / p.rate; math.Abs(share-1) > 0.02 {
			t.Fatalf("it sends at %.3f of its rate", share)
		}
	})
}

func TestBandwidthFilterHoldsTheRecentMaximum(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var filter bandwidthFilter
		peaks := map[int64]float64{}
		var round int64
		for range 50 {
			round += rapid.Int64Range(0, 13).Draw(t, "rounds")
			rate := rapid.Float64Range(1, 100).Draw(t, "rate")
			filter.add(round, rate)
			peaks[round] = max(peaks[round], rate)
			want := 0.0
			for age := range int64(bbrBandwidthRounds + 1) {
				want = max(want, peaks[round-age])
			}
			if filter.best != want {
				t.Fatalf("in round %d it holds %v, want %v", round, filter.best, want)
			}
		}
	})
}
