package engine

import (
	"math"
	"time"
)

// RFC 9438, sections 4.2, 4.3 and 4.6.
const (
	cubicC     = 0.4
	cubicBeta  = 0.7
	cubicAlpha = 3 * (1 - cubicBeta) / (1 + cubicBeta)
	// cubicMaxGrowth is the most growth in a round trip, as a share of the window.
	cubicMaxGrowth = 0.5
)

// minInitialGrowth is the least growth in a round trip, as a share of the window,
// while no loss has shown where the limit is. It is Linux's, not the RFC's, and
// makes up for HyStart's leaving slow start early.
const minInitialGrowth = 0.05

type cubic struct {
	hystart
	// The RFC's W_max, cwnd_prior and W_est.
	wMax, cwndPrior, wEst float64

	inEpoch bool
	epoch   time.Duration
	// The curve is flat at the window plateau, k seconds into the epoch.
	plateau, k float64
}

func (c *cubic) grow(w *window, p ackEvent) {
	if w.size < w.threshold && c.full(w.size, p) {
		w.threshold = w.size
	}
	if p.credit == 0 {
		c.inEpoch = false // time without data to send does not count (section 5.8)
		return
	}
	credit := w.slowStart(p.credit)
	if credit == 0 {
		return
	}
	if !c.inEpoch {
		c.inEpoch = true
		c.epoch = p.now
		c.wEst = w.size
		c.plateau = max(c.wMax, w.size)
		c.k = math.Cbrt((c.plateau - w.size) / cubicC)
	}
	alpha := cubicAlpha
	if c.wEst >= c.cwndPrior {
		alpha = 1
	}
	c.wEst += alpha * credit / w.size

	// The conversion forbids fusing the sum, which would differ between processors.
	t := (p.now - c.epoch + p.minRTT).Seconds() - c.k
	growth := min((float64(cubicC*t*t*t)+c.plateau-w.size)/w.size, cubicMaxGrowth)
	if c.wMax == 0 {
		growth = max(growth, minInitialGrowth)
	}
	w.size = max(w.size+float64(max(growth, 0)*credit), c.wEst)
}

func (c *cubic) reduced(size float64) float64 {
	if size < c.wMax {
		c.wMax = size * (1 + cubicBeta) / 2 // fast convergence, section 4.7
	} else {
		c.wMax = size
	}
	c.cwndPrior = size
	c.inEpoch = false
	return size * cubicBeta
}

func (c *cubic) restart() { *c = cubic{cwndPrior: c.cwndPrior} }

// HyStart (Ha and Rhee, Taming the Elephants, 2011), with Linux's constants.
const (
	hystartWindow   = 16
	hystartSamples  = 8
	hystartAckGap   = 2 * time.Millisecond
	hystartAckDelay = time.Millisecond
	// The rise that ends slow start is the minimum round trip over hystartRiseDivisor, within these bounds.
	hystartRiseDivisor = 8
	hystartMinRise     = 4 * time.Millisecond
	hystartMaxRise     = 16 * time.Millisecond
)

// hystart ends slow start before it overflows the queue.
type hystart struct {
	roundStart, trainEnd time.Duration
	roundMinRTT          time.Duration
	samples              int
}

// full reports whether the path is full: acknowledgements have come back to
// back for half a round trip, or the round trip has risen.
func (h *hystart) full(size float64, p ackEvent) bool {
	if p.newRound {
		*h = hystart{roundStart: p.now, trainEnd: p.now}
	}
	if size < hystartWindow || p.rtt == 0 {
		return false
	}
	if p.now-h.trainEnd <= hystartAckGap {
		h.trainEnd = p.now
		if p.now-h.roundStart > (p.minRTT+hystartAckDelay)/2 {
			return true
		}
	}
	if h.samples == 0 || p.rtt < h.roundMinRTT {
		h.roundMinRTT = p.rtt
	}
	h.samples++
	return h.samples > hystartSamples && h.roundMinRTT > p.minRTT+min(max(p.minRTT/hystartRiseDivisor, hystartMinRise), hystartMaxRise)
}
