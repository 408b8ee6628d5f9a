package network

import (
	"time"

	"github.com/ticplab/ticplab/internal/agenda"
	"github.com/ticplab/ticplab/internal/seed"
)

// Never is when a model without packets is due.
const Never = agenda.Never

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
	// of its sending time on the slowest wire ahead, which breaks the phase
	// effects of drop-tail queues (Floyd and Jacobson, 1992). So as to add little
	// to a round trip, no hold exceeds MaxJitter or an eighth of the time of the
	// way. A host's packets stay in order, and their holds do not add up.
	MaxJitter time.Duration

	topology  *Topology
	seed      uint64
	ports     []*port // by wire; nil until used
	agenda    agenda.Agenda
	now       time.Duration // of the last event
	order     uint64
	groups    map[Group]*group
	spare     *transit
	delivered *transit // whose Data the driver may still be reading
	counters  Counters
}

// NewModel returns t with all its queues empty.
func NewModel(t *Topology, seed uint64) *Model {
	return &Model{topology: t, seed: seed, ports: make([]*port, t.up(len(t.hostNames))), groups: map[Group]*group{}}
}

// Counters returns the counts so far.
func (m *Model) Counters() Counters { return m.counters }

// Send takes a packet from one host to another, and copies its Data. A time
// earlier than the last event that Deliver has passed counts as that event's.
func (m *Model) Send(now time.Duration, packet Packet) {
	t := m.newTransit(&packet)
	path := m.topology.routing.appendRoute(t.path[:0], m.topology.attachment[packet.From], m.topology.attachment[packet.To])
	path = append(path, m.topology.up(packet.To).opposite())
	var slowest, delay time.Duration
	t.path = path[:0]
	for _, w := range path {
		// An ideal wire takes no event.
		if p := m.port(w); p.Rate != 0 || p.Delay != 0 || p.Loss != 0 {
			t.path = append(t.path, w)
			slowest, delay = max(slowest, p.sendingTime(packet.Size)), delay+p.Delay
		}
	}
	m.launch(now, t, slowest, delay)
}

// launch puts t on its sender's wire, ideal or not. No other host uses that
// wire, so it can be entered ahead of events that are still to be passed.
// The longest sending time and the delay of the wires beyond it size the jitter.
func (m *Model) launch(now time.Duration, t *transit, slowest, delay time.Duration) {
	m.counters.SentBytes += int64(t.Size)
	now = max(now, m.now)
	up := m.topology.up(t.From)
	p := m.port(up)
	if m.MaxJitter > 0 {
		slowest = max(slowest, p.sendingTime(t.Size))
		now += time.Duration(p.draw() * float64(min(slowest, (p.Delay+delay+slowest)/8, m.MaxJitter)))
	}
	p.entered = max(p.entered, now)
	m.enter(p.entered, up, t)
}

// Due returns when a packet next reaches the end of a wire, or Never. No
// delivery comes sooner.
func (m *Model) Due() time.Duration { return m.agenda.Due() }

// Deliver moves the model on to the next packet that reaches a host no later
// than until, and returns it with its time; or to until, and returns nil. The
// packet, whose To is that host, is valid until Deliver is called again.
func (m *Model) Deliver(until time.Duration) (*Packet, time.Duration) {
	if m.delivered != nil {
		m.delivered.next, m.spare, m.delivered = m.spare, m.delivered, nil
	}
	for until = min(until, Never-1); m.agenda.Due() <= until; {
		w := m.agenda.First().Item
		p := m.ports[w]
		t := p.take()
		if p.first != nil {
			m.agenda.ReplaceFirst(agenda.Entry{At: p.first.end, Order: p.first.order, Item: w})
		} else {
			m.agenda.RemoveFirst()
		}
		m.now = t.end
		switch {
		case p.Loss > 0 && p.draw() < p.Loss:
			m.counters.Losses++
			m.discard(t)
		case t.hop < len(t.path):
			t.hop++
			m.enter(m.now, t.path[t.hop-1], t)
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

func (m *Model) enter(now time.Duration, w wireID, t *transit) {
	p := m.port(w)
	if !p.admit(now, t) {
		m.counters.Overflows++
		m.discard(t)
		return
	}
	m.order++
	t.order = m.order
	if p.first == t {
		m.agenda.Add(agenda.Entry{At: t.end, Order: t.order, Item: int32(w)})
	}
}

func (m *Model) port(w wireID) *port {
	if m.ports[w] == nil {
		m.openPort(w)
	}
	return m.ports[w]
}

func (m *Model) openPort(w wireID) {
	m.ports[w] = &port{Wire: *m.topology.wire(w), random: seed.Nth(m.seed, uint64(w))}
}

// newTransit returns a copy of packet without a path, in used memory if it can.
func (m *Model) newTransit(packet *Packet) *transit {
	t := m.spare
	if t == nil {
		t = new(transit)
	}
	m.spare = t.next
	m.counters.InFlight++
	t.From, t.To, t.Size, t.Tag = packet.From, packet.To, packet.Size, packet.Tag
	t.Data = append(t.Data[:0], packet.Data...)
	t.path, t.hop, t.branch = t.path[:0], 0, nil
	return t
}

func (m *Model) discard(t *transit) {
	m.counters.InFlight--
	t.next, m.spare = m.spare, t
}
