package fast

import (
	"math"
	"time"
)

const (
	// firstLossGuess stands for the loss at any load, with the weight of
	// guessWeight requests.
	firstLossGuess, guessWeight     = 0.03, 30
	leastRandomLoss, mostRandomLoss = 0.001, 0.6
	// cleanLoss is the estimate below which a path counts as free of random loss.
	cleanLoss = 0.015
	// excessLoss is the further share of losses that the test looks for.
	excessLoss = 0.1
	// A cut takes deepestCut of the window when all paths show a queue.
	deepestCut = 0.2
	// A dip lowers the window to dipShare for a round, in the end every mostDipRounds.
	dipShare, mostDipRounds = 0.75, 24
)

// lossTest tells congestion from the loss that a path has at any load. It
// learns the latter from calm requests, and runs Page's cumulative sum test
// for a rate above it. Outcomes must come in the order of their requests.
type lossTest struct {
	calm, calmLost float64
	evidence       float64
}

// random estimates the loss at any load.
func (t *lossTest) random(guess float64) float64 {
	return min(max((t.calmLost+guess*guessWeight)/(t.calm+guessWeight), leastRandomLoss), mostRandomLoss)
}

func (t *lossTest) fade(keep float64) { t.calm, t.calmLost = t.calm*keep, t.calmLost*keep }

// doubt lowers the weight of the start, which may have ended in congestion.
func (t *lossTest) doubt() { t.fade(min(1, 2*guessWeight/(t.calm+1))) }

// convinced adds a loss, and reports whether losses now point to congestion.
// On a clean path one does. A lossy path has more runs of bad luck.
func (t *lossTest) convinced(random float64) bool {
	t.evidence += math.Log1p(excessLoss * (1 - random) / random)
	return t.evidence >= 3.5+min(6, 300*random)
}

// cut is the last reduction for loss. Requests sent before it cause no other.
type cut struct {
	at time.Duration
	// Of the from requests then in flight, overshoot proved too many.
	from, overshoot float64
	// The cut is undone if the request sent at trigger is answered after all.
	trigger         time.Duration
	window, allowed float64
	starting        bool
}

// dip is a round at a lower window. Loss that stays then is not ours.
type dip struct {
	active, sawLoss bool
	calmUntil       time.Duration
	rounds, after   int
}

// considerDip is called once a round.
func (v *valve) considerDip(now time.Duration, guess float64) {
	if v.dip.rounds++; v.dip.rounds >= v.dip.after && v.dip.sawLoss && v.loss.random(guess) > cleanLoss {
		v.dip = dip{active: true, calmUntil: now + v.roundTrip*5/4, after: min(2*v.dip.after, mostDipRounds)}
		v.loss.fade(0.7)
	}
}

// delivered takes the outcome of a request that was answered in time.
func (v *valve) delivered(sent time.Duration, l load, guess float64) {
	if sent <= v.cut.at {
		v.cut.overshoot -= v.loss.random(guess)
		return
	}
	if l.calm {
		v.loss.calm++
	}
	v.loss.evidence = max(0, v.loss.evidence-excessLoss*(1+excessLoss/2)) // ln(1 − excessLoss)
}

// lost takes the outcome of a request that was not. blame, up to 1, is how
// much of the valve's traffic the loss is likely to speak for.
func (v *valve) lost(now, sent time.Duration, l load, guess, blame float64) {
	random, inFlight := v.loss.random(guess), float64(l.inFlight)
	v.dip.sawLoss = true
	if sent <= v.cut.at {
		v.cut.overshoot += 1 - random
		v.shrink(max(v.cut.from-v.cut.overshoot, v.cut.from/2))
		return
	}
	if l.calm {
		v.loss.calm++
		v.loss.calmLost++
	}
	v.reno = max(v.reno*(1-blame/2), leastWindow)
	before, convinced := v.allowed, v.loss.convinced(random)
	if convinced || random <= cleanLoss && v.backlog(inFlight) > 0 {
		// Aim well below the backlog at which the queue overflows.
		v.allowed = max(min(v.allowed, v.backlog(inFlight)*0.3), leastAllowance)
	}
	if !convinced {
		return
	}
	v.cut = cut{
		at: now, from: min(v.window, max(inFlight, v.window/2)),
		trigger: sent, window: v.window, allowed: before, starting: v.starting,
	}
	v.shrink(v.cut.from * max(1-max(deepestCut*blame, v.backlog(1)), 0.5))
	v.endStart()
	v.step, v.loss.evidence = 0, 0
	v.dip.active, v.dip.calmUntil, v.dip.rounds = false, now+v.roundTrip, 0
}

func (v *valve) shrink(window float64) {
	v.window = max(min(v.window, window), leastWindow)
	v.reno = min(v.reno, v.window)
}

// found takes the answer to a request that was declared lost.
func (v *valve) found(sent time.Duration, l load) {
	if c := v.cut; c.at >= 0 && sent == c.trigger {
		v.window, v.allowed, v.starting, v.cut.at = max(v.window, c.window), c.allowed, c.starting, -1
	}
	if l.calm {
		v.loss.calmLost = max(v.loss.calmLost-1, 0)
	}
}
