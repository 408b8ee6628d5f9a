package engine

import (
	"math"
	"time"

	"github.com/ticplab/ticplab/protocols/internal/rtt"
)

// Brakmo and Peterson, TCP Vegas: End to End Congestion Avoidance on a Global
// Internet (1995). The thresholds count segments that wait in queues.
const (
	vegasAlpha = 1
	vegasBeta  = 3
	vegasGamma = 1
)

// vegasAcksToCheck is how many acknowledgements after a retransmission the paper checks for a further loss.
const vegasAcksToCheck = 2

// Where the paper gives no figure, these are as in ns-2's Vegas.
const (
	vegasDecrease      = 0.75
	vegasSlowStartExit = 0.875 // of the window, on leaving slow start
)

// vegas compares the expected rate with the actual one, once a round trip.
type vegas struct {
	// base is the least round trip of data. A handshake's, of shorter packets, is less.
	base    time.Duration
	sum     time.Duration
	samples int
	// frozen says that the window stays as it is in this round.
	frozen bool
}

func (v *vegas) grow(w *window, p ackEvent) {
	if p.newRound && v.samples > 0 {
		mean := float64(v.sum) / float64(v.samples)
		v.sum = 0
		v.samples = 0
		v.decide(w, math.Floor(w.size)*(1-float64(v.base)/mean))
	}
	if p.rtt != 0 {
		if v.base == 0 || p.rtt < v.base {
			v.base = p.rtt
		}
		v.sum += p.rtt
		v.samples++
	}
	if !v.frozen {
		new(reno).grow(w, p)
	}
}

func (v *vegas) decide(w *window, queued float64) {
	if w.size < w.threshold {
		// Slow start doubles only in every other round, and measures in between.
		v.frozen = !v.frozen
		if !v.frozen && queued > vegasGamma {
			w.size = max(w.size*vegasSlowStartExit, minThreshold)
			w.threshold = minThreshold
			v.frozen = true
		}
		return
	}
	v.frozen = queued >= vegasAlpha
	if queued > vegasBeta {
		w.size = max(w.size-1, minThreshold)
		w.threshold = min(w.threshold, w.size)
	}
}

func (v *vegas) reduced(size float64) float64 { return math.Ceil(math.Floor(size) * vegasDecrease) }

func (v *vegas) restart() { *v = vegas{base: v.base} }

// vegasRecovery is Reno's with a fine-grained timer: a duplicate, or one of the
// first two acknowledgements after a retransmission, shows a loss if the oldest segment
// is overdue.
type vegasRecovery struct {
	// rtt takes every sample, unlike the sender's estimator, which takes one a round.
	rtt rtt.Estimator
	// acksToCheck counts the acknowledgements that are still to be checked.
	acksToCheck int
	// reducedAt is the order of the last transmission before the last reduction.
	reducedAt int64
}

func (v *vegasRecovery) acknowledged(s *Sender, now time.Duration, summary *ackSummary) {
	if summary.rtt != 0 {
		v.rtt.Add(summary.rtt)
	}
	switch {
	case summary.acked > 0:
		s.duplicates = 0
		if s.state == recovering {
			s.state = open
		}
		if v.acksToCheck > 0 {
			v.acksToCheck--
			if s.board.len() > 0 && v.overdue(s, now) {
				s.state = recovering
				s.resendFirst(now)
			} else {
				v.acksToCheck = 0
			}
		}
	case summary.duplicate:
		s.duplicates++
		if s.state == open && (s.duplicates == duplicateThreshold || v.overdue(s, now)) {
			v.fastRetransmit(s, now)
		}
	}
}

func (v *vegasRecovery) fastRetransmit(s *Sender, now time.Duration) {
	// A loss from before the last reduction says nothing about the present window.
	if s.board.at(s.board.head).order > v.reducedAt {
		s.reduce(s.window.size)
		s.window.size = s.window.threshold
		v.reducedAt = s.sent
	}
	s.state = recovering
	v.acksToCheck = vegasAcksToCheck
	s.resendFirst(now)
}

func (v *vegasRecovery) overdue(s *Sender, now time.Duration) bool {
	return v.rtt.Smoothed != 0 && now-s.board.at(s.board.head).sentAt > v.rtt.Smoothed+v.rtt.Margin()
}
