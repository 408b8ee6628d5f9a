package network

import (
	"time"

	"github.com/ticplab/ticplab/internal/eventqueue"
)

// Never is when a model without packets is due.
const Never = eventqueue.Never

// Packet is what a model carries between hosts, which it knows by their
// [Topology.Index].
type Packet struct {
	From, To int
	// Size is the bytes on the wire. Data may be shorter, or empty.
	Size int
	Data []byte
	// Tag is the driver's own, and arrives unchanged.
	Tag uint64
}

// Counters say what became of a model's packets.
type Counters struct {
	// SentBytes is what the hosts sent; a multicast packet counts once.
	SentBytes int64
	// Overflows met a full queue, and Losses a wire's random loss.
	Overflows, Losses int64
	// InFlight packets are queued or on a wire.
	InFlight int64
}

// Drops returns the packets that the network did not deliver.
func (c Counters) Drops() int64 { return c.Overflows + c.Losses }

// Model is the link model: the queues and wires of a topology during one trial.
//
// It has no clock. Its driver hands it packets with their time, calls Deliver
// with the present time until that has nothing more, and comes back at Due or
// with the next packet. Times count from 0. A model is deterministic for its
// seed and its calls, and is not safe for concurrent use.
type Model struct {
	// MaxJitter, when not 0, holds each packet at its sender for a random share
	// of its sending time on the slowest wire ahead, which weakens the phase
	// effects of drop-tail queues (Floyd and Jacobson, 1992). So as to add little
	// to a round trip, no hold exceeds MaxJitter or an eighth of the time of the
	// way. A host's packets stay in order, and their holds do not add up.
	MaxJitter time.Duration

	topology  *Topology
	seed      uint64
	ports     []*port  // by wire; nil until used
	senders   []sender // by host
	ways      map[wayKey]*way
	agenda    eventqueue.Queue
	now       time.Duration // of the last event
	order     uint64
	groups    map[Group]*group
	spare     []*transit
	delivered *transit // whose Data the driver may still be reading
	counters  Counters
}

// NewModel returns t with all its queues empty.
func NewModel(t *Topology, seed uint64) *Model {
	return &Model{
		topology: t, seed: seed, ways: map[wayKey]*way{}, groups: map[Group]*group{},
		ports: make([]*port, t.up(len(t.hostNames))), senders: make([]sender, len(t.hostNames)),
	}
}

// Counters returns the counts so far.
func (m *Model) Counters() Counters { return m.counters }

// Send takes a packet from one host to another, and copies its Data. A time
// earlier than the last event that Deliver has passed counts as that event's.
func (m *Model) Send(now time.Duration, packet Packet) {
	sender := m.sender(packet.From)
	if sender.way == nil || sender.to != packet.To {
		sender.to = packet.To
		sender.way = m.way(packet.From, packet.To)
	}
	t := m.newTransit(&packet)
	t.ahead = sender.way.ports
	m.launch(now, sender, t, sender.way.pace)
}

// launch puts t on its sender's wire, ideal or not. No other host uses that
// wire, so it can be entered ahead of events that are still to be passed.
func (m *Model) launch(now time.Duration, sender *sender, t *transit, beyond pace) {
	m.counters.SentBytes += int64(t.Size)
	now = max(now, m.now)
	if up := sender.up; m.MaxJitter > 0 {
		slowest := max(up.sendingTime(t.Size), beyond.slowest.sendingTime(t.Size))
		now += time.Duration(up.draw(uint64(min(slowest, (up.Delay+beyond.delay+slowest)/8, m.MaxJitter))))
	}
	sender.last = max(sender.last, now)
	m.enter(sender.last, sender.up, t)
}

// Due returns when a packet next reaches the end of a wire, or Never. No
// delivery comes sooner.
func (m *Model) Due() time.Duration { return m.agenda.Due() }

// Deliver moves the model on to the next packet that reaches a host no later
// than until, and returns it with its time; or to until, and returns nil. The
// packet, whose To is that host, is valid until Deliver is called again.
func (m *Model) Deliver(until time.Duration) (*Packet, time.Duration) {
	if m.delivered != nil {
		m.spare = append(m.spare, m.delivered)
		m.delivered = nil
	}
	for until = min(until, Never-1); m.agenda.Due() <= until; {
		first := m.agenda.First()
		p := m.ports[first.Item]
		t := p.passage(p.head).transit
		p.head++
		if p.length() > 0 {
			next := p.passage(p.head)
			m.agenda.ReplaceFirst(eventqueue.Event{At: next.end, Order: next.order, Item: first.Item})
		} else {
			m.agenda.RemoveFirst()
		}
		m.now = first.At
		switch {
		case p.Loss > 0 && p.loses():
			m.counters.Losses++
			m.discard(t)
		case len(t.ahead) > 0:
			next := t.ahead[0]
			t.ahead = t.ahead[1:]
			m.enter(m.now, next, t)
		case t.branch != nil && len(t.branch.children) > 0:
			m.fork(t)
		default:
			m.counters.InFlight--
			m.delivered = t
			return &t.Packet, m.now
		}
	}
	return nil, 0
}

func (m *Model) enter(now time.Duration, p *port, t *transit) {
	if p.full(now) {
		m.counters.Overflows++
		m.discard(t)
		return
	}
	if p.length() == len(p.ring) {
		p.grow()
	}
	start := max(now, p.idle)
	p.idle = min(start+p.sendingTime(t.Size), horizon)
	m.order++
	last := p.passage(p.tail)
	last.start = start
	last.end = p.idle + p.Delay
	last.order = m.order
	last.transit = t
	p.tail++
	if p.length() == 1 {
		m.agenda.Add(eventqueue.Event{At: last.end, Order: last.order, Item: int32(p.id)})
	}
}

// newTransit returns a copy of packet with no way ahead, in used memory if it can.
func (m *Model) newTransit(packet *Packet) *transit {
	if len(m.spare) == 0 {
		m.spare = append(m.spare, new(transit))
	}
	t := m.spare[len(m.spare)-1]
	m.spare = m.spare[:len(m.spare)-1]
	m.counters.InFlight++
	t.From = packet.From
	t.To = packet.To
	t.Size = packet.Size
	t.Tag = packet.Tag
	t.Data = append(t.Data[:0], packet.Data...)
	t.ahead, t.branch = nil, nil
	return t
}

func (m *Model) discard(t *transit) {
	m.counters.InFlight--
	m.spare = append(m.spare, t)
}
