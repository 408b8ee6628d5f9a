package fast

const (
	// drainShare is the share of the window that a probe leaves on a path
	// without loss. Loss lowers it further.
	drainShare = 0.75
	// minDrainRequests is the shortest probe, so that it gives enough samples.
	minDrainRequests = 16
	// A probe leaves at least drainFloorShare of the window or drainFloorWindow
	// packets, whichever is less. Below that it would last many rounds.
	drainFloorShare  = 0.4
	drainFloorWindow = minDrainRequests / 2
	// The rounds between probes double from minDrainInterval to maxDrainInterval,
	// since each probe costs throughput. A cut of the window halves them.
	minDrainInterval = 2
	maxDrainInterval = 24
	// baselineDecay is the weight that older samples keep at each new probe.
	baselineDecay = 0.7
)

// drainProbe is a round at a lower window, which drains the queue. The loss
// that remains then is random.
type drainProbe struct {
	remaining   int32 // requests
	windowShare float64
	// rounds have passed since the last probe, and the next is due at interval.
	rounds, interval int
}

// maybeStartDrain is called once a round. The more is lost, the lower the
// window must go to drain a queue that may be only one of several.
func (c *congestionController) maybeStartDrain(priorLoss float64) {
	loss := c.loss.all.rate(priorLoss)
	c.drain.rounds++
	if c.drain.rounds >= c.drain.interval && c.drain.remaining == 0 && loss > cleanPathLoss {
		share := drainShare * (1 - loss) * (1 - loss) * (1 - loss)
		c.drain = drainProbe{
			remaining:   max(int32(c.window*share), minDrainRequests),
			windowShare: share,
			interval:    min(2*c.drain.interval, maxDrainInterval),
		}
		c.loss.baseline.decay(baselineDecay)
	}
}
