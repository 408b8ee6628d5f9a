package fast

import "time"

// Windows and backlogs count packets.
const (
	// minWindow is the least window, as in TCP (RFC 5681, section 3.1).
	minWindow = 2

	// While no queue shows, each round's increase is increaseGain times the last,
	// so that a large window finds spare capacity in few rounds.
	increaseGain = 2
	// minIncrease and maxIncrease bound a round's increase, as shares of the window.
	minIncrease = 1.0 / 128
	maxIncrease = 1.0 / 2
	// targetApproach is the share of the way to a raised target backlog that a round covers.
	targetApproach = 0.25
	// minUtilization is the share of the window, or of the pacing rate, that must be used for it to grow.
	minUtilization = 0.8

	// maxBurst is how many pacing gaps an idle controller saves up.
	maxBurst = 4
)

// controllerParams is what differs between the controller of a group and that of the session.
type controllerParams struct {
	// defaultBacklog is how many packets the controller aims to keep waiting in queues.
	defaultBacklog float64
	// The queueing delay is delayQuantile of each block of delayBlock samples.
	delayBlock    int
	delayQuantile float64
	// fullQueueSamples packets in a row must have waited long for the queue to count as full.
	fullQueueSamples int
	// lossThreshold is the least evidence that marks losses as congestion.
	lossThreshold float64
	// silentWindow holds while nothing answers, when only requests load the network.
	silentWindow float64
	// onePath says that answers come in about the order of their requests.
	onePath bool
	// restarts lets startup begin again when the rate leaps. That is for the session, whose rate
	// leaps as distant groups begin to answer. A group's rate leaps only when a late host bunches its answers.
	restarts bool
}

// The session's samples come from many paths. It needs more of them, so that a
// queue or an overflow at one site does not pass for a shared one.
var (
	groupParams = controllerParams{
		defaultBacklog: 4, delayBlock: 8, fullQueueSamples: 1, lossThreshold: 3, silentWindow: 64, onePath: true,
	}
	sessionParams = controllerParams{
		defaultBacklog: 12, delayBlock: 32, delayQuantile: 0.25, fullQueueSamples: 3, lossThreshold: 6, silentWindow: 256, restarts: true,
	}
)

// congestionController limits and paces the requests of one group, or of the whole
// session. It starts by a jump to the rate that it measures, and then follows the
// queueing delay, as FAST TCP does.
type congestionController struct {
	*controllerParams
	controlState
	inFlight int32
	// baseRTT is the round trip without queues. One window is paced over it.
	baseRTT  time.Duration
	increase float64 // of the window in this round
	silent   bool

	roundEnd   time.Duration
	nextSend   time.Duration
	lastAnswer time.Duration

	startup  startupState
	meter    peakRateMeter
	delay    delayFilter
	trend    delayTrend
	overflow overflowDetector
	loss     lossClassifier
	lastCut  windowCut
}

// controlState is all that a cut for loss changes, and that its undoing restores.
type controlState struct {
	window        float64
	targetBacklog float64
	// delayAllowance is the delay that does not count as a queue.
	delayAllowance time.Duration
	yieldUntil     time.Duration
	inStartup      bool
}

// sendState is the state of a controller when a request was sent.
type sendState struct {
	inFlight int32
	answers  uint32
}

func newController(params *controllerParams, window float64, predictedRTT time.Duration) congestionController {
	return congestionController{
		controllerParams: params,
		controlState:     controlState{window: window, targetBacklog: params.defaultBacklog, delayAllowance: delayNoise, inStartup: true},
		baseRTT:          predictedRTT,
		nextSend:         -time.Hour, // long ago, so that a full burst is saved up
		startup:          startupState{startupPace: groupPace, jumpLimit: window},
		lastCut:          windowCut{at: noCut},
	}
}

// effectiveWindow returns how many requests may be in flight now.
func (c *congestionController) effectiveWindow() float64 {
	if c.silent {
		return max(c.window, c.silentWindow)
	}
	return c.window
}

// hasRoom reports whether the window, rounded to whole requests, has room for that many more.
func (c *congestionController) hasRoom(requests int) bool {
	return float64(c.inFlight)+float64(requests)-0.5 <= c.effectiveWindow()
}

// onSend counts a request as in flight.
func (c *congestionController) onSend() sendState {
	c.inFlight++
	return sendState{inFlight: c.inFlight, answers: c.meter.answers}
}

// pacingRate returns requests a second.
func (c *congestionController) pacingRate() float64 {
	rate := c.effectiveWindow() / max(c.baseRTT, time.Microsecond).Seconds()
	if c.inStartup {
		return max(rate, c.jumpRate())
	}
	return rate
}

// pace moves nextSend past some requests. slack is how late the collector was last woken.
func (c *congestionController) pace(now, slack time.Duration, requests int) {
	gap := time.Duration(float64(time.Second) / c.pacingRate())
	c.nextSend = max(c.nextSend, now-slack-maxBurst*gap) + gap*time.Duration(requests)
}

// unloadedRTT is the longest round trip that shows no queue.
func (c *congestionController) unloadedRTT() time.Duration { return c.baseRTT + c.delayAllowance }

func (c *congestionController) queueing() time.Duration {
	return max(c.delay.queueing-c.delayAllowance, 0)
}

func (c *congestionController) currentRTT() time.Duration { return c.unloadedRTT() + c.queueing() }

// deliveryRate returns the requests a second that the path has carried since one was
// sent. Those that it lost at random count as carried.
func (c *congestionController) deliveryRate(now, sent time.Duration, state sendState) float64 {
	return float64(c.meter.answers-state.answers) / (1 - c.loss.randomLoss()) / max(now-sent, 1).Seconds()
}

// onAnswer takes any answer, also one without data.
func (c *congestionController) onAnswer(now time.Duration) {
	c.lastAnswer = now
	c.silent = false
}

// updateWindow moves the window after an answer with data. share is the controller's
// fraction of all requests in flight.
func (c *congestionController) updateWindow(now, sent time.Duration, state sendState, share float64) {
	if c.onePath {
		c.meter.add(now, sent, c.window)
	} else {
		c.meter.add(now, 0, c.window)
	}
	if c.restarts {
		c.maybeRestart()
	}
	switch {
	case c.inStartup:
		c.updateInStartup(now, state)
	case sent > c.lastCut.at:
		c.followDelay(now, c.deliveryRate(now, sent, state), float64(state.inFlight), share)
	}
}

// followDelay moves the window towards the one that keeps the target backlog in queues.
func (c *congestionController) followDelay(now time.Duration, rate, inFlight, share float64) {
	if now >= c.roundEnd {
		c.roundEnd = now + c.currentRTT()
		c.increase = min(c.increase*increaseGain, c.window*maxIncrease)
		c.updateDelayTrend()
		c.yieldFurther(now)
	}
	backlog := inFlight * float64(c.queueing()) / float64(c.currentRTT())
	queued := backlog > c.targetBacklog/2
	c.updateTarget(queued, rate, share)
	if queued {
		c.increase = 0
	}
	switch {
	case backlog > c.targetBacklog:
		c.window += min(inFlight-backlog+c.targetBacklog-c.window, 0) / c.window
	case inFlight+1 >= minUtilization*c.window || rate >= minUtilization*c.pacingRate():
		c.increase = max(c.increase, 1, c.window*minIncrease, (c.targetBacklog-c.defaultBacklog-backlog)*targetApproach)
		if c.yielding(now) {
			c.increase = c.yieldIncrease(rate)
		}
		c.window += c.increase / c.window
	}
	c.window = max(c.window, minWindow)
}
