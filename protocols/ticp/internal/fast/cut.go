package fast

import "time"

const (
	// cutShare is what a cut leaves of the rate that the path delivered. The rest
	// empties the queue, so that the loss that remains is random.
	cutShare = 0.9
	// startupCutShare is milder, since startup has just measured the link.
	startupCutShare = 0.97
	// minCutShare is the least share of the window that a cut leaves, in case a stall hid what was delivered.
	minCutShare = 0.25
	// The random loss is sampled for a round trip after a cut, and minBaselineSamples times at least.
	minBaselineSamples = 32
)

// noCut is the time of a cut that never happened, or was undone.
const noCut time.Duration = -1

// windowCut is the last reduction of the window. Requests sent before it cause no other.
type windowCut struct {
	at time.Duration
	// If the request sent at triggerSent is answered after all, prior comes back.
	triggerSent time.Duration
	prior       controlState
	// relieves says that the cut went below what the path delivered, so that samples of the random loss follow.
	// A cut for yielding does not: another flow keeps the path loaded, and its congestion would pass for random loss.
	relieves bool
	samples  int
}

func (c *congestionController) beginCut(now, triggerSent time.Duration) {
	c.lastCut = windowCut{at: now, triggerSent: triggerSent, prior: c.controlState}
	c.increase = 0
	c.loss.evidence = 0
}

// samplesRandomLoss reports whether a request was sent soon after a cut, and so at low load.
func (c *congestionController) samplesRandomLoss(sent time.Duration) bool {
	cut := &c.lastCut
	return cut.at != noCut && cut.relieves && sent > cut.at && (cut.samples < minBaselineSamples || sent < cut.at+c.currentRTT())
}

// recordOutcome counts a request: lost is 1 or 0.
func (c *congestionController) recordOutcome(sent time.Duration, lost float64) {
	c.loss.all.add(lost)
	if c.samplesRandomLoss(sent) {
		c.lastCut.samples++
		c.loss.baseline.add(lost)
	}
}

// onDelivered takes the outcome of a request that was answered in time.
func (c *congestionController) onDelivered(sent time.Duration) {
	c.recordOutcome(sent, 0)
	c.loss.addDelivery()
}

// onLoss takes the outcome of a request that missed its deadline.
func (c *congestionController) onLoss(now, sent time.Duration, state sendState) {
	c.recordOutcome(sent, 1)
	if sent <= c.lastCut.at {
		return
	}
	if !c.inStartup {
		c.onLossEvent(now)
	}
	congested := c.loss.addLoss(c.window, c.lossThreshold)
	overflowed := !c.inStartup && c.overflow.explainsLoss(now)
	if !congested && !overflowed || c.awaitsRate() {
		return
	}
	yields := overflowed && c.overflowIsAnothers()
	c.beginCut(now, sent)
	if c.overflow.isFull(now) {
		c.fitTargetToQueue()
	}
	switch {
	case c.inStartup:
		c.exitStartup()
		c.lastCut.relieves = true
		c.window *= startupCutShare
	case yields:
		c.beginYield(now)
	default:
		delivered := min(c.deliveryRate(now, sent, state)*c.unloadedRTT().Seconds(), c.window)
		wanted := cutShare*delivered + minTargetBacklog
		least := minCutShare * c.window
		c.lastCut.relieves = wanted >= least
		c.window = min(c.window, max(wanted, least))
	}
	c.window = max(c.window, minWindow)
}

// onSpuriousLoss takes the answer to a request that was declared lost.
func (c *congestionController) onSpuriousLoss(sent time.Duration) {
	c.loss.all.forgetLoss()
	if c.samplesRandomLoss(sent) {
		c.loss.baseline.forgetLoss()
	}
	if c.lastCut.at != noCut && sent == c.lastCut.triggerSent {
		window := max(c.window, c.lastCut.prior.window)
		c.controlState = c.lastCut.prior
		c.window = window
		c.lastCut.at = noCut
	}
}
