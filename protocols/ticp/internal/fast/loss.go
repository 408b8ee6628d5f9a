package fast

import (
	"math"
	"time"
)

const (
	// firstLossGuess stands for the loss at any load, with the weight of
	// guessWeight requests.
	firstLossGuess, guessWeight     = 0.03, 30
	leastRandomLoss, mostRandomLoss = 0.001, 0.4
	leastDip                        = 16   // requests
	lossMemory                      = 1000 // requests
	// cleanLoss is the estimate below which a path counts as free of random loss.
	cleanLoss = 0.015
	// excessLoss is the further share of losses that the test looks for.
	excessLoss = 0.1
	// A cut takes deepestCut of the window when all paths show a queue.
	deepestCut = 0.2
	// A dip lowers the window to dipShare for a round, in the end every mostDipRounds.
	dipShare, firstDipRounds, mostDipRounds = 0.75, 2, 24
)

// tally counts requests and their losses.
type tally struct{ requests, lost float64 }

func (t *tally) add(lost float64) {
	t.requests = t.requests + 1
	t.lost = t.lost + lost
}

func (t *tally) fade(keep float64) {
	t.requests = t.requests * keep
	t.lost = t.lost * keep
}

func (t *tally) rate(guess float64) float64 {
	return (t.lost + guess*guessWeight) / (t.requests + guessWeight)
}

// lossTest tells congestion from the loss that a path has at any load. It
// learns the latter from calm requests, and runs Page's cumulative sum test
// for a rate above it. Outcomes must come in the order of their requests.
type lossTest struct {
	calm, all tally
	evidence  float64
}

// random estimates the loss at any load, which cannot be much above all recent loss.
func (t *lossTest) random(guess float64) float64 {
	return min(max(min(t.calm.rate(guess), 1.3*t.all.rate(guess)), leastRandomLoss), mostRandomLoss)
}

// learn takes an outcome: lost is 1 or 0.
func (t *lossTest) learn(lost float64, calm bool) {
	t.all.add(lost)
	if t.all.requests > lossMemory {
		t.all.fade(0.5)
	}
	if calm {
		t.calm.add(lost)
	}
}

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
	left          int32   // requests
	kept          float64 // of the window
	rounds, after int
}

// calm reports whether a request's fate tells of the loss at any load. Those
// of the start do only until it ends, perhaps in congestion of its own making.
func (v *valve) calm(l load) bool { return l.dipped || v.starting || l.inFlight <= leastWindow }

// considerDip is called once a round. The more is lost, the deeper the dip
// must be to drain a queue that may be only one of several.
func (v *valve) considerDip(guess float64) {
	loss := v.loss.all.rate(guess)
	v.dip.rounds++
	if v.dip.rounds >= v.dip.after && v.dip.left == 0 && loss > cleanLoss {
		kept := dipShare * (1 - loss) * (1 - loss) * (1 - loss)
		v.dip = dip{left: max(int32(v.window*kept), leastDip), kept: kept, after: min(2*v.dip.after, mostDipRounds)}
		v.loss.calm.fade(0.7)
	}
}

// delivered takes the outcome of a request that was answered in time.
func (v *valve) delivered(sent time.Duration, l load, guess float64) {
	v.loss.learn(0, v.calm(l))
	if sent <= v.cut.at {
		v.cut.overshoot -= v.loss.random(guess)
		return
	}
	v.loss.evidence = max(0, v.loss.evidence-excessLoss*(1+excessLoss/2)) // ln(1 − excessLoss)
}

// lost takes the outcome of a request that was not. blame, up to 1, is how
// much of the valve's traffic the loss is likely to speak for.
func (v *valve) lost(now, sent time.Duration, l load, guess, blame float64) {
	random, inFlight := v.loss.random(guess), float64(l.inFlight)
	v.loss.learn(1, v.calm(l) && v.backlog(inFlight) <= leastAllowance)
	if sent <= v.cut.at {
		v.cut.overshoot += 1 - random
		v.shrink(max(v.cut.from-v.cut.overshoot, v.cut.from/2))
		return
	}
	v.reno = max(v.reno*(1-blame/2), leastWindow)
	before, convinced := v.allowed, v.loss.convinced(random)
	v.lowerCeiling(now, sent, l, convinced || random <= cleanLoss && !l.starting)
	// An overflow at one site says nothing of the queue that all share.
	ours := !v.shared || v.ceiling.full(now)
	if !v.starting && ours && (convinced || random <= cleanLoss && v.backlog(inFlight) > 0) {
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
	v.dip.after = max(v.dip.after/2, firstDipRounds)
}

func (v *valve) shrink(window float64) {
	v.window = max(min(v.window, window), leastWindow)
	v.reno = min(v.reno, v.window)
}

// found takes the answer to a request that was declared lost.
func (v *valve) found(sent time.Duration, l load) {
	if c := v.cut; c.at >= 0 && sent == c.trigger {
		v.window = max(v.window, c.window)
		v.allowed = c.allowed
		v.starting = c.starting
		v.cut.at = -1
	}
	v.loss.all.lost = max(v.loss.all.lost-1, 0)
	if v.calm(l) {
		v.loss.calm.lost = max(v.loss.calm.lost-1, 0)
	}
}
