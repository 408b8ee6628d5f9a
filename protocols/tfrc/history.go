package tfrc

import (
	"cmp"
	"math"
	"slices"
	"time"
)

// RFC 5348, sections 5.1 and 5.5.
const (
	duplicateThreshold = 3 // that show a packet to be lost
	minDiscount        = 0.25
)

const (
	// minFirstRate is the least rate that the first loss interval stands for, in
	// packets per round trip (section 6.3.1).
	minFirstRate = 0.5
	// unknownRTT stands in while the sender, at its first rate of a packet a second, has no estimate.
	unknownRTT = time.Second
)

// weights are those of the loss intervals, the newest first (section 5.4).
var weights = [...]float64{1, 1, 1, 1, 0.8, 0.6, 0.4, 0.2}

type arrival struct {
	sequence int64
	at       time.Duration
}

type interval struct{ packets, discount float64 }

// History turns the arrivals of numbered packets into a loss event rate
// (RFC 5348, section 5). Its zero value is ready.
type History struct {
	begun bool
	// All up to resolved has arrived or is lost. ahead has arrived beyond it, in order.
	resolved arrival
	ahead    []arrival
	highest  int64

	// event is the first loss of the latest loss event.
	event arrival
	// closed holds the latest loss intervals, the newest first.
	closed []interval

	// The highest rate of arrivals before the first loss stands in for the
	// interval that it ends (section 6.3.1).
	arrivals rateMeter
	peak     float64
}

// Add notes that a packet has arrived, and reports whether that shows a new
// loss event. Losses within rtt of an event's first belong to it; rtt is 0 while
// unknown. A packet that was already taken for lost changes nothing.
func (h *History) Add(now time.Duration, sequence int64, rtt time.Duration) bool {
	if len(h.closed) == 0 && h.arrivals.count(now, rtt) {
		h.peak = max(h.peak, h.arrivals.rate)
	}
	packet := arrival{sequence, now}
	if !h.begun || sequence == h.highest+1 && len(h.ahead) == 0 {
		h.begun = true
		h.resolved = packet
		h.highest = sequence
		return false
	}
	i, known := slices.BinarySearchFunc(h.ahead, sequence, func(a arrival, s int64) int { return cmp.Compare(a.sequence, s) })
	if known || sequence <= h.resolved.sequence {
		return false
	}
	h.ahead = slices.Insert(h.ahead, i, packet)
	h.highest = max(h.highest, sequence)

	fresh := false
	for len(h.ahead) >= duplicateThreshold || len(h.ahead) > 0 && h.ahead[0].sequence == h.resolved.sequence+1 {
		fresh = h.recordLosses(h.resolved, h.ahead[0], rtt) || fresh
		h.resolved = h.ahead[0]
		h.ahead = slices.Delete(h.ahead, 0, 1)
	}
	return fresh
}

// recordLosses records the packets between two that arrived. Each is given the time at
// which it would have come (section 5.2).
func (h *History) recordLosses(before, after arrival, rtt time.Duration) (fresh bool) {
	gap := float64(max(after.at-before.at, 0)) / float64(after.sequence-before.sequence)
	next := before.sequence + 1
	for events := 0; next < after.sequence; events++ {
		if len(h.closed) > 0 {
			if inside := float64(h.event.at + rtt - before.at); inside >= 0 {
				if inside >= gap*float64(after.sequence-1-before.sequence) {
					break
				}
				next = max(next, before.sequence+int64(inside/gap)+1)
			}
		}
		if step := next - h.event.sequence; events > len(weights) {
			// The history is full of equal intervals. More would change nothing.
			skipped := (after.sequence - 1 - next) / step * step
			next += skipped
			h.event.sequence += skipped
		}
		h.begin(arrival{next, before.at + time.Duration(gap*float64(next-before.sequence))}, rtt)
		next++
		fresh = true
	}
	return fresh
}

// begin starts a loss event, and so closes an interval.
func (h *History) begin(event arrival, rtt time.Duration) {
	packets := float64(event.sequence - h.event.sequence)
	if len(h.closed) == 0 {
		rtt = cmp.Or(rtt, unknownRTT)
		packets = 1 / lossRateAt(rtt, math.Max(h.peak, minFirstRate/rtt.Seconds()))
	} else {
		discount := h.discount(packets)
		for i := range h.closed {
			h.closed[i].discount *= discount
		}
	}
	h.closed = slices.Insert(h.closed[:min(len(h.closed), len(weights)-1)], 0, interval{packets, 1})
	h.event = event
}

// LossRate returns the loss events a packet, or 0 before the first.
func (h *History) LossRate() float64 {
	if len(h.closed) == 0 {
		return 0
	}
	// The open interval counts only if it lowers the rate.
	open := float64(h.highest - h.event.sequence + 1)
	discount := h.discount(open)
	packets, weight := weigh(h.closed[:len(h.closed)-1], weights[1:])
	withOpen := (open + float64(discount*packets)) / (1 + float64(discount*weight))
	return min(1/max(withOpen, h.mean()), 1)
}

func (h *History) mean() float64 {
	packets, weight := weigh(h.closed, weights[:])
	return packets / weight
}

// discount lets older intervals count less beside a newest one that is more
// than twice their mean (section 5.5).
func (h *History) discount(newest float64) float64 {
	return min(max(2*h.mean()/newest, minDiscount), 1)
}

func weigh(intervals []interval, weights []float64) (packets, weight float64) {
	for i, interval := range intervals {
		w := float64(weights[i] * interval.discount)
		packets += float64(w * interval.packets)
		weight += w
	}
	return packets, weight
}

// rateMeter measures the rate of arrivals over a round trip or more.
type rateMeter struct {
	begun   bool
	since   time.Duration
	packets int
	rate    float64 // packets a second
}

// count notes an arrival, and reports whether it ends a measurement.
func (g *rateMeter) count(now, rtt time.Duration) bool {
	if !g.begun {
		g.begun = true
		g.since = now
		return false
	}
	g.packets++
	if now-g.since < max(rtt, 1) {
		return false
	}
	g.rate = float64(g.packets) / (now - g.since).Seconds()
	g.since = now
	g.packets = 0
	return true
}
