package network

import (
	"math"
	"math/bits"
	"time"

	"github.com/ticplab/ticplab/internal/seed"
)

// maxTime is later than any trial's end, and early enough not to overflow.
const maxTime time.Duration = 1 << 62

// port is the state of a wire that has been used.
//
// A wire keeps its packets in order, so the time at which one reaches the far
// end is known as it enters, and only the first needs an entry in the event queue.
// That holds for a plain wire. Any other has a transmitter before it.
type port struct {
	Wire
	transmitter *transmitter
	id          wireID
	busyUntil   time.Duration // when the last queued packet has been sent
	// The packets numbered from head up to tail are in flight, being sent, or
	// waiting. The length of their ring is a power of two.
	ring       []queueEntry
	head, tail uint
	random     uint64
	// The last size and its time on the wire save most divisions.
	size int
	time time.Duration
}

// queueEntry is a packet that is queued at a wire, or propagating along it.
type queueEntry struct {
	start, end time.Duration // when its first bit leaves, and its last arrives
	sequence   uint64
	packet     *inFlightPacket
}

// inFlightPacket is one copy of a packet in the network. It fills two cache lines:
// waiting for packets to come from memory is much of a simulation's time.
type inFlightPacket struct {
	nextHop *pathHop // of a unicast packet: the wire after the one that it is on
	branch  *branch  // of a multicast packet: the wire that it is on
	Packet
	// shortData holds Data until a packet has more. Most headers of the simulator fit.
	shortData [16]byte
	// In a fifo: the packet behind it, and when it came.
	next     *inFlightPacket
	queuedAt time.Duration
}

func (m *Model) port(w wireID) *port {
	if m.ports[w] == nil {
		m.ports[w] = m.newPort(w)
	}
	return m.ports[w]
}

func (m *Model) newPort(w wireID) *port {
	p := &port{Wire: *m.topology.wire(w), id: w, random: seed.Nth(m.seed, uint64(w))}
	if p.Trace != nil {
		p.Rate = p.Trace.MeanRate() // for the send jitter, and before the trial
	}
	if !p.plain() {
		p.transmitter = &transmitter{port: p, queue: newDiscipline(outlet{m, p})}
	}
	return p
}

func (p *port) entry(number uint) *queueEntry { return &p.ring[number&uint(len(p.ring)-1)] }

// push needs room in the ring.
func (p *port) push(t *inFlightPacket, start, end time.Duration, sequence uint64) {
	last := p.entry(p.tail)
	last.start = start
	last.end = end
	last.sequence = sequence
	last.packet = t
	p.tail++
}

func (p *port) length() int { return int(p.tail - p.head) }

// full reports whether Queue packets are waiting. They would be the last ones.
func (p *port) full(now time.Duration) bool {
	return p.Queue > 0 && p.length() >= p.Queue && p.entry(p.tail-uint(p.Queue)).start > now
}

// sendingTime rounds up, so that no wire is ever faster than its rate.
func (p *port) sendingTime(size int) time.Duration {
	if size != p.size && p.Rate != 0 {
		p.size = size
		p.time = time.Duration(math.Ceil(float64(size) * 8e9 / float64(p.Rate)))
	}
	return p.time
}

func (p *port) grow() {
	old := *p
	p.ring = make([]queueEntry, max(1, 2*len(old.ring)))
	for number := p.head; number != p.tail; number++ {
		*p.entry(number) = *old.entry(number)
	}
}

// draw returns the wire's next random number, from 0 up to n.
func (p *port) draw(n uint64) uint64 {
	p.random++
	scaled, _ := bits.Mul64(seed.Mix(p.random), n)
	return scaled
}

// happens draws whether an event of the given probability happens.
func (p *port) happens(probability float64) bool {
	const steps = 1 << 53 // the precision of a float64
	return float64(p.draw(steps)) < probability*steps
}
