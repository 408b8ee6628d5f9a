package scoreboard

import "time"

// State is what has become of a request.
type State uint8

// An Overdue request can still be Answered.
const (
	Pending State = iota
	Overdue
	Answered
)

// Request is the record of one request message.
type Request struct {
	Sent   time.Duration
	Source int32
	Seq    uint32
	State  State
}

// minRecords is how many records a RequestLog keeps at least, to time late reports.
const minRecords = 1 << 15

// RequestLog holds a record of each request by its ID, while it is pending and
// for some time after. IDs count up and wrap. The zero value is empty.
type RequestLog[Extra any] struct {
	ring        []Entry[Extra]
	first, next uint32
}

// Entry is a record with what a collector adds to it.
type Entry[Extra any] struct {
	Extra Extra
	Request
}

// Next returns the ID that Add will give.
func (l *RequestLog[Extra]) Next() uint32 { return l.next }

// Add records a pending request. Entries got earlier are no longer valid.
func (l *RequestLog[Extra]) Add(now time.Duration, source int, seq uint32, extra Extra) uint32 {
	if int(l.next-l.first) == len(l.ring) {
		if len(l.ring) >= minRecords && l.Get(l.first).State != Pending {
			l.first++
		} else {
			l.grow()
		}
	}
	id := l.next
	l.next++
	*l.Get(id) = Entry[Extra]{extra, Request{Sent: now, Source: int32(source), Seq: seq}}
	return id
}

func (l *RequestLog[Extra]) grow() {
	ring := make([]Entry[Extra], max(2*len(l.ring), 64))
	for id := l.first; id != l.next; id++ {
		ring[id&uint32(len(ring)-1)] = *l.Get(id)
	}
	l.ring = ring
}

// Get returns the entry of id, or nil if there is none any more.
func (l *RequestLog[Extra]) Get(id uint32) *Entry[Extra] {
	if id-l.first >= l.next-l.first {
		return nil
	}
	return &l.ring[id&uint32(len(l.ring)-1)]
}

// Match returns the entry that a report from source is the first answer to, or nil.
func (l *RequestLog[Extra]) Match(id uint32, source int, seq uint32) *Entry[Extra] {
	entry := l.Get(id)
	if entry == nil || int(entry.Source) != source || entry.Seq != seq || entry.State == Answered {
		return nil
	}
	return entry
}
