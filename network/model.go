package network

import (
	"time"

	"github.com/ticplab/ticplab/internal/eventqueue"
)

// Never is what [Model.Due] returns for a model without packets.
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
	// Label is for whoever measures the packet, and arrives unchanged too.
	Label uint32
	// ECN becomes CE if a wire marks the packet.
	ECN ECN
	// Delay grows by the time from the packet's entering its sender's link, after
	// any send jitter, to its delivery.
	Delay time.Duration
	// Flow is the same for the packets of one flow. FQ-CoDel hashes it.
	Flow uint64
}

// Counters say what became of a model's packets.
type Counters struct {
	// SentBytes is what the hosts sent; a multicast packet counts once.
	SentBytes int64
	// Overflows met a full queue, and Losses a wire's random loss.
	Overflows, Losses int64
	// EarlyDrops were a queue discipline's choice. Marks counts the packets that got CE instead.
	EarlyDrops, Marks int64
	// InFlight packets are queued or on a wire.
	InFlight int64
}

// Drops returns the packets that the network did not deliver.
func (c Counters) Drops() int64 { return c.Overflows + c.Losses + c.EarlyDrops }

// Model is the link model: the queues and wires of a topology during one trial.
//
// It has no clock. Its driver hands it packets with their time, calls Deliver
// with the present time until that has nothing more, and comes back at Due or
// with the next packet. Times count from 0. A model is deterministic for its
// seed and its calls, and is not safe for concurrent use.
type Model struct {
	// MaxJitter, when not 0, holds each packet at its sender for a random fraction
	// of its sending time on the slowest wire ahead, which weakens the phase
	// effects of drop-tail queues (Floyd and Jacobson, 1992). So as to add little
	// to a round trip, no hold exceeds MaxJitter or an eighth of the path's
	// latency. A host's packets stay in order, and their holds do not add up.
	MaxJitter time.Duration
	// Dropped, if not nil, is told of each packet with a Label that the network
	// drops. For a multicast packet it is called for each host that loses a copy.
	Dropped func(label uint32, to int)

	topology   *Topology
	seed       uint64
	ports      []*port  // by wire; nil until used
	senders    []sender // by host
	paths      map[pathKey]*path
	events     eventqueue.Queue
	now        time.Duration // of the last event
	trialStart time.Duration // from which changes and traces count
	sequence   uint64
	groups     map[Group]*group
	free       []*inFlightPacket
	delivered  *inFlightPacket // whose Data the driver may still be reading
	counters   Counters
}

// NewModel returns t with all its queues empty.
func NewModel(t *Topology, seed uint64) *Model {
	return &Model{
		topology: t, seed: seed, paths: map[pathKey]*path{}, groups: map[Group]*group{},
		ports: make([]*port, t.up(len(t.hostNames))), senders: make([]sender, len(t.hostNames)),
	}
}

// Counters returns the counts so far.
func (m *Model) Counters() Counters { return m.counters }

// InFlight returns the InFlight field of [Model.Counters], for a hot path.
func (m *Model) InFlight() int64 { return m.counters.InFlight }

// Send takes a packet from one host to another, and copies its Data. A time
// earlier than the last event that Deliver has passed counts as that event's.
func (m *Model) Send(now time.Duration, packet Packet) { m.SendFrom(now, &packet) }

// SendFrom is Send for a hot path: a Packet is too large to be passed in registers.
func (m *Model) SendFrom(now time.Duration, packet *Packet) {
	sender := m.sender(packet.From)
	if sender.path == nil || sender.to != packet.To {
		sender.to = packet.To
		sender.path = m.path(packet.From, packet.To)
	}
	t := m.newInFlight(packet)
	t.nextHop = sender.path.first
	m.transmit(now, sender, t, sender.path.metrics)
}

// jitterDivisor limits the send jitter to this fraction of the path's latency,
// so that jitter adds little to a round trip.
const jitterDivisor = 8

// transmit queues t on its sender's access link, even an ideal one. No other
// host uses that wire, so t can be queued before earlier events are processed.
func (m *Model) transmit(now time.Duration, sender *sender, t *inFlightPacket, metrics pathMetrics) {
	m.counters.SentBytes += int64(t.Size)
	now = max(now, m.now)
	if up := sender.up; m.MaxJitter > 0 {
		slowest := max(up.sendingTime(t.Size), metrics.slowest.sendingTime(t.Size))
		now += time.Duration(up.draw(uint64(min(slowest, (up.Delay+metrics.delay+slowest)/jitterDivisor, m.MaxJitter))))
	}
	sender.last = max(sender.last, now)
	t.Delay -= sender.last
	m.enqueue(sender.last, sender.up, t)
}

// Due returns when a packet next moves on, or Never. No
// delivery comes sooner.
func (m *Model) Due() time.Duration { return m.events.Due() }

// Deliver moves the model on to the next packet that reaches a host no later
// than until, and returns it with its time; or to until, and returns nil. The
// packet, whose To is that host, is valid until Deliver is called again.
func (m *Model) Deliver(until time.Duration) (*Packet, time.Duration) {
	if m.delivered != nil {
		m.free = append(m.free, m.delivered)
		m.delivered = nil
	}
	for until = min(until, Never-1); m.events.Due() <= until; {
		first := m.events.First()
		if first.Item < 0 {
			m.runTransmitter(first)
			continue
		}
		p := m.ports[first.Item]
		t := p.entry(p.head).packet
		p.head++
		if p.length() > 0 {
			next := p.entry(p.head)
			m.events.ReplaceFirst(eventqueue.Event{At: next.end, Order: next.sequence, Item: first.Item})
		} else {
			m.events.RemoveFirst()
		}
		m.now = first.At
		loss := p.Loss
		if p.Changes != nil {
			loss = p.at(m.trialTime()).Loss
		}
		switch {
		case loss > 0 && p.happens(loss):
			m.counters.Losses++
			m.drop(t)
		case t.nextHop != nil:
			hop := t.nextHop
			t.nextHop = hop.next
			m.enqueue(m.now, hop.port, t)
		case t.branch != nil && len(t.branch.children) > 0:
			m.replicate(t)
		default:
			m.counters.InFlight--
			m.delivered = t
			t.Delay += m.now
			return &t.Packet, m.now
		}
	}
	return nil, 0
}

func (m *Model) enqueue(now time.Duration, p *port, t *inFlightPacket) {
	if p.transmitter != nil {
		m.offer(now, p.transmitter, t)
		return
	}
	if p.full(now) {
		m.counters.Overflows++
		m.drop(t)
		return
	}
	start := max(now, p.busyUntil)
	p.busyUntil = min(start+p.sendingTime(t.Size), maxTime)
	if waiting := p.length(); waiting == 0 || waiting == len(p.ring) {
		m.propagate(p, t, start, p.busyUntil+p.Delay)
		return
	}
	m.sequence++
	p.push(t, start, p.busyUntil+p.Delay, m.sequence) // all that propagate would do, without a call
}

// propagate puts t on a wire, whose far end it reaches at end.
func (m *Model) propagate(p *port, t *inFlightPacket, start, end time.Duration) {
	if p.length() == len(p.ring) {
		p.grow()
	}
	m.sequence++
	p.push(t, start, end, m.sequence)
	if p.length() == 1 {
		m.events.Add(eventqueue.Event{At: end, Order: m.sequence, Item: int32(p.id)})
	}
}

// newInFlight returns a copy of packet without a path. It reuses freed packets.
func (m *Model) newInFlight(packet *Packet) *inFlightPacket {
	if len(m.free) == 0 {
		t := new(inFlightPacket)
		t.Data = t.shortData[:0]
		m.free = append(m.free, t)
	}
	t := m.free[len(m.free)-1]
	m.free = m.free[:len(m.free)-1]
	m.counters.InFlight++
	t.From = packet.From
	t.To = packet.To
	t.Size = packet.Size
	t.Tag = packet.Tag
	t.Label = packet.Label
	t.Delay = packet.Delay
	t.Flow = packet.Flow
	t.ECN = packet.ECN
	t.Data = append(t.Data[:0], packet.Data...)
	t.nextHop = nil
	t.branch = nil
	return t
}

// drop is the end of every packet that the network loses.
func (m *Model) drop(t *inFlightPacket) {
	switch {
	case t.Label == 0 || m.Dropped == nil:
	case t.branch == nil:
		m.Dropped(t.Label, t.To)
	default:
		m.dropCopies(t.Label, t.branch)
	}
	m.discard(t)
}

func (m *Model) discard(t *inFlightPacket) {
	m.counters.InFlight--
	m.free = append(m.free, t)
}
