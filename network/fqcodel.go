package network

import (
	"math"
	"time"

	"github.com/ticplab/ticplab/internal/seed"
)

// RFC 8290, sections 4.1 and 5.2.
const (
	fqBuckets = 1024
	// fqQuantum is one full packet. The RFC's 1514 bytes include an Ethernet header, which our wires lack.
	fqQuantum = mtu
	// fqMaxOverflow is the most packets that one overflow drops.
	fqMaxOverflow = 64
)

// fqCoDel serves a queue for each flow in turn, sparse flows first, and runs CoDel on each (RFC 8290).
type fqCoDel struct {
	outlet
	salt       uint64
	buckets    map[uint64]*flowQueue
	fresh, old flowList // the RFC's new and old queues
	packets    int
}

type flowQueue struct {
	fifo
	codel   codel
	credits int // bytes
	listed  bool
	next    *flowQueue
}

type flowList struct{ first, last *flowQueue }

func (l *flowList) push(f *flowQueue) {
	f.listed = true
	f.next = nil
	if l.first == nil {
		l.first = f
	} else {
		l.last.next = f
	}
	l.last = f
}

func (l *flowList) pop() *flowQueue {
	f := l.first
	l.first = f.next
	f.listed = false
	return f
}

func newFQCoDel(o outlet) *fqCoDel {
	return &fqCoDel{outlet: o, salt: o.port.draw(math.MaxUint64), buckets: map[uint64]*flowQueue{}}
}

func (q *fqCoDel) empty() bool { return q.packets == 0 }

func (q *fqCoDel) enqueue(now time.Duration, t *inFlightPacket) {
	bucket := seed.Mix(seed.Mix(t.Flow)+q.salt) % fqBuckets
	f := q.buckets[bucket]
	if f == nil {
		f = new(flowQueue)
		q.buckets[bucket] = f
	}
	f.push(now, t)
	q.packets++
	if !f.listed {
		f.credits = fqQuantum
		q.fresh.push(f)
	}
	if q.exceedsLimit(q.packets) {
		q.shorten(q.longest(f))
	}
}

// longest returns the queue with the most bytes, which is f unless another has more.
func (q *fqCoDel) longest(f *flowQueue) *flowQueue {
	for _, list := range [...]flowList{q.fresh, q.old} {
		for other := list.first; other != nil; other = other.next {
			if other.bytes > f.bytes {
				f = other
			}
		}
	}
	return f
}

// shorten drops half of f's packets from its head.
func (q *fqCoDel) shorten(f *flowQueue) {
	for range min(max(f.packets/2, 1), fqMaxOverflow) {
		q.packets--
		q.overflow(f.pop())
	}
}

func (q *fqCoDel) dequeue(now time.Duration) *inFlightPacket {
	for {
		list := &q.fresh
		if list.first == nil {
			list = &q.old
		}
		f := list.first
		if f == nil {
			return nil
		}
		if f.credits <= 0 {
			f.credits += fqQuantum
			q.old.push(list.pop())
			continue
		}
		if t := q.dequeueFrom(now, f); t != nil {
			f.credits -= t.Size
			return t
		}
		list.pop()
		if list == &q.fresh {
			q.old.push(f) // or else a flow could stay new for ever, and starve the old ones
		}
	}
}

func (q *fqCoDel) dequeueFrom(now time.Duration, f *flowQueue) *inFlightPacket {
	others := q.packets - f.packets
	t := f.codel.dequeue(now, &f.fifo, q.outlet)
	q.packets = others + f.packets
	return t
}
