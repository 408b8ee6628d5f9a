package network

import (
	"math"
	"time"

	"github.com/ticplab/ticplab/internal/seed"
)

// horizon is later than any trial's end, and early enough not to overflow.
const horizon time.Duration = 1 << 62

// port is the state of a wire that has been used.
//
// A wire keeps its packets in order, so the time at which one reaches the far
// end is known as it enters, and only the first needs a place on the agenda.
type port struct {
	Wire
	idle        time.Duration // from when the wire has nothing to send
	entered     time.Duration // when a host last gave its own wire a packet
	first, last *transit      // all that are waiting, being sent, or in flight
	nextToSend  *transit      // the first that was waiting when last counted
	waiting     int
	random      uint64
	// The last size and its time on the wire save most divisions.
	size int
	time time.Duration
}

// transit is one copy of a packet on its way.
type transit struct {
	next       *transit
	start, end time.Duration // when its first bit leaves, and its last arrives
	order      uint64
	path       []wireID // of a unicast packet
	hop        int      // the next wire of path
	branch     *branch  // of a multicast packet: the wire that it is on
	Packet
}

// sendingTime rounds up, so that no wire is ever faster than its rate.
func (p *port) sendingTime(size int) time.Duration {
	if size != p.size && p.Rate != 0 {
		p.size, p.time = size, time.Duration(math.Ceil(float64(size)*8e9/float64(p.Rate)))
	}
	return p.time
}

// admit appends t, or reports that the queue is full.
func (p *port) admit(now time.Duration, t *transit) bool {
	t.start = max(now, p.idle)
	if p.Queue > 0 && p.Rate != 0 && t.start > now {
		for p.waiting > 0 && p.nextToSend.start <= now {
			p.nextToSend, p.waiting = p.nextToSend.next, p.waiting-1
		}
		if p.waiting == p.Queue {
			return false
		}
		if p.waiting == 0 {
			p.nextToSend = t
		}
		p.waiting++
	}
	p.idle = min(t.start+p.sendingTime(t.Size), horizon)
	t.end, t.next = p.idle+p.Delay, nil
	if p.first == nil {
		p.first = t
	} else {
		p.last.next = t
	}
	p.last = t
	return true
}

// take removes the packet that has reached the far end.
func (p *port) take() *transit {
	t := p.first
	p.first = t.next
	if p.waiting > 0 && t == p.nextToSend {
		p.nextToSend, p.waiting = t.next, p.waiting-1
	}
	return t
}

// draw returns the wire's next random number, from 0 up to 1.
func (p *port) draw() float64 {
	p.random++
	return float64(seed.Mix(p.random)>>11) / (1 << 53)
}
