package fast

import (
	"math"
	"time"
)

const (
	// A queue is full once it delays packets by fullShare of the most it ever did.
	fullShare, leastFull = 0.6, delayNoise / 4
	// overflowsFull is how often the queue is seen full around a real overflow.
	overflowsFull = 0.8
	// Evidence is the log of the odds that losses are overflows and not random.
	liftEvidence, setEvidence, soleEvidence, mostEvidence = -1, 0.3, 3, 4

	// The shares of the delivered rate that an overflow leaves.
	startKeep, steadyKeep = 0.9, 0.7
	// The ceiling then grows by ceilingStep packets a round trip, of at least
	// ceilingTrip, and by leastRegain of itself in a second if that is more.
	ceilingStep, ceilingTrip, leastRegain = 0.25, 100 * time.Millisecond, 0.02

	// Delay gives warning enough in a deepQueue, and TCP soon recovers on a shortTrip.
	deepQueue, shortTrip = 100 * time.Millisecond, 10 * time.Millisecond
)

// ceiling caps a valve's rate once a shallow queue has overflowed. Delay warns
// too late there, and TCP needs many round trips to regain what a loss took.
type ceiling struct {
	rate float64 // packets a second, or +Inf
	set  time.Duration

	deepest   time.Duration // wait
	fullRun   int
	fullUntil time.Duration
	oftenFull float64
	evidence  float64
	nextJudge time.Duration // losses until then count as one
	delivery  meter
}

// meter gives the highest recent rate of answers.
type meter struct {
	rate  float64
	since time.Duration
	count int32
}

func (m *meter) add(now time.Duration, block int32) {
	if m.since == 0 {
		m.since = now
	}
	m.count++
	if m.count >= block && now > m.since {
		*m = meter{rate: max(0.98*m.rate, float64(m.count)/(now-m.since).Seconds()), since: now}
	}
}

func (c *ceiling) deep() bool { return c.deepest > deepQueue }

func (c *ceiling) full(now time.Duration) bool { return now < c.fullUntil }

func (c *ceiling) lift() { c.rate = math.Inf(1) }

// watchQueue takes the time that a packet spent in queues.
func (v *valve) watchQueue(now, waited time.Duration) {
	c := &v.ceiling
	c.deepest = max(c.deepest, waited)
	c.fullRun++
	if float64(waited) < fullShare*float64(c.deepest) || waited < leastFull {
		c.fullRun = 0
	}
	if c.fullRun >= v.fullRun {
		c.fullUntil = now + v.roundTrip/3
	}
	c.delivery.add(now, max(16, v.inFlight/8))
	change := -c.oftenFull
	if c.full(now) {
		change++
	}
	c.oftenFull += change / (16 * v.window)
}

// raiseCeiling takes an answer. Those of the start still measure the link.
func (v *valve) raiseCeiling(l load) {
	c := &v.ceiling
	if math.IsInf(c.rate, 1) {
		return
	}
	if l.starting {
		c.rate = max(c.rate, startKeep*c.delivery.rate)
	}
	trip := max(v.roundTrip, ceilingTrip).Seconds()
	c.rate += max(ceilingStep/(trip*trip*c.rate), leastRegain)
}

// lowerCeiling takes a loss. Losses that come with a full queue lower the
// ceiling, and others lift it. sure says that their number points to congestion.
func (v *valve) lowerCeiling(now, sent time.Duration, l load, sure bool) {
	c := &v.ceiling
	full := c.full(now)
	if sent <= c.set || c.delivery.rate == 0 || l.starting && (!full || !sure || !v.shared) {
		return
	}
	if now >= c.nextJudge {
		byChance := min(max(c.oftenFull, 0.05), 0.9)
		odds := (1 - overflowsFull) / (1 - byChance)
		if full {
			odds = overflowsFull / byChance
		}
		c.nextJudge = now + v.roundTrip/3
		c.evidence = min(max(c.evidence+math.Log(odds), -mostEvidence), mostEvidence)
	}
	switch trip := v.roundTrip.Seconds(); {
	case c.evidence < liftEvidence || c.deep() || v.roundTrip < shortTrip:
		c.lift()
	case !full || c.evidence < setEvidence || !sure && c.evidence < soleEvidence:
	case l.starting:
		c.set = now
		c.rate = max(startKeep*c.delivery.rate, leastWindow/trip)
	default:
		reached := min(c.rate, max(float64(l.inFlight)/trip, c.delivery.rate/steadyPace))
		c.set = now
		c.rate = max(steadyKeep*reached, leastWindow/trip)
	}
}
