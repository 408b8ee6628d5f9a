package engine

import "time"

type segmentState uint8

const (
	inFlight segmentState = iota
	lost                  // and not yet sent again
	sacked
)

// record is a segment that is not yet cumulatively acknowledged.
type record struct {
	start, end int64
	sentAt     time.Duration
	// order numbers its latest transmission among all of the sender's.
	order int64
	// skip, in a sacked record, is an index up to which all are sacked.
	skip   int64
	state  segmentState
	resent bool
}

// scoreboard holds the outstanding segments. Its counts and pointers spare an
// acknowledgement any scan of the window.
type scoreboard struct {
	ring[record]
	sacked, lost int
	// No record before firstLost is lost.
	firstLost int64
}

// pipe returns how many segments are thought to be in the network.
func (b *scoreboard) pipe() int { return b.len() - b.sacked - b.lost }

func (b *scoreboard) setState(r *record, to segmentState) {
	b.count(r.state, -1)
	b.count(to, 1)
	r.state = to
}

func (b *scoreboard) count(state segmentState, change int) {
	switch state {
	case sacked:
		b.sacked += change
	case lost:
		b.lost += change
	case inFlight:
	}
}

func (b *scoreboard) dropFirst() {
	b.count(b.at(b.head).state, -1)
	b.head++
}

func (b *scoreboard) markSacked(index int64) {
	r := b.at(index)
	b.setState(r, sacked)
	r.skip = index + 1
}

func (b *scoreboard) markLost(index int64) {
	if r := b.at(index); r.state == inFlight {
		b.setState(r, lost)
		b.firstLost = min(b.firstLost, index)
	}
}

// markAllLost is for a timeout. If the first segment is sacked, the receiver
// has reneged (RFC 2018, section 8), and no SACK counts.
func (b *scoreboard) markAllLost() {
	reneged := b.at(b.head).state == sacked
	for i := b.head; i < b.tail; i++ {
		if r := b.at(i); reneged || r.state != sacked {
			b.setState(r, lost)
		}
	}
	b.firstLost = b.head
}

// nextLost returns the index of the first lost segment. There must be one.
func (b *scoreboard) nextLost() int64 {
	i := b.unsacked(max(b.firstLost, b.head))
	for b.at(i).state != lost {
		i = b.unsacked(i + 1)
	}
	b.firstLost = i
	return i
}

// unsacked returns the first index from index on that is not sacked, or tail.
// It compresses the skip links for the next call.
func (b *scoreboard) unsacked(index int64) int64 {
	end := index
	for end < b.tail && b.at(end).state == sacked {
		end = b.at(end).skip
	}
	for index < end {
		r := b.at(index)
		index = r.skip
		r.skip = end
	}
	return end
}

// find returns the index of the first segment that starts at or after offset.
func (b *scoreboard) find(offset int64) int64 {
	low, high := b.head, b.tail
	for low < high {
		if mid := (low + high) / 2; b.at(mid).start < offset {
			low = mid + 1
		} else {
			high = mid
		}
	}
	return low
}
