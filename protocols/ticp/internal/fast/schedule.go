package fast

import (
	"math"
	"time"

	"github.com/ticplab/ticplab/internal/eventqueue"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/ticp/internal/wire"
)

func (c *collector) addWork(g *group, packets int64) {
	g.work.packets += packets
	c.work.packets += packets
}

func (c *collector) meanSize() float64 { return float64(c.sizes+1) / float64(c.sized+1) }

// learnSize takes word of more packets. The first size that the session hears
// is its guess for the sources that have not answered yet.
func (c *collector) learnSize(now time.Duration, g *group, packets int64, first bool) {
	c.addWork(g, packets)
	c.sizes += packets
	if !first {
		return
	}
	g.work.unsized--
	c.work.unsized--
	c.sized++
	if c.sized == 1 && packets > 1 {
		c.ahead = uint32(min(packets, mostAhead))
		c.reviewAll(now)
	}
}

func (c *collector) reviewAll(now time.Duration) {
	for i := range c.Sources {
		c.askable.Add(i)
	}
	for n := range c.groups {
		c.review(now, &c.groups[n])
	}
}

// review queues g if it may send, and sets its alarm.
func (c *collector) review(now time.Duration, g *group) {
	alarm := c.deadline(g)
	if !g.queued && g.open() && c.askableFrom(g, g.first) >= 0 {
		if g.nextSend <= now {
			c.enqueue(g)
		} else {
			alarm = min(alarm, g.nextSend)
		}
	}
	alarm = max(alarm, now+1)
	if alarm < g.alarm {
		g.alarm = alarm
		c.alarms.Add(eventqueue.Event{At: alarm, Order: uint64(g.number), Item: g.number})
	}
}

// enqueue is stride scheduling. Groups get turns in proportion to their work,
// so that all end together, and a little more, so that none waits for long.
func (c *collector) enqueue(g *group) {
	size := c.meanSize()
	stride := 1 / (g.work.estimate(size) + c.work.estimate(size)/float64(8*len(c.groups)))
	if g.pass == 0 {
		// Like groups must not take their turns in step, or a site gets a burst.
		_, phase := math.Modf(float64(g.number+1) * math.Phi)
		stride *= phase
	}
	g.queued = true
	g.pass = max(g.pass+stride, c.pass)
	// The bits of positive numbers sort as the numbers do.
	c.queue.Add(eventqueue.Event{At: time.Duration(math.Float64bits(g.pass)), Order: uint64(g.number), Item: g.number})
}

func (c *collector) send(now time.Duration, out protocols.Sender) {
	for c.queue.Due() != eventqueue.Never && c.session.open() && c.session.nextSend <= now && !c.Done() {
		g := &c.groups[c.queue.First().Item]
		c.queue.RemoveFirst()
		g.queued, c.pass = false, g.pass
		if g.open() {
			if i, seq := c.next(g); seq != 0 {
				g.turn = i + 1
				c.ask(now, g, i, seq, out)
			}
		}
		c.review(now, g)
	}
	c.repeatTail(now, out)
}

func (c *collector) askableFrom(g *group, from int) int {
	if i := c.askable.From(from); i < g.end {
		return i
	}
	return -1
}

// next returns the source whose turn it is in g, and the packet to ask, or 0.
func (c *collector) next(g *group) (int, uint32) {
	for {
		i := c.askableFrom(g, g.turn)
		if i < 0 {
			i = c.askableFrom(g, g.first)
			if i < 0 {
				return 0, 0
			}
		}
		if c.book.Tries(i) >= doubtfulTries {
			// One request at a time, for the packet whose loss counts as a try.
			c.askable.Remove(i)
			if seq := c.book.Lacks(i); c.book.Wants(i, seq) {
				return i, seq
			}
			continue
		}
		ahead := c.ahead
		if c.book.Ready(i) > 0 {
			ahead = 1
		}
		if seq := c.book.Next(i, ahead); seq != 0 {
			return i, seq
		}
		c.askable.Remove(i)
	}
}

func (c *collector) ask(now time.Duration, g *group, i int, seq uint32, out protocols.Sender) {
	c.requests++
	c.addWork(g, -1)
	ticket := c.log.Add(now, i, seq, flight{ofGroup: g.take(), ofSession: c.session.take(), doubtful: c.book.Tries(i) >= doubtfulTries})
	if g.linked {
		c.log.Get(g.youngest).Extra.next = ticket
	} else {
		g.oldest, g.linked = ticket, true
	}
	g.youngest = ticket
	if g.firstHeard != protocols.Never {
		g.pace(now, c.slack)
	}
	c.session.pace(now, c.slack)
	c.buffer = wire.AppendRequest(c.buffer[:0], wire.Direct, c.PacketSize, wire.Message{Source: c.Sources[i], Ticket: ticket, Seq: seq})
	out.Send(protocols.Packet{From: c.Self, To: c.Sources[i], Body: c.buffer, Padding: c.RequestSize})
}

// rest keeps the source of r from being asked until then.
func (c *collector) rest(until time.Duration, g *group, r *request) {
	c.rests.Add(eventqueue.Event{At: until, Order: uint64(r.Source), Item: g.number})
}
