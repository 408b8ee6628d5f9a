package engine

import "time"

// duplicateThreshold is how many later segments must arrive before one counts
// as lost (RFC 5681, section 3.2).
const duplicateThreshold = 3

type recoveryState uint8

const (
	open       recoveryState = iota
	recovering               // fast recovery
	timedOut                 // slow start, until what was out at the timeout is acknowledged
)

// ackSummary is what one acknowledgement changed.
type ackSummary struct {
	// acked counts the segments acknowledged cumulatively, and delivered those
	// that were not known to have arrived before.
	acked, delivered int
	// lost counts the segments that RACK marked lost.
	lost int
	// duplicate is as RFC 5681 defines it.
	duplicate bool
	// dsack says that the receiver got a segment twice (RFC 2883).
	dsack bool
	echo  Stamp
	rtt   time.Duration // 0 without a sample
}

// detector finds losses, and leads the sender into fast recovery and out of it.
type detector interface {
	acknowledged(s *Sender, now time.Duration, summary *ackSummary)
}

// renoRecovery repairs one loss for each reduction (RFC 5681, section 3.2).
// The window is not inflated: the duplicates are taken off the pipe.
type renoRecovery struct{}

func (renoRecovery) acknowledged(s *Sender, now time.Duration, summary *ackSummary) {
	switch {
	case summary.acked > 0:
		s.duplicates = 0
		if s.state == recovering {
			s.state = open
		}
	case summary.duplicate:
		s.countDuplicate(now)
	}
}

// newRenoRecovery stays in recovery until all that was out is acknowledged, and
// repairs one loss a round trip (RFC 6582, section 3.2).
type newRenoRecovery struct {
	// deadline is set by the first partial acknowledgement. Later ones leave
	// it, so that slow start takes over after many losses.
	deadline time.Duration
}

func (n *newRenoRecovery) acknowledged(s *Sender, now time.Duration, summary *ackSummary) {
	switch {
	case summary.duplicate:
		s.countDuplicate(now)
	case summary.acked == 0:
	case s.state != recovering:
		s.duplicates = 0
		n.deadline = 0
	case s.acked >= s.recover:
		s.state = open
		s.duplicates = 0
		n.deadline = 0
		s.window.size = min(s.window.threshold, float64(max(s.board.len(), 1)+1))
	default:
		s.duplicates = max(s.duplicates-(summary.acked-1), 0)
		s.resendFirst(now)
		if n.deadline == 0 {
			n.deadline = s.timeoutAt
		}
		s.timeoutAt = n.deadline
	}
}

func (s *Sender) countDuplicate(now time.Duration) {
	s.duplicates++
	// Duplicates up to and at the last point of recovery start no new one (RFC
	// 6582, section 4). Reno follows this too, as it does in ns-2.
	if s.duplicates == duplicateThreshold && s.state == open && s.acked > s.recover {
		s.fastRetransmit(now)
	}
}

// fastRetransmit enters recovery with the window reduced at once.
func (s *Sender) fastRetransmit(now time.Duration) {
	s.reduce(min(s.window.size, float64(s.board.len())))
	s.window.size = s.window.threshold
	s.state = recovering
	s.recover = s.next
	s.resendFirst(now)
}

// resendFirst has the oldest segment sent again, whatever the window says.
func (s *Sender) resendFirst(now time.Duration) {
	s.board.markLost(s.board.head)
	s.forceRetransmit = true
	s.timeoutAt = now + s.rtt.timeout()
}

// sackRecovery takes a segment for lost once three later ones have arrived
// (RFC 6675).
type sackRecovery struct {
	// highest holds the indexes of the highest sacked segments, in falling order.
	highest [duplicateThreshold]int64
	// markedUpTo is the index below which all holes have been marked.
	markedUpTo int64
}

func (r *sackRecovery) sacked(index int64) {
	for i, other := range r.highest {
		if index > other {
			r.highest[i] = index
			index = other
		}
	}
}

func (r *sackRecovery) acknowledged(s *Sender, now time.Duration, _ *ackSummary) {
	if s.state == recovering && s.acked >= s.recover {
		s.state = open
	}
	if s.board.sacked == 0 && s.board.lost == 0 {
		return
	}
	for r.markedUpTo = max(r.markedUpTo, s.board.head); r.markedUpTo < r.highest[duplicateThreshold-1]; r.markedUpTo++ {
		if !s.board.at(r.markedUpTo).resent {
			s.board.markLost(r.markedUpTo)
		}
	}
	if s.state == open && s.board.lost > 0 {
		s.fastRetransmit(now)
	}
}
