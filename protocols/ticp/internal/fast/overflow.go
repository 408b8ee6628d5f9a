package fast

import "time"

// Detection of a full queue.
const (
	// A queue is full once it delays packets by fullDelayShare of the most that it
	// ever did, and holds minFullBacklog packets, below which the delay is the hosts' own.
	fullDelayShare = 0.6
	minFullBacklog = 4
	// A full queue, and the losses of one overflow, last a round trip over
	// overflowsPerRTT: a loss is detected a little after its neighbours arrive.
	overflowsPerRTT = 3
	// maxOverflowScore bounds the score either way, so that a few losses can reverse it.
	maxOverflowScore = 4
	// After an overflow, the target backlog and the delay allowance each take at
	// most overflowTargetShare of the queue.
	overflowTargetShare = 0.15
)

// Yielding. In a shallow queue delay warns too late, and TCP needs many round trips
// to regain what one loss took. So the controller leaves room, and grows slowly.
const (
	// A controller yields at a score of yieldScore, since the first overflow may be its own. So
	// may one while its window grows by more than gentleIncrease packets per round trip.
	yieldScore     = 2
	gentleIncrease = 2
	// yieldCutShare is what is left of the window at each overflow, as in CUBIC.
	yieldCutShare = 0.7
	// Paced packets seldom meet the overflows that strike TCP's bursts. So each round with a full
	// queue leaves fullQueueCutShare of the window, until that is yieldRateShare of the peak rate.
	fullQueueCutShare = 0.9
	yieldRateShare    = 0.4
	// The window grows by yieldPacketsPerRTT, a quarter of Reno's, so that TCP recovers first. Below
	// yieldRTT it grows as a flow with that round trip does, so as not to outrun a far TCP flow.
	yieldPacketsPerRTT = 0.25
	yieldRTT           = 100 * time.Millisecond
	// Yielding ends after yieldRounds round trips in which the queue never reached busyDelayShare of its size.
	yieldRounds    = 24
	busyDelayShare = 0.3
)

// overflowDetector tells whether losses come with a full queue.
type overflowDetector struct {
	maxDelay    time.Duration
	fullSamples int // in a row
	fullUntil   time.Duration
	// score counts the loss events with a full queue, less those without.
	score         int
	nextLossEvent time.Duration // losses until then count as one
}

func (o *overflowDetector) isFull(now time.Duration) bool { return now < o.fullUntil }

func (o *overflowDetector) explainsLoss(now time.Duration) bool { return o.isFull(now) && o.score > 0 }

// trackQueue takes the time that a packet spent in queues.
func (c *congestionController) trackQueue(now, delay time.Duration) {
	o := &c.overflow
	o.maxDelay = max(o.maxDelay, delay)
	o.fullSamples++
	if float64(delay) < fullDelayShare*float64(o.maxDelay) || delay.Seconds()*c.meter.peak < minFullBacklog {
		o.fullSamples = 0
	}
	if o.fullSamples >= c.fullQueueSamples {
		o.fullUntil = now + (c.baseRTT+delay)/overflowsPerRTT
	}
	if c.yielding(now) && float64(delay) > busyDelayShare*float64(o.maxDelay) {
		c.yieldUntil = now + yieldRounds*c.currentRTT()
	}
}

// onLossEvent takes a loss of any cause. The first of each event scores, and
// halves a target backlog that competition has raised.
func (c *congestionController) onLossEvent(now time.Duration) {
	o := &c.overflow
	if now < o.nextLossEvent {
		return
	}
	o.nextLossEvent = now + c.currentRTT()/overflowsPerRTT
	c.targetBacklog = min(c.targetBacklog, max(c.targetBacklog/2, c.defaultBacklog))
	if o.isFull(now) {
		o.score = min(o.score+1, maxOverflowScore)
	} else {
		o.score = max(o.score-1, -maxOverflowScore)
	}
	if o.score <= 0 {
		c.yieldUntil = 0
	}
}

// fitTargetToQueue keeps the controller's own packets well within a queue that has overflowed.
func (c *congestionController) fitTargetToQueue() {
	room := time.Duration(overflowTargetShare * float64(c.overflow.maxDelay))
	c.delayAllowance = min(c.delayAllowance, room)
	c.targetBacklog = min(c.targetBacklog, max(c.meter.peak*room.Seconds(), minTargetBacklog))
}

// overflowIsAnothers reports whether the controller cannot have caused an overflow alone.
func (c *congestionController) overflowIsAnothers() bool {
	return c.overflow.score >= yieldScore && c.increase <= gentleIncrease
}

func (c *congestionController) yielding(now time.Duration) bool { return now < c.yieldUntil }

func (c *congestionController) beginYield(now time.Duration) {
	c.yieldUntil = now + yieldRounds*c.currentRTT()
	c.window *= yieldCutShare
}

// yieldFurther is called once a round.
func (c *congestionController) yieldFurther(now time.Duration) {
	wasFull := c.overflow.isFull(now - c.unloadedRTT())
	if c.yielding(now) && wasFull && c.window > yieldRateShare*c.meter.peak*c.currentRTT().Seconds() {
		c.window *= fullQueueCutShare
	}
}

// yieldIncrease returns the window's increase per round trip while yielding.
func (c *congestionController) yieldIncrease() float64 {
	scale := min(1, float64(c.unloadedRTT())/float64(yieldRTT))
	return yieldPacketsPerRTT * scale * scale
}
