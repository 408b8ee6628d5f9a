package fast

import (
	"math"
	"time"
)

// The estimate of random loss, which is the loss that a path has at any load.
const (
	// initialLossRate is assumed until outcomes outweigh it. It counts as
	// priorWeight requests, so that the first few outcomes decide little.
	initialLossRate = 0.03
	priorWeight     = 30
	// minRandomLoss bounds the evidence of one loss, and maxRandomLoss keeps
	// heavy congestion from passing for random loss.
	minRandomLoss = 0.001
	maxRandomLoss = 0.4
	// Random loss is part of all loss. maxBaselineRatio is how far sampling error
	// may put its estimate above the recent total.
	maxBaselineRatio = 1.3
	// The recent total is halved at lossMemory requests, to follow a change of path.
	lossMemory = 1000
	// cleanPathLoss is the estimate below which a path counts as free of random loss.
	cleanPathLoss = 0.015
)

// The cumulative sum test. Evidence is the natural logarithm of a likelihood ratio.
const (
	// excessLoss is the further share of losses that the test looks for.
	excessLoss = 0.1
	// deliveryEvidence is what a delivery takes away: about −ln(1 − excessLoss).
	deliveryEvidence = excessLoss * (1 + excessLoss/2)
	// baseThreshold is odds of 33 to 1. One loss passes the threshold where
	// random loss is below about 0.17%, so a clean path reacts as TCP does.
	baseThreshold = 3.5
	// A lossy path has more runs of bad luck, so the threshold rises by
	// thresholdPerLossRate times the random loss: by 3 for each percent.
	thresholdPerLossRate = 300
	// maxExtraThreshold stops that rise at 2% loss, so that congestion is still
	// found on a path where each loss is little evidence.
	maxExtraThreshold = 6
)

// The reaction to loss.
const (
	// lossCut is the share of the window that a cut takes when all paths show a
	// queue. A backlog that is a larger share is taken instead.
	lossCut = 0.2
	// minCutShare is the least share of the window that a cut leaves: TCP's half.
	minCutShare = 0.5
	// overflowTargetShare puts the target well below the backlog at which the queue overflowed.
	overflowTargetShare = 0.3
)

// lossCounter counts requests and their losses.
type lossCounter struct{ requests, lost float64 }

func (l *lossCounter) add(lost float64) {
	l.requests++
	l.lost += lost
}

func (l *lossCounter) decay(factor float64) {
	l.requests *= factor
	l.lost *= factor
}

func (l *lossCounter) rate(prior float64) float64 {
	return (l.lost + prior*priorWeight) / (l.requests + priorWeight)
}

// lossClassifier tells congestion from random loss. It learns the random loss
// from requests sent at low load, and runs Page's cumulative sum test for a
// rate above it. Outcomes must come in the order of their requests.
type lossClassifier struct {
	baseline, all lossCounter
	evidence      float64
}

// randomLoss estimates the loss that the path has at any load.
func (l *lossClassifier) randomLoss(prior float64) float64 {
	return min(max(min(l.baseline.rate(prior), maxBaselineRatio*l.all.rate(prior)), minRandomLoss), maxRandomLoss)
}

// record takes an outcome: lost is 1 or 0.
func (l *lossClassifier) record(lost float64, lowLoad bool) {
	l.all.add(lost)
	if l.all.requests > lossMemory {
		l.all.decay(0.5)
	}
	if lowLoad {
		l.baseline.add(lost)
	}
}

// addLoss adds the evidence of a loss, and reports whether losses now point to congestion.
func (l *lossClassifier) addLoss(randomLoss float64) bool {
	l.evidence += math.Log1p(excessLoss * (1 - randomLoss) / randomLoss)
	return l.evidence >= baseThreshold+min(maxExtraThreshold, thresholdPerLossRate*randomLoss)
}

// noCut is the time of a cut that never happened, or was undone.
const noCut time.Duration = -1

// windowCut is the last reduction for loss. Requests sent before it cause no other.
type windowCut struct {
	at time.Duration
	// Of the flightSize requests then in flight, overshoot proved too many.
	flightSize, overshoot float64

	// If the request sent at triggerSent is answered after all, the cut is
	// undone, and the prior state comes back.
	triggerSent              time.Duration
	priorWindow, priorTarget float64
	priorSlowStart           bool
}

// lowLoad reports whether a request's outcome is a sample of the random loss.
// Outcomes in slow start count only until it ends.
func (c *congestionController) lowLoad(state sendState) bool {
	return state.draining || c.slowStart || state.inFlight <= minWindow
}

// onDelivered takes the outcome of a request that was answered in time.
func (c *congestionController) onDelivered(sent time.Duration, state sendState, priorLoss float64) {
	c.loss.record(0, c.lowLoad(state))
	if sent <= c.lastCut.at {
		c.lastCut.overshoot -= c.loss.randomLoss(priorLoss)
		return
	}
	c.loss.evidence = max(0, c.loss.evidence-deliveryEvidence)
}

// onLoss takes the outcome of a request that missed its deadline. weight, up
// to 1, is the share of the controller's traffic that the loss likely concerns.
func (c *congestionController) onLoss(now, sent time.Duration, state sendState, priorLoss, weight float64) {
	randomLoss := c.loss.randomLoss(priorLoss)
	inFlight := float64(state.inFlight)
	c.loss.record(1, c.lowLoad(state) && c.backlog(inFlight) <= minTargetBacklog)
	if sent <= c.lastCut.at {
		c.lastCut.overshoot += 1 - randomLoss
		c.shrinkWindow(max(c.lastCut.flightSize-c.lastCut.overshoot, c.lastCut.flightSize*minCutShare))
		return
	}
	c.renoWindow = max(c.renoWindow*(1-weight/2), minWindow)
	priorTarget := c.targetBacklog
	congested := c.loss.addLoss(randomLoss)
	cleanPath := randomLoss <= cleanPathLoss
	c.updateRateCapOnLoss(now, sent, state, congested || cleanPath && !state.slowStart)
	// An overflow at one site says nothing of the queue that all share.
	ownQueue := !c.shared || c.rateCap.queueIsFull(now)
	if !c.slowStart && ownQueue && (congested || cleanPath && c.backlog(inFlight) > 0) {
		c.targetBacklog = max(min(c.targetBacklog, c.backlog(inFlight)*overflowTargetShare), minTargetBacklog)
	}
	if !congested {
		return
	}
	c.lastCut = windowCut{
		at: now, flightSize: min(c.window, max(inFlight, c.window/2)),
		triggerSent: sent, priorWindow: c.window, priorTarget: priorTarget, priorSlowStart: c.slowStart,
	}
	c.shrinkWindow(c.lastCut.flightSize * max(1-max(lossCut*weight, c.backlog(1)), minCutShare))
	c.exitSlowStart()
	c.increase = 0
	c.loss.evidence = 0
	c.drain.interval = max(c.drain.interval/2, minDrainInterval)
}

func (c *congestionController) shrinkWindow(window float64) {
	c.window = max(min(c.window, window), minWindow)
	c.renoWindow = min(c.renoWindow, c.window)
}

// onSpuriousLoss takes the answer to a request that was declared lost.
func (c *congestionController) onSpuriousLoss(sent time.Duration, state sendState) {
	if cut := c.lastCut; cut.at != noCut && sent == cut.triggerSent {
		c.window = max(c.window, cut.priorWindow)
		c.targetBacklog = cut.priorTarget
		c.slowStart = cut.priorSlowStart
		c.lastCut.at = noCut
	}
	c.loss.all.lost = max(c.loss.all.lost-1, 0)
	if c.lowLoad(state) {
		c.loss.baseline.lost = max(c.loss.baseline.lost-1, 0)
	}
}
