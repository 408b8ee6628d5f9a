package engine

import (
	"math"
	"time"
)

// minThreshold is the least window that a reduction leaves (RFC 5681).
const minThreshold = 2

// window is the congestion window and the slow start threshold, in segments.
type window struct{ size, threshold float64 }

// slowStart grows w by up to credit, and returns what is left of that.
func (w *window) slowStart(credit float64) float64 {
	if w.size >= w.threshold {
		return credit
	}
	used := min(credit, w.threshold-w.size)
	w.size += used
	return credit - used
}

// ackEvent is what an acknowledgement outside fast recovery tells congestion control.
type ackEvent struct {
	now time.Duration
	// credit is the segments that count towards growth. It is 0 while the
	// sender leaves its window unused.
	credit float64
	// rtt is 0 if the acknowledgement gave no sample.
	rtt, minRTT time.Duration
	newRound    bool
}

// congestionControl moves the window. Recovery decides when.
type congestionControl interface {
	grow(w *window, p ackEvent)
	// reduced returns the threshold after a loss at a window of size.
	reduced(size float64) float64
	// restart is called after reduced when the loss was found by a timeout.
	restart()
}

func newCongestionControl(config Config) (congestionControl, window) {
	start := window{size: float64(config.InitialWindow), threshold: math.Inf(1)}
	switch config.Control {
	case CubicControl:
		return &cubic{}, start
	case VegasControl:
		return &vegas{}, start
	case BBRControl:
		return newBBR(config), start
	default:
		return &reno{}, start
	}
}

// reno is additive increase and multiplicative decrease (RFC 5681, section 3.1).
type reno struct{}

// grow has a pointer receiver, which spares each call through the interface a copy of p.
func (*reno) grow(w *window, p ackEvent) {
	left := w.slowStart(p.credit)
	w.size += left / w.size
}

func (*reno) reduced(size float64) float64 { return size / 2 }
func (*reno) restart()                     {}
