package fast

import (
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/ticp/internal/scoreboard"
)

// Deadlines.
const (
	// A request that a later one overtook is lost after a further round trip over
	// reorderDivisor, and at least granularity (RFC 9002, section 6.1.2).
	reorderDivisor = 8
	granularity    = time.Millisecond
	// maxReorderRTTs bounds what one spurious loss adds to deadlines, in round
	// trips, so that a long stall does not slow all later recovery.
	maxReorderRTTs = 4
	// Once a group's answers have stopped, no request can be queued behind
	// others. Only one part in idleReorderDivisor of that addition then holds.
	idleReorderDivisor = 4

	// A timeout adds at least a round trip over timeoutDivisor, and at least
	// minTimeoutMargin, which covers a host's scheduling.
	timeoutDivisor   = 4
	minTimeoutMargin = 10 * time.Millisecond
	// A group that has not answered gets initialMargin beyond what coordinates or
	// other groups suggest, since both can be far off, and initialTimeout where
	// nothing does. That is longer than most round trips on the Internet.
	initialMargin  = 150 * time.Millisecond
	initialTimeout = 400 * time.Millisecond
	// maxPacketTime is about two full packets at 0.5 Mb/s. It stands in until a group has a rate.
	maxPacketTime = 50 * time.Millisecond
	// maxDoublings keeps the exponential backoff from overflowing.
	maxDoublings = 10
)

const (
	// suspectTries unanswered tries in a row suggest that a source is dead.
	suspectTries = 3
	// A controller is silent after minSilence and silenceRTTs round trips without
	// an answer, which is longer than a queue explains.
	minSilence  = time.Second
	silenceRTTs = 4

	// The tail is the last maxTail requests. Twice as many gain under 1% in time,
	// for 2% more requests.
	maxTail = 16
	// It is also at most one request in tailDivisor, which bounds its cost to 3%.
	tailDivisor = 32
)

// withHeadroom adds a quarter to a time that is only an estimate.
func withHeadroom(estimate time.Duration) time.Duration { return estimate * 5 / 4 }

// lossDeadline returns when the oldest request of g counts as lost: soon if a
// later one has been answered, else after a timeout (RFC 9002, section 6).
func (c *collector) lossDeadline(g *group) time.Duration {
	if !g.hasPending {
		return protocols.Never
	}
	oldest := c.log.Get(g.oldest)
	expected := max(g.rtt.Smoothed, g.latestRTT, c.minRTT[oldest.Source]+g.delay.queueing)
	variation := 2 * g.rtt.Deviation
	idleReorder := g.reorderWindow / idleReorderDivisor
	if g.newestAnswered > oldest.Sent {
		due := oldest.Sent + expected
		return max(due+max(expected/reorderDivisor, variation, granularity), min(due+g.reorderWindow, g.lastAnswer+idleReorder))
	}
	var timeout time.Duration
	switch {
	case g.firstAnswer != protocols.Never:
		// The deviation starts at half a round trip, and a train raises it, so it needs a bound.
		timeout = expected + max(expected/timeoutDivisor, min(variation, expected/2), idleReorder, g.answerGap(), minTimeoutMargin)
		timeout = max(timeout, g.minRTT+2*c.session.delay.queueing)
	case g.baseRTT != 0:
		timeout = withHeadroom(g.baseRTT) + c.maxDelay + initialMargin
	case c.maxRTT != 0:
		timeout = 2*c.maxRTT + initialMargin
	default:
		timeout = initialTimeout
	}
	// While answers keep coming, the others may be queued behind them.
	return max(oldest.Sent+c.backOff(timeout, g.timeouts), g.lastAnswer+timeout-expected)
}

// answerGap bounds the time between answers that leave the bottleneck back to back.
// A round trip includes one packet's time there.
func (g *group) answerGap() time.Duration {
	if g.awaitsRate() {
		return min(g.minRTT, maxPacketTime)
	}
	return min(g.minRTT, time.Duration(2/g.meter.peak*float64(time.Second)))
}

// backOff doubles wait, as far as still fits all tries into the retry limit's time.
func (c *collector) backOff(wait time.Duration, times int) time.Duration {
	return max(wait, min(wait<<min(times, maxDoublings), c.RetryLimit.Time/time.Duration(c.RetryLimit.Tries)))
}

func (c *collector) detectLosses(now time.Duration, g *group) {
	timedOut := false
	for c.lossDeadline(g) <= now {
		r := c.log.Get(g.oldest)
		timedOut = timedOut || r.Sent >= max(g.lastTimeout, g.lastAnswer)
		c.declareLost(now, g, r)
	}
	if timedOut {
		g.timeouts++
		g.lastTimeout = now
		g.onTimeout(now)
		c.session.onTimeout(now)
	}
}

// repeatTail requests the session's last packets once more, before their
// deadlines: a loss among them would hold up the end by a whole timeout.
func (c *collector) repeatTail(now time.Duration, out protocols.Sender) {
	left := int64(c.session.inFlight)
	if c.tailRepeated || left == 0 || left > min(maxTail, c.requests/tailDivisor) || c.work.packets+int64(c.work.unsized) > 0 {
		return
	}
	c.tailRepeated = true
	for id := c.log.Next() - 1; left > 0; id-- {
		r := *c.log.Get(id) // the log keeps all that are pending
		if r.State != scoreboard.Pending {
			continue
		}
		left--
		if !r.Extra.suspect && c.board.ShouldRequest(int(r.Source), r.Seq) {
			g := c.groupOf(int(r.Source))
			c.addWork(g, 1)
			c.requestRun(now, g, int(r.Source), r.Seq, 1, out)
		}
	}
}

func (c *congestionController) onTimeout(now time.Duration) {
	c.silent = now-c.lastAnswer > max(minSilence, silenceRTTs*c.currentRTT())
}

func (c *collector) declareLost(now time.Duration, g *group, r *request) {
	if info := &r.Extra; info.samplesLoss {
		if g.passesOutcome(r.Sent) {
			c.session.onLoss(now, r.Sent, info.session)
		}
		// A timeout that was only a guess is no reason to end a group's startup.
		if r.Sent >= g.firstAnswer || g.newestAnswered > r.Sent {
			c.onGroupLoss(now, g, r)
		}
	}
	c.resolve(g, r, scoreboard.Overdue)
	c.addWork(g, 1)
	i := int(r.Source)
	c.board.Lost(i, r.Seq)
	c.board.CountTimeout(now, &r.Request, c.RetryLimit)
	if tries := c.board.Tries(i); tries < suspectTries {
		c.eligible.Add(i)
	} else if r.Seq == c.board.NextExpected(i) {
		c.eligible.Remove(i)
		c.resumeAt(r.Sent+c.backOff(now-r.Sent, tries-suspectTries), g, r)
	}
}

// resolve takes a pending request out of flight. The loss classifiers learn of
// an answer only once all earlier requests of the group are resolved.
func (c *collector) resolve(g *group, r *request, state scoreboard.State) {
	r.State = state
	g.inFlight--
	c.session.inFlight--
	for g.hasPending {
		oldest := c.log.Get(g.oldest)
		if oldest.State == scoreboard.Pending {
			return
		}
		if oldest.State == scoreboard.Answered && oldest.Extra.samplesLoss {
			g.onDelivered(oldest.Sent)
			if g.passesOutcome(oldest.Sent) {
				c.session.onDelivered(oldest.Sent)
			}
		}
		g.hasPending = g.oldest != g.newest
		g.oldest = oldest.Extra.next
	}
}

// undoLoss takes the answer to a request that was declared lost.
func (c *collector) undoLoss(g *group, r *request, sample time.Duration) {
	r.State = scoreboard.Answered
	g.reorderWindow = max(g.reorderWindow, min(sample-g.rtt.Smoothed, maxReorderRTTs*g.rtt.Smoothed))
	if r.Extra.samplesLoss {
		g.onSpuriousLoss(r.Sent)
		c.session.onSpuriousLoss(r.Sent)
	}
}

// passesOutcome reports whether the session learns what became of a request. It does not if
// the group has since cut its own window, or one site's overflow would slow all the others.
func (g *group) passesOutcome(sent time.Duration) bool { return sent > g.lastCut.at }
