package fast

import (
	"math"
	"time"

	"github.com/ticplab/ticplab/internal/eventqueue"
	"github.com/ticplab/ticplab/protocols"
)

const (
	// maxLookahead is the most packets that are requested of a source of unknown
	// size. It bounds the requests that a wrong guess wastes.
	maxLookahead = trainLength
	// Each group's weight gains the mean work of a group over baseWeightDivisor,
	// so that a group with little work does not wait for long.
	baseWeightDivisor = 8
)

func (c *collector) addWork(g *group, packets int64) {
	g.work.packets += packets
	c.work.packets += packets
}

func (c *collector) meanSize() float64 { return float64(c.knownPackets+1) / float64(c.sizedSources+1) }

// learnSize notes that a source has more packets. Until a source answers, the
// collector assumes that it has as many as the first source that answered.
func (c *collector) learnSize(now time.Duration, g *group, packets int64, first bool) {
	c.addWork(g, packets)
	c.knownPackets += packets
	if !first {
		return
	}
	g.work.unsized--
	c.work.unsized--
	c.sizedSources++
	if c.sizedSources == 1 && packets > 1 {
		c.lookahead = uint32(min(packets, maxLookahead))
		c.rescheduleAll(now)
	}
}

func (c *collector) rescheduleAll(now time.Duration) {
	for i := range c.Sources {
		c.eligible.Add(i)
	}
	for n := range c.groups {
		c.updateSessionRTT(&c.groups[n])
		c.reschedule(now, &c.groups[n])
	}
}

// reschedule queues g if it may send, and sets its timer.
func (c *collector) reschedule(now time.Duration, g *group) {
	timer := c.lossDeadline(g)
	if !g.queued && g.hasRoom(c.runLength(g)) && c.eligibleFrom(g, g.first) >= 0 {
		if g.nextSend <= now {
			c.enqueue(g)
		} else {
			timer = min(timer, g.nextSend)
		}
	}
	timer = max(timer, now+1)
	if timer < g.timer {
		g.timer = timer
		c.timers.Add(eventqueue.Event{At: timer, Order: uint64(g.number), Item: g.number})
	}
}

// enqueue is stride scheduling. Groups are served in proportion to their
// remaining work, so that all end together.
func (c *collector) enqueue(g *group) {
	size := c.meanSize()
	stride := 1 / (g.work.estimate(size) + c.work.estimate(size)/float64(baseWeightDivisor*len(c.groups)))
	if g.pass == 0 {
		// Equal groups must not be served in step, or a site gets a burst.
		_, phase := math.Modf(float64(g.number+1) * math.Phi)
		stride *= phase
	}
	g.queued = true
	g.pass = max(g.pass+stride*float64(max(g.lastTurn, 1)), c.pass)
	c.runnable.push(runEntry{pass: g.pass, group: g.number})
}

func (c *collector) send(now time.Duration, out protocols.Sender) {
	for len(c.runnable) > 0 && c.session.hasRoom(1) && c.session.nextSend <= now && !c.Done() {
		g := &c.groups[c.runnable.pop()]
		g.queued = false
		c.pass = g.pass
		c.serve(now, g, out)
		c.reschedule(now, g)
	}
	c.repeatTail(now, out)
}

func (c *collector) eligibleFrom(g *group, from int) int {
	if i := c.eligible.From(from); i < g.end {
		return i
	}
	return -1
}

// nextRequest returns the next source of g's round robin, and the packet to request, or 0.
func (c *collector) nextRequest(g *group) (int, uint32) {
	for {
		i := c.eligibleFrom(g, g.cursor)
		if i < 0 {
			g.swept = true
			g.visited = 0
			i = c.eligibleFrom(g, g.first)
			if i < 0 {
				return 0, 0
			}
		}
		if c.board.Tries(i) >= suspectTries {
			// One request at a time, for the packet whose loss counts as a try.
			c.eligible.Remove(i)
			if seq := c.board.NextExpected(i); c.board.ShouldRequest(i, seq) {
				return i, seq
			}
			continue
		}
		if seq := c.board.Next(i, c.lookaheadOf(i)); seq != 0 {
			return i, seq
		}
		c.eligible.Remove(i)
	}
}

// lookaheadOf returns how far source i may be asked beyond the packets that it is known to have.
func (c *collector) lookaheadOf(i int) uint32 {
	if c.board.Ready(i) > 0 {
		return 1
	}
	return c.lookahead
}

// resumeAt makes the source of r eligible again at the given time.
func (c *collector) resumeAt(at time.Duration, g *group, r *request) {
	c.pauses.Add(eventqueue.Event{At: at, Order: uint64(r.Source), Item: g.number})
}
