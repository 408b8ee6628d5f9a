package tcpm

import (
	"time"

	"github.com/ticplab/ticplab/protocols"
)

// Standing is how far the source knows a receiver to have come.
type Standing int

// A receiver's standing only rises.
const (
	Unheard Standing = iota // it has not answered JOIN_REQUEST
	Joined                  // no REVERSE_PATH has come from it
	Reached                 // it is, or was, part of the connection
	Aborted                 // it could not keep the data
	Holds                   // its CLOSE has come
)

type entry struct {
	standing Standing
	heardAt  time.Duration
}

// roll is the source's list of its receivers.
type roll struct {
	entries  []entry
	byMember map[protocols.Member]*entry
	// counts has the number of receivers at each standing.
	counts [Holds + 1]int
}

func newRoll(receivers []protocols.Member) roll {
	r := roll{entries: make([]entry, len(receivers)), byMember: make(map[protocols.Member]*entry, len(receivers))}
	for i, member := range receivers {
		r.byMember[member] = &r.entries[i]
	}
	r.counts[Unheard] = len(receivers)
	return r
}

// note records word from a receiver, and reports whether its standing rose.
func (r *roll) note(now time.Duration, receiver protocols.Member, standing Standing) bool {
	e := r.byMember[receiver]
	if e == nil || standing < e.standing {
		return false
	}
	before := e.standing
	r.counts[before]--
	r.counts[standing]++
	e.standing, e.heardAt = standing, now
	return standing > before
}

// busy reports whether the receiver is still at work, and was heard after since.
func (e entry) busy(since time.Duration) bool { return e.standing == Reached && e.heardAt > since }
