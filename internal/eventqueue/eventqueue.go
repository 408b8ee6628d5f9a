// Package eventqueue is a priority queue of events, ordered by time. Unlike
// container/heap it neither boxes its items nor calls through an interface,
// which is most of what an event costs in a simulation.
package eventqueue

import (
	"math"
	"math/bits"
	"time"
)

// Never is when an empty queue is due.
const Never time.Duration = math.MaxInt64

// Event is an item with its time. Of two that are due at once, the one with
// the lower Order comes first.
type Event struct {
	At    time.Duration
	Order uint64
	Item  int32
}

func (e *Event) before(other *Event) bool {
	return e.At < other.At || e.At == other.At && e.Order < other.Order
}

// oneIfBefore is before without a branch, for where no processor can predict the answer.
func (e *Event) oneIfBefore(other *Event) int {
	const signBit = 1 << 63
	_, borrow := bits.Sub64(e.Order, other.Order, 0)
	_, borrow = bits.Sub64(uint64(e.At)^signBit, uint64(other.At)^signBit, borrow)
	return int(borrow)
}

// Queue is a binary heap. Its zero value is empty.
type Queue struct{ events []Event }

// Due returns the time of the first event, or Never.
func (q *Queue) Due() time.Duration {
	if len(q.events) == 0 {
		return Never
	}
	return q.events[0].At
}

// First returns the first event of a queue that is not empty.
func (q *Queue) First() Event { return q.events[0] }

// Add inserts e.
func (q *Queue) Add(e Event) {
	q.events = append(q.events, e)
	events := q.events
	i := len(events) - 1
	for parent := (i - 1) / 2; i > 0 && e.before(&events[parent]); parent = (i - 1) / 2 {
		events[i] = events[parent]
		i = parent
	}
	events[i] = e
}

// RemoveFirst drops the first event.
func (q *Queue) RemoveFirst() {
	n := len(q.events) - 1
	last := q.events[n]
	q.events = q.events[:n]
	if n > 0 {
		q.ReplaceFirst(last)
	}
}

// ReplaceFirst is RemoveFirst and Add for the price of one.
func (q *Queue) ReplaceFirst(e Event) {
	events := q.events
	i := 0
	for child := 1; child < len(events); child = 2*i + 1 {
		if child+1 < len(events) {
			child += events[child+1].oneIfBefore(&events[child])
		}
		if !events[child].before(&e) {
			break
		}
		events[i] = events[child]
		i = child
	}
	events[i] = e
}
