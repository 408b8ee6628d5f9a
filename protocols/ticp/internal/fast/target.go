package fast

import "time"

// The target backlog, in packets. Its increases are per round trip.
const (
	// minTargetBacklog is how far queue overflows can lower the target.
	minTargetBacklog = 2
	// targetRecovery is how fast a lowered target grows back. It is slow, because
	// the queue that overflowed is still small.
	targetRecovery = 0.05
	// targetDecay is the share of a raised target that goes in a round trip without competition.
	targetDecay = 0.125

	// A delay that stays while the rate is below ownQueueRate of the peak rate is not of
	// the controller's own making. The target then grows by competingIncrease, a quarter
	// of Reno's, so that another flow cannot starve the session.
	ownQueueRate      = 0.8
	competingIncrease = 0.25
	// It grows by fastIncreaseShare of itself while the rate is below starvedRate of the peak
	// rate, or once the delay has not changed for steadyRounds, as after a change of route.
	fastIncreaseShare = 0.125
	starvedRate       = 0.2
	steadyRounds      = 8
)

// delayTrend counts the rounds for which the queueing delay has stayed near one value.
type delayTrend struct {
	reference time.Duration
	rounds    int
}

// updateDelayTrend is called once a round. The default backlog is too little to count as a change.
func (c *congestionController) updateDelayTrend() {
	c.trend.rounds++
	if (c.queueing()-c.trend.reference).Abs().Seconds()*c.meter.peak > groupParams.defaultBacklog {
		c.trend = delayTrend{reference: c.queueing()}
	}
}

// updateTarget moves the target backlog after an answer. queued says that the controller's
// packets wait in a queue, and share is its fraction of all requests in flight, which
// couples the groups as RFC 6356 does.
func (c *congestionController) updateTarget(queued bool, rate, share float64) {
	var change float64
	switch {
	case queued && rate < ownQueueRate*c.meter.peak:
		change = competingIncrease
		if c.isStarved(rate) || c.trend.rounds >= steadyRounds {
			change = max(change, fastIncreaseShare*(c.targetBacklog-c.defaultBacklog))
		}
		change *= share * share
	case c.targetBacklog < c.defaultBacklog:
		change = targetRecovery
	default:
		change = targetDecay * (c.defaultBacklog - c.targetBacklog)
	}
	c.targetBacklog += change / c.window
}

// halveRaisedTarget answers a loss, as Reno would.
func (c *congestionController) halveRaisedTarget() {
	c.targetBacklog = min(c.targetBacklog, max(c.targetBacklog/2, c.defaultBacklog))
}

func (c *congestionController) isStarved(rate float64) bool { return rate < starvedRate*c.meter.peak }
