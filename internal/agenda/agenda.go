// Package agenda is a priority queue of things due at a time. Unlike
// container/heap it neither boxes its items nor calls through an interface,
// which is most of what an event costs in a simulation.
package agenda

import (
	"math"
	"time"
)

// Never is when an empty agenda is due.
const Never time.Duration = math.MaxInt64

// Entry is an item with its time. Of two that are due at once, the one with
// the lower Order comes first.
type Entry struct {
	At    time.Duration
	Order uint64
	Item  int32
}

func (e *Entry) before(other *Entry) bool {
	return e.At < other.At || e.At == other.At && e.Order < other.Order
}

// Agenda is a binary heap. Its zero value is empty.
type Agenda struct{ entries []Entry }

// Due returns the time of the first entry, or Never.
func (a *Agenda) Due() time.Duration {
	if len(a.entries) == 0 {
		return Never
	}
	return a.entries[0].At
}

// First returns the first entry of an agenda that is not empty.
func (a *Agenda) First() Entry { return a.entries[0] }

// Add puts e in its place.
func (a *Agenda) Add(e Entry) {
	a.entries = append(a.entries, e)
	entries := a.entries
	i := len(entries) - 1
	for parent := (i - 1) / 2; i > 0 && e.before(&entries[parent]); parent = (i - 1) / 2 {
		entries[i], i = entries[parent], parent
	}
	entries[i] = e
}

// RemoveFirst drops the first entry.
func (a *Agenda) RemoveFirst() {
	n := len(a.entries) - 1
	last := a.entries[n]
	a.entries = a.entries[:n]
	if n > 0 {
		a.ReplaceFirst(last)
	}
}

// ReplaceFirst is RemoveFirst and Add for the price of one.
func (a *Agenda) ReplaceFirst(e Entry) {
	entries := a.entries
	i := 0
	for child := 1; child < len(entries); child = 2*i + 1 {
		if child+1 < len(entries) && entries[child+1].before(&entries[child]) {
			child++
		}
		if !entries[child].before(&e) {
			break
		}
		entries[i], i = entries[child], child
	}
	entries[i] = e
}
