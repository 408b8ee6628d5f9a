package engine

import (
	"math"
	"time"
)

// probeSlack is added to twice the round trip before a tail loss probe, as in Linux.
const probeSlack = 2 * time.Millisecond

// transmission names one sending of a segment.
type transmission struct{ index, order int64 }

// rackRecovery finds losses by time, probes for them at the tail (RFC 8985),
// reduces the window in proportion (RFC 6937), and undoes a reduction that
// proves spurious (RFC 3522 and 3708).
type rackRecovery struct {
	// sent holds the transmissions in order, less those that are acknowledged or marked lost.
	sent ring[transmission]
	// newest is the order of the latest transmission that arrived, and rtt its round trip.
	newest int64
	rtt    time.Duration
	// highest is the highest index that arrived.
	highest   int64
	reordered bool
	// reorderSteps widens the reordering window after spurious retransmissions.
	reorderSteps int

	reorderAt, probeAt time.Duration
	// probed is the end of the data when the probe under way was sent, or 0.
	probed      int64
	probeResent bool

	// The state of the proportional reduction.
	startSize      float64
	delivered, out int

	// priorWindow is the window to go back to. Its size is 0 when there is none.
	priorWindow window
	// retransmits counts the retransmissions not yet shown to be spurious.
	retransmits     int
	firstRetransmit Stamp
}

func (r *rackRecovery) transmitted(s *Sender, now time.Duration, index int64) {
	rec := s.board.at(index)
	*r.sent.push() = transmission{index, rec.order}
	r.out++
	if !rec.resent {
		r.armProbe(s, now)
		return
	}
	r.retransmits++
	if r.firstRetransmit == 0 {
		r.firstRetransmit = stampAt(now)
	}
}

func (r *rackRecovery) arrived(s *Sender, now time.Duration, index int64) {
	rec := s.board.at(index)
	if index < r.highest && !rec.resent {
		r.reordered = true
	}
	r.highest = max(r.highest, index)
	// An answer may be to an earlier transmission: it echoes an older stamp, or
	// comes sooner than any round trip.
	rtt := now - rec.sentAt
	echo := s.lastAck.echo
	if rec.resent && (rtt < s.rtt.minRTT || rec.end <= s.acked && echo != 0 && echo.before(stampAt(rec.sentAt))) {
		return
	}
	if rec.order > r.newest {
		r.newest = rec.order
		r.rtt = rtt
	}
}

func (r *rackRecovery) acknowledged(s *Sender, now time.Duration, summary *ackSummary) {
	r.checkProbeOutcome(s, summary)
	r.undo(s, summary)
	if s.state == recovering && s.acked >= s.recover {
		s.state = open
		s.window.size = s.window.threshold
	}
	losses := r.detectLosses(s, now)
	summary.lost = losses
	if s.state == recovering && summary.delivered > 0 {
		r.reduceProportionally(s, summary.delivered, summary.acked > 0 && losses == 0)
	}
	if summary.acked > 0 || s.state != open {
		r.armProbe(s, now)
	}
}

// detectLosses marks what was sent well before something that has arrived, and enters
// recovery if there is any. It returns how many it marked.
func (r *rackRecovery) detectLosses(s *Sender, now time.Duration) int {
	r.reorderAt = never
	losses := 0
	for ; r.sent.len() > 0; r.sent.head++ {
		oldest := r.sent.at(r.sent.head)
		rec := s.board.at(oldest.index)
		if oldest.index < s.board.head || rec.order != oldest.order || rec.state != inFlight {
			continue
		}
		if oldest.order > r.newest {
			break
		}
		if due := rec.sentAt + r.rtt + r.reorderWindow(s); due > now {
			r.reorderAt = due
			break
		}
		s.board.markLost(oldest.index)
		losses++
	}
	if s.state == open && s.board.lost > 0 {
		r.saveUndoState(s)
		r.startSize = math.Floor(s.window.size)
		r.delivered = 0
		r.out = 0
		r.probed = 0
		s.reduce(r.startSize)
		s.state = recovering
		s.recover = s.next
	}
	return losses
}

// reorderWindow is that of RFC 8985, section 6.2, step 4.
func (r *rackRecovery) reorderWindow(s *Sender) time.Duration {
	if !r.reordered && (s.state != open || s.board.sacked >= duplicateThreshold) {
		return 0
	}
	return min(s.rtt.minRTT/4*time.Duration(1+r.reorderSteps), s.rtt.Smoothed)
}

// reduceProportionally sets the window so that it comes down to the threshold over a round trip.
func (r *rackRecovery) reduceProportionally(s *Sender, delivered int, safe bool) {
	r.delivered += delivered
	pipe := s.board.pipe()
	threshold := int(s.window.threshold)
	var allowed int
	if pipe > threshold {
		allowed = int(math.Ceil(float64(r.delivered)*s.window.threshold/r.startSize)) - r.out
	} else {
		allowed = max(r.delivered-r.out, delivered)
		if safe {
			allowed++
		}
		allowed = min(allowed, threshold-pipe)
	}
	if r.out == 0 {
		allowed = max(allowed, 1)
	}
	s.window.size = float64(max(pipe+max(allowed, 0), 1))
}

func (r *rackRecovery) armProbe(s *Sender, now time.Duration) {
	r.probeAt = never
	if s.state != open || s.board.len() == 0 || r.probed != 0 || s.rtt.Smoothed == 0 {
		return
	}
	slack := probeSlack
	if s.board.len() == 1 {
		slack = s.config.MinRTO // a lone segment may wait for a delayed acknowledgement
	}
	r.probeAt = min(now+2*s.rtt.Smoothed+slack, s.timeoutAt)
}

// checkProbeOutcome reduces the window if a probe has repaired a loss unnoticed
// (RFC 8985, section 7.4).
func (r *rackRecovery) checkProbeOutcome(s *Sender, summary *ackSummary) {
	switch {
	case r.probed == 0 || s.acked < r.probed:
	case !r.probeResent || summary.dsack:
		r.probed = 0
	case s.acked > r.probed:
		r.probed = 0
		s.reduce(math.Floor(s.window.size))
		s.window.size = s.window.threshold
	}
}

func (r *rackRecovery) wake(s *Sender, now time.Duration) {
	if now >= r.reorderAt {
		if r.detectLosses(s, now) > 0 && s.state == recovering {
			r.reduceProportionally(s, 1, false)
			r.probeAt = never
		}
		if s.state != open {
			s.timeoutAt = now + s.rtt.timeout()
		}
	}
	if now >= r.probeAt {
		r.probeAt = never
		r.probeResent = !s.hasNew()
		r.probed = s.next
		s.probing = true
		s.timeoutAt = now + s.rtt.timeout()
	}
}

// timedOut is called before the sender reduces its window.
func (r *rackRecovery) timedOut(s *Sender) {
	if s.state == open {
		r.saveUndoState(s)
	}
	r.reorderAt = never
	r.probeAt = never
	r.probed = 0
}
