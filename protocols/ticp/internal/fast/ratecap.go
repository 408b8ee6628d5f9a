package fast

import (
	"math"
	"time"
)

// Detection of a full queue.
const (
	// A queue is full once it delays packets by fullDelayShare of the most that it
	// ever did, and by minFullDelay, below which the delay is the hosts' own.
	fullDelayShare = 0.6
	minFullDelay   = delayNoise / 4
	// A full queue, and the losses of one overflow, last a round trip over
	// overflowsPerRTT: a loss is detected a little after its neighbours arrive.
	overflowsPerRTT = 3
	// The share of time with a full queue is a mean over fullShareWindows windows,
	// so that it spans several overflows.
	fullShareWindows = 16
)

// The test for overflows. Evidence is the natural logarithm of the odds that
// losses are overflows and not random.
const (
	// fullAtOverflow is the probability that the queue is seen full around a real overflow.
	fullAtOverflow = 0.8
	// The probability that it is seen full around a random loss is held within
	// these bounds, so that no one loss is decisive.
	minFullByChance = 0.05
	maxFullByChance = 0.9

	// removeCapEvidence removes the cap: odds of about 3 to 1 for random loss.
	removeCapEvidence = -1
	// setCapEvidence, little more than even odds, is enough where the number of losses also points to congestion.
	setCapEvidence = 0.3
	// conclusiveEvidence, odds of 20 to 1, is enough alone.
	conclusiveEvidence = 3
	// maxEvidence bounds the sum either way, so that a few losses can reverse it.
	maxEvidence = 4
)

// The cap itself.
const (
	// The shares of the delivery rate that an overflow leaves. Slow start has
	// just measured the link, and backs off less.
	slowStartCapShare = 0.9
	steadyCapShare    = 0.7
	// The cap then grows by capIncrease packets per round trip, a quarter of
	// Reno's, so that TCP recovers first. A round trip counts as at least
	// minCapRTT, so that a near group does not outrun a far TCP flow.
	capIncrease = 0.25
	minCapRTT   = 100 * time.Millisecond
	// minCapGrowth is the least share by which the cap grows in a second, which
	// bounds the time to regain a fast link.
	minCapGrowth = 0.02

	// There is no cap above deepQueueDelay, where delay gives warning enough, or
	// below shortRTT, where TCP soon recovers.
	deepQueueDelay = 100 * time.Millisecond
	shortRTT       = 10 * time.Millisecond
)

// The delivery rate.
const (
	// A sample spans one in rateSamplesPerFlight of the requests in flight, and at
	// least minRateSample packets, so that a short burst does not set the maximum.
	rateSamplesPerFlight = 8
	minRateSample        = 16
	// maxRateDecay is the share of the maximum that outlasts each sample, so that old peaks fade.
	maxRateDecay = 0.98
)

// rateCap limits a controller's rate once a shallow queue has overflowed. Delay
// warns too late there, and TCP needs many round trips to regain what a loss took.
type rateCap struct {
	rate  float64 // packets a second, or +Inf
	setAt time.Duration

	maxDelay      time.Duration
	fullSamples   int // in a row
	fullUntil     time.Duration
	fullShare     float64 // of recent packets that met a full queue
	evidence      float64
	nextLossEvent time.Duration // losses until then count as one
	delivery      maxRateFilter
}

// maxRateFilter gives the highest recent rate of answers.
type maxRateFilter struct {
	rate  float64 // packets a second
	since time.Duration
	count int32
}

func (f *maxRateFilter) add(now time.Duration, sampleSize int32) {
	if f.since == 0 {
		f.since = now
	}
	f.count++
	if f.count >= sampleSize && now > f.since {
		*f = maxRateFilter{rate: max(maxRateDecay*f.rate, float64(f.count)/(now-f.since).Seconds()), since: now}
	}
}

func (r *rateCap) queueIsDeep() bool { return r.maxDelay > deepQueueDelay }

func (r *rateCap) queueIsFull(now time.Duration) bool { return now < r.fullUntil }

// trackQueue takes the time that a packet spent in queues.
func (c *congestionController) trackQueue(now, delay time.Duration) {
	r := &c.rateCap
	r.maxDelay = max(r.maxDelay, delay)
	r.fullSamples++
	if float64(delay) < fullDelayShare*float64(r.maxDelay) || delay < minFullDelay {
		r.fullSamples = 0
	}
	if r.fullSamples >= c.fullQueueSamples {
		r.fullUntil = now + c.meanRTT/overflowsPerRTT
	}
	r.delivery.add(now, max(minRateSample, c.inFlight/rateSamplesPerFlight))
	change := -r.fullShare
	if r.queueIsFull(now) {
		change++
	}
	r.fullShare += change / (fullShareWindows * c.window)
}

// raiseRateCap takes an answer. Answers to requests of slow start still measure the link.
func (c *congestionController) raiseRateCap(state sendState) {
	r := &c.rateCap
	if math.IsInf(r.rate, 1) {
		return
	}
	if state.slowStart {
		r.rate = max(r.rate, slowStartCapShare*r.delivery.rate)
	}
	seconds := max(c.meanRTT, minCapRTT).Seconds()
	r.rate += max(capIncrease/(seconds*seconds*r.rate), minCapGrowth)
}

// updateRateCapOnLoss lowers the cap for losses that come with a full queue, and
// removes it for others. congested says that their number points to congestion.
func (c *congestionController) updateRateCapOnLoss(now, sent time.Duration, state sendState, congested bool) {
	r := &c.rateCap
	full := r.queueIsFull(now)
	if sent <= r.setAt || r.delivery.rate == 0 || state.slowStart && (!full || !congested || !c.shared) {
		return
	}
	if now >= r.nextLossEvent {
		byChance := min(max(r.fullShare, minFullByChance), maxFullByChance)
		odds := (1 - fullAtOverflow) / (1 - byChance)
		if full {
			odds = fullAtOverflow / byChance
		}
		r.nextLossEvent = now + c.meanRTT/overflowsPerRTT
		r.evidence = min(max(r.evidence+math.Log(odds), -maxEvidence), maxEvidence)
	}
	switch seconds := c.meanRTT.Seconds(); {
	case r.evidence < removeCapEvidence || r.queueIsDeep() || c.meanRTT < shortRTT:
		r.rate = math.Inf(1)
	case !full || r.evidence < setCapEvidence || !congested && r.evidence < conclusiveEvidence:
	case state.slowStart:
		r.setAt = now
		r.rate = max(slowStartCapShare*r.delivery.rate, minWindow/seconds)
	default:
		reached := min(r.rate, max(float64(state.inFlight)/seconds, r.delivery.rate/pacingGain))
		r.setAt = now
		r.rate = max(steadyCapShare*reached, minWindow/seconds)
	}
}
