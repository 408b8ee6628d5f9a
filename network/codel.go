package network

import (
	"math"
	"time"
)

// RFC 8289, sections 5.3 and 5.5.
const (
	codelTarget   = 5 * time.Millisecond
	codelInterval = 100 * time.Millisecond
	// codelMemory is how long the last drop rate is a good one to start from.
	codelMemory = 16 * codelInterval
)

// codelQueue is one queue under CoDel (RFC 8289).
type codelQueue struct {
	dropTailQueue
	codel codel
}

func (q *codelQueue) dequeue(now time.Duration) *inFlightPacket {
	return q.codel.dequeue(now, &q.fifo, q.outlet)
}

// codel is the controller of one queue.
type codel struct {
	// firstAbove is when the delay will have been above the target for an interval, or 0.
	firstAbove       time.Duration
	dropNext         time.Duration
	count, lastCount int
	dropping         bool
}

// dequeue returns the next packet of queue that is not dropped, or nil. A mark takes
// the place of a drop in the control law.
func (c *codel) dequeue(now time.Duration, queue *fifo, o outlet) *inFlightPacket {
	t, tooLate := c.take(now, queue)
	if tooLate && !c.dropping {
		if !o.mark(t) {
			o.dropEarly(t)
			t, _ = c.take(now, queue)
		}
		c.startDropping(now)
		return t
	}
	c.dropping = tooLate
	for c.dropping && now >= c.dropNext {
		c.count++
		if o.mark(t) {
			c.dropNext += c.spacing()
			break
		}
		o.dropEarly(t)
		t, c.dropping = c.take(now, queue)
		if c.dropping {
			c.dropNext += c.spacing()
		}
	}
	return t
}

// take pops a packet, and reports whether the delay has been above the target for an interval.
func (c *codel) take(now time.Duration, queue *fifo) (t *inFlightPacket, tooLate bool) {
	t = queue.pop()
	// A drop from a backlog of one packet could leave the wire idle (section 4.1). Under FQ-CoDel
	// that is the flow's own backlog, as in ns-3. Linux takes that of all flows, the optimization of section 4.4.
	if t == nil || now-t.queuedAt < codelTarget || queue.bytes <= mtu {
		c.firstAbove = 0
		return t, false
	}
	if c.firstAbove == 0 {
		c.firstAbove = now + codelInterval
	}
	return t, now >= c.firstAbove
}

func (c *codel) startDropping(now time.Duration) {
	lastDrops := c.count - c.lastCount
	c.count = 1
	if lastDrops > 1 && now-c.dropNext < codelMemory {
		c.count = lastDrops
	}
	c.lastCount = c.count
	c.dropNext = now + c.spacing()
	c.dropping = true
}

// spacing is the control law: the time from one drop to the next.
func (c *codel) spacing() time.Duration {
	return time.Duration(float64(codelInterval) / math.Sqrt(float64(c.count)))
}
