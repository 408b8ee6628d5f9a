package network

import "time"

// AQM names a queue discipline. The zero value is drop-tail.
type AQM uint8

// The disciplines, each with the defaults of its RFC.
const (
	DropTail AQM = iota
	CoDel        // RFC 8289
	FQCoDel      // RFC 8290
	PIE          // RFC 8033
)

// AQMNames returns the name of each [AQM] in a suite, in the order of their values.
func AQMNames() []string { return []string{"droptail", "codel", "fq_codel", "pie"} }

// ECN is the field of that name in a packet's IP header (RFC 3168, section 5).
type ECN uint8

// The codepoints.
const (
	NotECT ECN = iota
	ECT1
	ECT0
	CE
)

// mtu is the largest packet of the lab and the simulator, in bytes.
const mtu = 1500

// discipline is a queue that chooses which packet a wire sends next, and which it drops.
type discipline interface {
	enqueue(now time.Duration, t *inFlightPacket)
	// dequeue returns nil if no packet is left.
	dequeue(now time.Duration) *inFlightPacket
	empty() bool
}

func newDiscipline(o outlet) discipline {
	switch o.port.AQM {
	case CoDel:
		return &codelQueue{dropTailQueue: dropTailQueue{outlet: o}}
	case FQCoDel:
		return newFQCoDel(o)
	case PIE:
		return newPIE(o)
	default:
		return &dropTailQueue{outlet: o}
	}
}

// outlet is how a discipline drops and marks the packets of its port, so that all are counted.
type outlet struct {
	model *Model
	port  *port
}

// exceedsLimit reports whether so many packets are more than may wait.
func (o outlet) exceedsLimit(packets int) bool { return o.port.Queue > 0 && packets > o.port.Queue }

func (o outlet) overflow(t *inFlightPacket) {
	o.model.counters.Overflows++
	o.model.drop(t)
}

func (o outlet) dropEarly(t *inFlightPacket) {
	o.model.counters.EarlyDrops++
	o.model.drop(t)
}

// mark reports whether t carries a mark now, and so need not be dropped.
func (o outlet) mark(t *inFlightPacket) bool {
	if !o.port.ECN || t.ECN == NotECT {
		return false
	}
	if t.ECN != CE {
		t.ECN = CE
		o.model.counters.Marks++
	}
	return true
}

// fifo is a list of packets, each with the time at which it came.
type fifo struct {
	first, last    *inFlightPacket
	packets, bytes int
}

func (f *fifo) empty() bool { return f.first == nil }

func (f *fifo) push(now time.Duration, t *inFlightPacket) {
	t.queuedAt = now
	t.next = nil
	if f.first == nil {
		f.first = t
	} else {
		f.last.next = t
	}
	f.last = t
	f.packets++
	f.bytes += t.Size
}

// pop returns nil if f is empty.
func (f *fifo) pop() *inFlightPacket {
	t := f.first
	if t != nil {
		f.first = t.next
		f.packets--
		f.bytes -= t.Size
	}
	return t
}

// dropTailQueue drops only a packet that finds it full.
type dropTailQueue struct {
	outlet
	fifo
}

func (q *dropTailQueue) enqueue(now time.Duration, t *inFlightPacket) {
	if q.exceedsLimit(q.packets + 1) {
		q.overflow(t)
		return
	}
	q.push(now, t)
}

func (q *dropTailQueue) dequeue(time.Duration) *inFlightPacket { return q.pop() }
