package fast

import (
	"math"
	"time"
)

// All of these were chosen by measurement, on the grid of bench/grid and beside TCP.
const (
	leastWindow    = 2
	leastAllowance = 2
	// allowanceRegain and renoStep are packets a round trip.
	allowanceRegain = 0.05
	renoStep        = 0.5
	// renoDecay is the share that the floor loses in a round trip without a
	// queue, down to renoShare of the requests in flight.
	renoDecay, renoShare = 0.125, 0.33
	// With work for longSession windows, the start grows by gentleGrowth a round trip.
	longSession, gentleGrowth = 15, 0.3
	// While no queue shows, each round's step is acceleration times the last,
	// and between these shares of the window.
	acceleration        = 1.5
	leastStep, mostStep = 1.0 / 128, 1.0 / 4
	// The pace is a multiple of one window a round trip, in bursts of at most burst.
	steadyPace, burst = 1.25, 4
)

// profile is what differs between the valve of a group and that of the session.
type profile struct {
	firstWindow float64
	// allowance is the most packets that the valve aims to keep waiting in queues.
	allowance float64
	// The queueing delay is the given quantile of each block of samples.
	block    int
	quantile float64
	// silentWindow holds while nothing answers, when only requests load the network.
	silentWindow float64
	// fullRun packets in a row must have waited long for the queue to count as full.
	fullRun int
	// shared says that the valve guards only what all groups have in common.
	shared bool
}

var (
	groupProfile   = profile{firstWindow: 16, allowance: 4, block: 8, silentWindow: 64, fullRun: 1}
	sessionProfile = profile{firstWindow: 128, allowance: 16, block: 32, quantile: 0.25, silentWindow: 256, fullRun: 3, shared: true}
)

// valve limits and paces the requests of one group, or of the whole session.
// It follows queueing delay, as FAST TCP does, and heeds loss beyond that
// which the path has at any load.
type valve struct {
	*profile
	window   float64
	inFlight int32
	allowed  float64 // the allowance in force
	// reno is the window of a gentle loss-based flow. As in Compound TCP it is
	// a floor, which keeps a share beside flows that fill the queue.
	reno     float64
	step     float64 // growth in this round
	growth   float64 // of the window for each answer, while starting
	starting bool
	silent   bool

	roundTrip time.Duration // the mean over about one window
	roundEnd  time.Duration
	nextSend  time.Duration
	heard     time.Duration
	delay     delayFilter
	loss      lossTest
	cut       cut
	dip       dip
	ceiling   ceiling
}

// load is the state of a valve when a request was sent.
type load struct {
	inFlight         int32
	dipped, starting bool
}

func newValve(p *profile, roundTrip time.Duration) valve {
	return valve{
		profile: p, window: p.firstWindow, allowed: p.allowance, reno: leastWindow, growth: 1, starting: true,
		roundTrip: roundTrip, nextSend: -time.Hour, cut: cut{at: -1}, dip: dip{rounds: firstDipRounds, after: firstDipRounds},
		ceiling: ceiling{rate: math.Inf(1)},
	}
}

func (v *valve) limit() float64 {
	if v.silent {
		return max(v.window, v.silentWindow)
	}
	if v.dip.left > 0 {
		// A small window must not dip so low that the dip lasts many rounds.
		return max(v.window*v.dip.kept, min(v.window*0.4, leastDip/2), leastWindow)
	}
	return v.window
}

func (v *valve) open() bool { return float64(v.inFlight)+0.5 <= v.limit() }

// take counts a request in.
func (v *valve) take() load {
	v.inFlight++
	l := load{inFlight: v.inFlight, dipped: v.dip.left > 0, starting: v.starting}
	if l.dipped {
		v.dip.left--
	}
	return l
}

// pace charges a request. slack is how late the collector was last woken.
func (v *valve) pace(now, slack time.Duration) {
	gain := steadyPace
	if v.starting {
		gain *= 1 + v.growth
	}
	gap := time.Duration(max(float64(v.roundTrip)/(v.limit()*gain), float64(time.Second)/v.ceiling.rate))
	v.nextSend = max(v.nextSend, now-slack-burst*gap) + gap
}

// backlog estimates how many of the packets in flight wait in queues.
func (v *valve) backlog(inFlight float64) float64 {
	return inFlight * min(1, float64(max(v.delay.queueing-delayNoise, 0))/float64(max(v.roundTrip, 1)))
}

func (v *valve) endStart() {
	if v.starting {
		// The start's losses may be its own doing.
		v.starting = false
		v.loss.calm = tally{}
	}
}

// hear takes the round trip of any answer.
func (v *valve) hear(now, sample time.Duration) {
	v.heard, v.silent = now, false
	if v.roundTrip == 0 {
		v.roundTrip = sample
	}
	v.roundTrip += time.Duration(float64(sample-v.roundTrip) / min(max(v.window/2, 4), 64))
}

// adapt moves the window after an answer. share is the valve's part of all
// requests in flight, which couples the groups' growth as RFC 6356 does.
func (v *valve) adapt(now, sent time.Duration, l load, share, guess float64) {
	v.raiseCeiling(l)
	if sent <= v.cut.at {
		return
	}
	if now >= v.roundEnd && !v.starting {
		v.roundEnd = now + v.roundTrip
		v.step = min(v.step*acceleration, v.window*mostStep)
		v.considerDip(guess)
	}
	v.allowed = min(v.allowed+allowanceRegain/v.window, v.allowance)
	inFlight := float64(l.inFlight)
	backlog := v.backlog(inFlight)
	v.moveFloor(inFlight, backlog > v.allowed/2, share)
	switch {
	case l.dipped || v.dip.left > 0:
	case backlog > v.allowed:
		target := max(inFlight-backlog+v.allowed, v.reno)
		if v.starting {
			v.window = min(v.window, target+backlog/2)
			v.endStart()
		}
		v.window = v.window + min(target-v.window, 0)/v.window
		v.step = 0
	case v.starting:
		if inFlight+1 >= v.window/2 {
			v.window += v.growth
		}
	case inFlight+1 >= v.window*0.8: // a window that is not used does not grow
		if backlog > v.allowed/2 {
			v.step = 0
		}
		v.step = max(v.step, share, v.window*leastStep)
		v.window += v.step / v.window
	}
	v.window = max(v.window, v.reno)
}

// moveFloor takes an answer. A deep queue starves a delay-based window the
// most, so there the floor grows as fast as Reno, and only loss lowers it.
func (v *valve) moveFloor(inFlight float64, queued bool, share float64) {
	step := renoStep * share * share
	if v.ceiling.deep() {
		step *= 2
	}
	if queued {
		v.reno = min(v.reno+step/v.window, v.window+1)
	} else if !v.ceiling.deep() {
		v.reno = max(v.reno-renoDecay*v.reno/v.window, renoShare*min(inFlight, v.window), leastWindow)
	}
}
