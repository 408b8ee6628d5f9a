package tcpm

import (
	"slices"
	"time"

	"github.com/ticplab/ticplab/protocols"
)

// ReceiverState is how far the source knows a receiver to have come.
type ReceiverState int

// A receiver's state only rises.
const (
	Unheard ReceiverState = iota // it has not answered JOIN_REQUEST
	Joined                       // no REVERSE_PATH has come from it
	Reached                      // it is, or was, part of the connection
	Aborted                      // it could not keep the data
	Holds                        // its CLOSE has come
)

type receiverEntry struct {
	state   ReceiverState
	heardAt time.Duration
}

// receiverTable is the source's list of its receivers.
type receiverTable struct {
	entries  []receiverEntry
	byMember map[protocols.Member]*receiverEntry
	// counts has the number of receivers in each state.
	counts [Holds + 1]int
}

func newReceiverTable(receivers []protocols.Member) receiverTable {
	r := receiverTable{entries: make([]receiverEntry, len(receivers)), byMember: make(map[protocols.Member]*receiverEntry, len(receivers))}
	for i, member := range receivers {
		r.byMember[member] = &r.entries[i]
	}
	r.counts[Unheard] = len(receivers)
	return r
}

// update records a message from a receiver, and reports whether its state rose.
func (r *receiverTable) update(now time.Duration, receiver protocols.Member, state ReceiverState) bool {
	e := r.byMember[receiver]
	if e == nil || state < e.state {
		return false
	}
	before := e.state
	r.counts[before]--
	r.counts[state]++
	e.state = state
	e.heardAt = now
	return state > before
}

// active reports whether the receiver is still receiving, and was heard after since.
func (e receiverEntry) active(since time.Duration) bool {
	return e.state == Reached && e.heardAt > since
}

// lost reports whether the receiver lacks the data, and is not active.
func (e receiverEntry) lost(since time.Duration) bool { return e.state != Holds && !e.active(since) }

func (r *receiverTable) anyLost(since time.Duration) bool {
	return slices.ContainsFunc(r.entries, func(e receiverEntry) bool { return e.lost(since) })
}
