package fast

import "math"

// The estimate of random loss, which is the loss that a path has at any load.
const (
	// initialLossRate is assumed until outcomes outweigh it. It counts as
	// priorWeight requests, so that the first few outcomes decide little.
	initialLossRate = 0.01
	priorWeight     = 30
	// minRandomLoss bounds the evidence of one loss, and maxRandomLoss keeps
	// heavy congestion from passing for random loss.
	minRandomLoss = 0.005
	maxRandomLoss = 0.4
	// Random loss is part of all loss. maxBaselineRatio is how far sampling error
	// may put its estimate above the recent total.
	maxBaselineRatio = 1.3
	// A count is halved at lossMemory requests, to follow a change of path.
	lossMemory = 1000
)

// The cumulative sum test. Evidence is the natural logarithm of a likelihood ratio.
const (
	// excessLoss is the further share of losses that the test looks for.
	excessLoss = 0.1
	// deliveryEvidence is what a delivery takes away: about −ln(1 − excessLoss).
	deliveryEvidence = excessLoss * (1 + excessLoss/2)
	// Each random loss is a chance of a false alarm. So the threshold rises by the
	// logarithm of their number in thresholdRounds round trips.
	thresholdRounds = 4
)

// lossCounter counts requests and their losses.
type lossCounter struct{ requests, lost float64 }

// add takes an outcome: lost is 1 or 0.
func (l *lossCounter) add(lost float64) {
	l.requests++
	l.lost += lost
	if l.requests > lossMemory {
		l.requests /= 2
		l.lost /= 2
	}
}

func (l *lossCounter) forgetLoss() { l.lost = max(l.lost-1, 0) }

func (l *lossCounter) rate() float64 {
	return (l.lost + initialLossRate*priorWeight) / (l.requests + priorWeight)
}

// lossClassifier tells congestion from random loss. It learns the random loss only
// from requests that follow a cut which relieves the path, so that the session's own overload cannot pass
// for it. It runs Page's cumulative sum test for a rate above that. Outcomes must
// come in the order of their requests.
type lossClassifier struct {
	baseline, all lossCounter
	evidence      float64
}

// randomLoss estimates the loss that the path has at any load.
func (l *lossClassifier) randomLoss() float64 {
	return min(max(min(l.baseline.rate(), maxBaselineRatio*l.all.rate()), minRandomLoss), maxRandomLoss)
}

func (l *lossClassifier) addDelivery() { l.evidence = max(0, l.evidence-deliveryEvidence) }

// addLoss adds the evidence of a loss, and reports whether losses now point to congestion.
func (l *lossClassifier) addLoss(window, threshold float64) bool {
	randomLoss := l.randomLoss()
	l.evidence += math.Log1p(excessLoss * (1 - randomLoss) / randomLoss)
	return l.evidence >= threshold+math.Log1p(thresholdRounds*window*randomLoss)
}
