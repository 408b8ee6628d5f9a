package fast

import (
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/ticp/internal/scoreboard"
)

const (
	// doubtfulTries in a row suggest that a source is dead.
	doubtfulTries = 3
	// leastBlame is the session's part in a loss when no path shows a queue.
	leastBlame = 0.25

	// The tail is the last mostTail requests, and at most one in tailShare.
	mostTail, tailShare = 16, 32

	granularity  = time.Millisecond // RFC 9002, section 6.1.2
	leastTimeout = 10 * time.Millisecond
	// A group that has not answered gets firstMargin beyond what coordinates or
	// other groups suggest, and firstTimeout where nothing does.
	firstMargin  = 150 * time.Millisecond
	firstTimeout = 400 * time.Millisecond
)

// deadline returns when the oldest request of g counts as lost: soon if a
// later one has been answered, else after a timeout (RFC 9002, section 6).
func (c *collector) deadline(g *group) time.Duration {
	if !g.linked {
		return protocols.Never
	}
	oldest := c.log.Get(g.oldest)
	expected := max(g.rtt.Smooth, g.latest, c.least[oldest.Source]+g.delay.queueing)
	if g.overtaker > oldest.Sent {
		return oldest.Sent + expected + max(expected/8, 2*g.rtt.Deviation, g.margin, granularity)
	}
	var timeout time.Duration
	switch {
	case g.firstHeard != protocols.Never:
		timeout = expected + max(expected/4, min(4*g.rtt.Deviation, expected/2+firstMargin), g.margin, leastTimeout)
		timeout = max(timeout, g.least+c.longestWait*5/4)
	case g.roundTrip != 0:
		timeout = g.roundTrip*5/4 + c.longestWait + firstMargin
	case c.longestTrip != 0:
		timeout = 2*c.longestTrip + firstMargin
	default:
		timeout = firstTimeout
	}
	// While answers keep coming, the rest may be queued behind them.
	return max(oldest.Sent+c.backOff(timeout, g.timeouts), g.heard+timeout-expected)
}

// backOff doubles wait, as far as still fits all tries into the patience.
func (c *collector) backOff(wait time.Duration, times int) time.Duration {
	return max(wait, min(wait<<min(times, 10), c.Patience.Time/time.Duration(c.Patience.Tries)))
}

func (c *collector) detectLosses(now time.Duration, g *group) {
	timedOut := false
	for c.deadline(g) <= now {
		r := c.log.Get(g.oldest)
		timedOut = timedOut || r.Sent >= max(g.timedOut, g.heard)
		c.lose(now, g, r)
	}
	if timedOut {
		g.timeouts = g.timeouts + 1
		g.timedOut = now
		g.noteSilence(now)
		c.session.noteSilence(now)
	}
}

// repeatTail asks once more for the session's last packets, before their
// deadlines: a loss among them would hold up the end by a whole timeout.
func (c *collector) repeatTail(now time.Duration, out protocols.Sender) {
	left := int64(c.session.inFlight)
	if c.tailRepeated || left == 0 || left > min(mostTail, c.requests/tailShare) || c.work.packets+int64(c.work.unsized) > 0 {
		return
	}
	c.tailRepeated = true
	for ticket := c.log.Next() - 1; left > 0; ticket-- {
		r := *c.log.Get(ticket) // the log keeps all that are pending
		if r.State != scoreboard.Pending {
			continue
		}
		left--
		if !r.Extra.doubtful && c.book.Wants(int(r.Source), r.Seq) {
			g := c.groupOf(int(r.Source))
			c.addWork(g, 1)
			c.ask(now, g, int(r.Source), r.Seq, out)
		}
	}
}

func (v *valve) noteSilence(now time.Duration) {
	v.silent = now-v.heard > max(time.Second, 4*v.roundTrip)
}

func (c *collector) lose(now time.Duration, g *group, r *request) {
	if f := &r.Extra; !f.doubtful {
		// A timeout that was only a guess is no reason to end a group's start.
		if r.Sent >= g.firstHeard || g.overtaker > r.Sent {
			g.lost(now, r.Sent, f.ofGroup, c.randomLoss(), 1)
		}
		c.session.lost(now, r.Sent, f.ofSession, firstLossGuess, max(c.queuedShare, leastBlame))
	}
	c.settle(g, r, scoreboard.Overdue)
	c.addWork(g, 1)
	i := int(r.Source)
	c.book.Lost(i, r.Seq)
	c.book.Miss(now, &r.Request, c.Patience)
	if tries := c.book.Tries(i); tries < doubtfulTries {
		c.askable.Add(i)
	} else if r.Seq == c.book.Lacks(i) {
		c.askable.Remove(i)
		c.rest(r.Sent+c.backOff(now-r.Sent, tries-doubtfulTries), g, r)
	}
}

// settle takes a pending request out of flight. The loss tests hear of an
// answer only once all earlier requests of the group are settled.
func (c *collector) settle(g *group, r *request, state scoreboard.State) {
	r.State = state
	g.inFlight--
	c.session.inFlight--
	for g.linked {
		oldest := c.log.Get(g.oldest)
		if oldest.State == scoreboard.Pending {
			return
		}
		if f := &oldest.Extra; oldest.State == scoreboard.Answered && !f.doubtful {
			g.delivered(oldest.Sent, f.ofGroup, c.randomLoss())
			c.session.delivered(oldest.Sent, f.ofSession, firstLossGuess)
		}
		g.linked = g.oldest != g.youngest
		g.oldest = oldest.Extra.next
	}
}

// reprieve takes the answer to a request that was declared lost.
func (c *collector) reprieve(g *group, r *request, sample time.Duration) {
	r.State = scoreboard.Answered
	g.margin = max(g.margin, min(sample-g.rtt.Smooth, 4*g.rtt.Smooth))
	if f := &r.Extra; !f.doubtful {
		g.found(r.Sent, f.ofGroup)
		c.session.found(r.Sent, f.ofSession)
	}
}
