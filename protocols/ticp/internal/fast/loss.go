package fast

import "math"

// lossTest tells congestion from the loss that a path has at any load. It
// learns the latter from requests sent while the window was low, and runs
// Page's cumulative sum test (1954) for a rate above it.
type lossTest struct {
	calm, calmLost float64
	evidence       float64
}

var (
	moreEvidence   = tune("more", 6)
	excessLoss     = tune("excess", 0.1)
	enoughEvidence = tune("evidence", 3.5)
	firstLossGuess = tune("p0", 0.03)
	guessWeight    = tune("gw", 30)
)

const (
	calmMemory      = 4000
	mostRandomLoss  = 0.6
	leastRandomLoss = 0.001
)

// random estimates the loss at any load, starting from guess.
func (t *lossTest) random(guess float64) float64 {
	return min(max((t.calmLost+guess*guessWeight)/(t.calm+guessWeight), leastRandomLoss), mostRandomLoss)
}

func (t *lossTest) learn(lost float64) {
	t.calm++
	t.calmLost += lost
	if t.calm > calmMemory {
		t.calm, t.calmLost = t.calm/2, t.calmLost/2
	}
}

func (t *lossTest) answered() { t.evidence = max(0, t.evidence-excessLoss*1.05) }

// lost reports whether losses now point to congestion.
func (t *lossTest) lost(random float64) bool {
	t.evidence += math.Log1p(excessLoss * (1 - random) / random)
	return t.evidence >= enoughEvidence+min(moreEvidence, 300*random)
}
