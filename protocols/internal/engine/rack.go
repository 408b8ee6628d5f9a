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
// proves needless (RFC 3522 and 3708).
type rackRecovery struct {
	// sent holds the transmissions in order, less those already judged.
	sent ring[transmission]
	// newest is the order of the latest transmission that arrived, and rtt its round trip.
	newest int64
	rtt    time.Duration
	// highest is the highest index that arrived.
	highest   int64
	reordered bool
	// patience widens the allowance for reordering, after needless repairs.
	patience int

	judgeAt, probeAt time.Duration
	// probed is the end of the data when the probe under way was sent, or 0.
	probed      int64
	probeResent bool

	// The state of the proportional reduction.
	startSize      float64
	delivered, out int

	// before is the window to go back to. Its size is 0 when there is none.
	before window
	// repairs counts the retransmissions not yet shown to be needless.
	repairs     int
	firstRepair Stamp
}

func (r *rackRecovery) transmitted(s *Sender, now time.Duration, index int64) {
	rec := s.board.at(index)
	*r.sent.push() = transmission{index, rec.order}
	r.out++
	if !rec.resent {
		r.armProbe(s, now)
		return
	}
	r.repairs++
	if r.firstRepair == 0 {
		r.firstRepair = stampAt(now)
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
	rtt, echo := now-rec.sentAt, s.news.echo
	if rec.resent && (rtt < s.rtt.least || rec.end <= s.acked && echo != 0 && echo.before(stampAt(rec.sentAt))) {
		return
	}
	if rec.order > r.newest {
		r.newest, r.rtt = rec.order, rtt
	}
}

func (r *rackRecovery) acknowledged(s *Sender, now time.Duration, news *news) {
	r.settleProbe(s, news)
	r.undo(s, news)
	if s.state == recovering && s.acked >= s.recover {
		s.state, s.window.size = open, s.window.threshold
	}
	losses := r.judge(s, now)
	if s.state == recovering && news.delivered > 0 {
		r.pace(s, news.delivered, news.acked > 0 && losses == 0)
	}
	if news.acked > 0 || s.state != open {
		r.armProbe(s, now)
	}
}

// judge marks what was sent well before something that has arrived, and enters
// recovery if there is any. It returns how many it marked.
func (r *rackRecovery) judge(s *Sender, now time.Duration) int {
	r.judgeAt = never
	losses := 0
	for ; r.sent.len() > 0; r.sent.head++ {
		oldest := r.sent.at(r.sent.head)
		rec := s.board.at(oldest.index)
		if oldest.index < s.board.head || rec.order != oldest.order || rec.fate != inFlight {
			continue
		}
		if oldest.order > r.newest {
			break
		}
		if due := rec.sentAt + r.rtt + r.allowance(s); due > now {
			r.judgeAt = due
			break
		}
		s.board.markLost(oldest.index)
		losses++
	}
	if s.state == open && s.board.lost > 0 {
		r.remember(s)
		r.startSize = math.Floor(s.window.size)
		r.delivered = 0
		r.out = 0
		r.probed = 0
		s.reduce(r.startSize)
		s.state, s.recover = recovering, s.next
	}
	return losses
}

// allowance is the reordering window (RFC 8985, section 6.2, step 4).
func (r *rackRecovery) allowance(s *Sender) time.Duration {
	if !r.reordered && (s.state != open || s.board.sacked >= duplicateThreshold) {
		return 0
	}
	return min(s.rtt.least/4*time.Duration(1+r.patience), s.rtt.smoothed)
}

// pace sets the window so that it comes down to the threshold over a round trip.
func (r *rackRecovery) pace(s *Sender, delivered int, safe bool) {
	r.delivered += delivered
	pipe, threshold := s.board.pipe(), int(s.window.threshold)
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
	if s.state != open || s.board.len() == 0 || r.probed != 0 || s.rtt.smoothed == 0 {
		return
	}
	slack := probeSlack
	if s.board.len() == 1 {
		slack = s.config.MinRTO // a lone segment may wait for a delayed acknowledgement
	}
	r.probeAt = min(now+2*s.rtt.smoothed+slack, s.timeoutAt)
}

// settleProbe reduces the window if a probe has repaired a loss unnoticed
// (RFC 8985, section 7.4).
func (r *rackRecovery) settleProbe(s *Sender, news *news) {
	switch {
	case r.probed == 0 || s.acked < r.probed:
	case !r.probeResent || news.surplus:
		r.probed = 0
	case s.acked > r.probed:
		r.probed = 0
		s.reduce(math.Floor(s.window.size))
		s.window.size = s.window.threshold
	}
}

func (r *rackRecovery) wake(s *Sender, now time.Duration) {
	if now >= r.judgeAt {
		if r.judge(s, now) > 0 && s.state == recovering {
			r.pace(s, 1, false)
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
		s.probing, s.timeoutAt = true, now+s.rtt.timeout()
	}
}

// timedOut is called before the sender reduces its window.
func (r *rackRecovery) timedOut(s *Sender) {
	if s.state == open {
		r.remember(s)
	}
	r.judgeAt = never
	r.probeAt = never
	r.probed = 0
}
