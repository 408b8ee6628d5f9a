package fast

import (
	"math"
	"time"
)

// Window growth. Windows and backlogs count packets.
const (
	// minWindow is the least window, as in TCP (RFC 5681, section 3.1).
	minWindow = 2
	// minTargetBacklog is how far queue overflows can lower the target backlog.
	minTargetBacklog = 2
	// targetRecovery is the packets per round trip by which a lowered target
	// grows back. It is slow, because the queue that overflowed is still small.
	targetRecovery = 0.05

	// A session is long if it has work left for longSessionWindows windows. Its
	// slow start grows by gentleGrowth per round trip, and does not double.
	longSessionWindows = 15
	gentleGrowth       = 0.3

	// While no queue shows, each round's increase is increaseGain times the last,
	// so that a large window finds spare capacity in few rounds.
	increaseGain = 1.5
	// minIncrease and maxIncrease bound a round's increase, as shares of the window.
	minIncrease = 1.0 / 128
	maxIncrease = 1.0 / 4

	// A window that is not used does not grow. These are the shares that must be
	// in flight: half in slow start, where the window runs ahead of the requests.
	slowStartUtilization = 0.5
	steadyUtilization    = 0.8
)

// The loss-based floor under the window.
const (
	// renoIncrease is packets per round trip: half of Reno's, to yield to TCP.
	renoIncrease = 0.5
	// renoDecay is the share that the floor loses in a round trip without a queue,
	// since then no flow competes. It stops at minRenoShare of the requests in flight.
	renoDecay    = 0.125
	minRenoShare = 0.33
)

// Pacing and the mean round trip.
const (
	// pacingGain is the pacing rate in windows per round trip. It is above 1, so
	// that the window is the limit (N of RFC 9002, section 7.7).
	pacingGain = 1.25
	// maxBurst is how many pacing gaps an idle controller saves up.
	maxBurst = 4
	// The mean round trip spans half a window of samples, within these counts:
	// enough to smooth a small window, and few enough to follow a large one.
	minRTTSamples = 4
	maxRTTSamples = 64
)

// controllerParams is what differs between the controller of a group and that of the session.
type controllerParams struct {
	initialWindow float64
	// maxTargetBacklog is the most packets that the controller aims to keep waiting in queues.
	maxTargetBacklog float64
	// The queueing delay is delayQuantile of each block of delayBlock samples.
	delayBlock    int
	delayQuantile float64
	// silentWindow holds while nothing answers, when only requests load the network.
	silentWindow float64
	// fullQueueSamples packets in a row must have waited long for the queue to count as full.
	fullQueueSamples int
	// shared says that the controller guards only what all groups have in common.
	shared bool
}

// The session's samples come from many paths. It takes longer blocks and runs,
// so that a queue at one site does not pass for a shared queue.
var (
	groupParams = controllerParams{
		initialWindow: 16, maxTargetBacklog: 4, delayBlock: 8, silentWindow: 64, fullQueueSamples: 1,
	}
	sessionParams = controllerParams{
		initialWindow: 128, maxTargetBacklog: 16, delayBlock: 32, delayQuantile: 0.25, silentWindow: 256, fullQueueSamples: 3, shared: true,
	}
)

// congestionController limits and paces the requests of one group, or of the
// whole session. It follows queueing delay, as FAST TCP does, and reacts to
// loss above the path's random loss.
type congestionController struct {
	*controllerParams
	window        float64
	inFlight      int32
	targetBacklog float64
	// renoWindow is the window of a gentle loss-based flow. As in Compound TCP it
	// is a floor, which keeps a share beside flows that fill the queue.
	renoWindow      float64
	increase        float64 // of the window in this round
	slowStartGrowth float64 // of the window for each answer
	slowStart       bool
	silent          bool

	meanRTT    time.Duration // over about one window
	roundEnd   time.Duration
	nextSend   time.Duration
	lastAnswer time.Duration
	delay      delayFilter
	loss       lossClassifier
	lastCut    windowCut
	drain      drainProbe
	rateCap    rateCap
}

// sendState is the state of a controller when a request was sent.
type sendState struct {
	inFlight            int32
	draining, slowStart bool
}

func newController(params *controllerParams, predictedRTT time.Duration) congestionController {
	return congestionController{
		controllerParams: params,
		window:           params.initialWindow,
		targetBacklog:    params.maxTargetBacklog,
		renoWindow:       minWindow,
		slowStartGrowth:  1,
		slowStart:        true,
		meanRTT:          predictedRTT,
		nextSend:         -time.Hour, // long ago, so that a full burst is saved up
		lastCut:          windowCut{at: noCut},
		drain:            drainProbe{rounds: minDrainInterval, interval: minDrainInterval},
		rateCap:          rateCap{rate: math.Inf(1)},
	}
}

// effectiveWindow returns how many requests may be in flight now.
func (c *congestionController) effectiveWindow() float64 {
	if c.silent {
		return max(c.window, c.silentWindow)
	}
	if c.drain.remaining > 0 {
		return max(c.window*c.drain.windowShare, min(c.window*drainFloorShare, drainFloorWindow), minWindow)
	}
	return c.window
}

// canSend reports whether the window, rounded to whole requests, has room.
func (c *congestionController) canSend() bool { return float64(c.inFlight)+0.5 <= c.effectiveWindow() }

// onSend counts a request as in flight.
func (c *congestionController) onSend() sendState {
	c.inFlight++
	state := sendState{inFlight: c.inFlight, draining: c.drain.remaining > 0, slowStart: c.slowStart}
	if state.draining {
		c.drain.remaining--
	}
	return state
}

// pace moves nextSend past a request. slack is how late the collector was last woken.
func (c *congestionController) pace(now, slack time.Duration) {
	gain := pacingGain
	if c.slowStart {
		gain *= 1 + c.slowStartGrowth
	}
	gap := time.Duration(max(float64(c.meanRTT)/(c.effectiveWindow()*gain), float64(time.Second)/c.rateCap.rate))
	c.nextSend = max(c.nextSend, now-slack-maxBurst*gap) + gap
}

// backlog estimates how many of the packets in flight wait in queues.
func (c *congestionController) backlog(inFlight float64) float64 {
	return inFlight * min(1, float64(max(c.delay.queueing-delayNoise, 0))/float64(max(c.meanRTT, 1)))
}

func (c *congestionController) exitSlowStart() {
	if c.slowStart {
		// Slow start may have caused its own losses, so they are no baseline.
		c.slowStart = false
		c.loss.baseline = lossCounter{}
	}
}

// onRTTSample takes the round trip of any answer.
func (c *congestionController) onRTTSample(now, sample time.Duration) {
	c.lastAnswer = now
	c.silent = false
	if c.meanRTT == 0 {
		c.meanRTT = sample
	}
	c.meanRTT += time.Duration(float64(sample-c.meanRTT) / min(max(c.window/2, minRTTSamples), maxRTTSamples))
}

// updateWindow moves the window after an answer. share is the controller's
// fraction of all requests in flight, which couples the groups' growth as RFC 6356 does.
func (c *congestionController) updateWindow(now, sent time.Duration, state sendState, share, priorLoss float64) {
	c.raiseRateCap(state)
	if sent <= c.lastCut.at {
		return
	}
	if now >= c.roundEnd && !c.slowStart {
		c.roundEnd = now + c.meanRTT
		c.increase = min(c.increase*increaseGain, c.window*maxIncrease)
		c.maybeStartDrain(priorLoss)
	}
	c.targetBacklog = min(c.targetBacklog+targetRecovery/c.window, c.maxTargetBacklog)
	inFlight := float64(state.inFlight)
	backlog := c.backlog(inFlight)
	c.updateRenoWindow(inFlight, backlog > c.targetBacklog/2, share)
	switch {
	case state.draining || c.drain.remaining > 0:
	case backlog > c.targetBacklog:
		target := max(inFlight-backlog+c.targetBacklog, c.renoWindow)
		if c.slowStart {
			c.window = min(c.window, target+backlog/2)
			c.exitSlowStart()
		}
		c.window += min(target-c.window, 0) / c.window
		c.increase = 0
	case c.slowStart:
		if inFlight+1 >= c.window*slowStartUtilization {
			c.window += c.slowStartGrowth
		}
	case inFlight+1 >= c.window*steadyUtilization:
		if backlog > c.targetBacklog/2 {
			c.increase = 0
		}
		c.increase = max(c.increase, share, c.window*minIncrease)
		c.window += c.increase / c.window
	}
	c.window = max(c.window, c.renoWindow)
}

// updateRenoWindow takes an answer. A deep queue starves a delay-based window
// the most, so there the floor grows as fast as Reno, and only loss lowers it.
func (c *congestionController) updateRenoWindow(inFlight float64, queued bool, share float64) {
	increase := renoIncrease * share * share
	if c.rateCap.queueIsDeep() {
		increase *= 2
	}
	if queued {
		c.renoWindow = min(c.renoWindow+increase/c.window, c.window+1)
	} else if !c.rateCap.queueIsDeep() {
		c.renoWindow = max(c.renoWindow-renoDecay*c.renoWindow/c.window, minRenoShare*min(inFlight, c.window), minWindow)
	}
}
