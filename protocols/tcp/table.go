package tcp

import (
	"slices"
	"time"

	"github.com/ticplab/ticplab/internal/eventqueue"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/internal/engine"
)

// connection is one end of the connection between the collector and a source.
type connection struct {
	*engine.Conn
	source protocols.Member
	// deadline is the owner's own timer, and timer the live entry in the timer queue.
	deadline, timer time.Duration

	// At the collector: whether the connection was open at both ends before the
	// session, and whether it has been given its request.
	ready, asked bool

	// At the source: when the request was whole, and the packets written since.
	askedAt time.Duration
	written int
}

// connTable stands in for the kernel: it holds a role's connections with their
// timers, and puts their segments on the wire.
type connTable struct {
	config    engine.Config
	collector protocols.Member
	// data is what is sent at the sources' end, and nil at the collector's.
	data *protocols.Data

	connections   map[protocols.Member]*connection // by source
	timers        eventqueue.Queue
	removedLosses losses

	segment engine.Segment
	buffer  []byte
}

func (t *connTable) add(source protocols.Member, conn *engine.Conn) *connection {
	if t.connections == nil {
		t.connections = map[protocols.Member]*connection{}
	}
	c := &connection{Conn: conn, source: source, deadline: protocols.Never, timer: protocols.Never}
	t.connections[source] = c
	return c
}

func (t *connTable) remove(c *connection) {
	t.removedLosses.add(c.Conn)
	delete(t.connections, c.source)
}

// flush sends what c has to send.
func (t *connTable) flush(now time.Duration, c *connection, out protocols.Sender) {
	for c.Next(now, &t.segment) {
		t.send(c.source, out)
	}
}

// flushAndSchedule ends each handling of c: it flushes it, and sets its timer.
func (t *connTable) flushAndSchedule(now time.Duration, c *connection, out protocols.Sender) {
	t.flush(now, c, out)
	if c.Closed() {
		t.remove(c)
		return
	}
	// Most packets put the timer off. It is left early, and moved when it fires.
	if next := min(c.NextWake(), c.deadline); next < c.timer {
		c.timer = next
		t.timers.Add(eventqueue.Event{At: next, Order: uint64(c.source), Item: int32(c.source)})
	}
}

// nextDue returns a connection whose timer has fired, or nil.
func (t *connTable) nextDue(now time.Duration) *connection {
	for t.timers.Due() <= now {
		entry := t.timers.First()
		t.timers.RemoveFirst()
		if c := t.connections[protocols.Member(entry.Item)]; c != nil && c.timer == entry.At {
			c.timer = protocols.Never
			return c
		}
	}
	return nil
}

// refuse answers the segment just parsed, which belongs to no connection.
func (t *connTable) refuse(source protocols.Member, out protocols.Sender) {
	if t.segment.Flags&engine.Reset == 0 {
		t.reset(source, out)
	}
}

func (t *connTable) reset(source protocols.Member, out protocols.Sender) {
	t.segment.Flags = engine.Reset
	t.segment.ECN = protocols.NotECT
	t.send(source, out)
}

func (t *connTable) send(source protocols.Member, out protocols.Sender) {
	t.buffer = t.segment.Append(t.buffer[:0])
	header := len(t.buffer)
	length := payload(&t.segment)
	padding := linuxPadding(&t.segment, header)
	if t.data == nil {
		out.Send(protocols.Packet{From: t.collector, To: source, Body: t.buffer, Padding: padding + length, ECN: t.segment.ECN})
		return
	}
	if length > 0 {
		t.buffer = slices.Grow(t.buffer, length)[:header+length]
		t.data.Fill(source, t.segment.Data.Offset, t.buffer[header:])
	}
	out.Send(protocols.Packet{From: source, To: t.collector, Body: t.buffer, Padding: padding, ECN: t.segment.ECN})
}

func (t *connTable) counters() map[string]int64 {
	all := t.removedLosses
	for _, c := range t.connections {
		all.add(c.Conn)
	}
	return all.counters()
}
