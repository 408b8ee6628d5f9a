package protocols

import (
	"cmp"
	"slices"
	"time"
)

const (
	// narrowestBin is about the precision of a host's timestamps.
	narrowestBin = 100 * time.Microsecond
	// Bins are widened until a plot can tell them apart, which is at shortTracePoints.
	// From wideBin on they are widened only to stay within maxTracePoints.
	shortTracePoints = 100
	wideBin          = time.Second
	// Bins are widened until the fullest holds binPackets, so that single packets
	// do not show. A trace of few packets still keeps fewestTracePoints.
	binPackets        = 10
	fewestTracePoints = 4
)

// throughputBin holds the data that arrived in one bin. Times count from the trace's start.
type throughputBin struct {
	bytes       int64
	first, last time.Duration
	// firstBytes arrived at the time first.
	firstBytes int64
}

func (b *throughputBin) add(other throughputBin) {
	switch {
	case other.bytes == 0:
		return
	case b.bytes == 0 || other.first < b.first:
		b.first = other.first
		b.firstBytes = other.firstBytes
	case other.first == b.first:
		b.firstBytes += other.firstBytes
	}
	b.bytes += other.bytes
	b.last = max(b.last, other.last)
}

// ThroughputRecorder counts data for a throughput trace, in bins that suit the
// trace's length. Its memory is bounded, and its zero value starts at time 0.
type ThroughputRecorder struct {
	// Start is when the trace begins. It must not change after the first Add.
	Start time.Duration
	// IdleUntil is a later time before which nothing was sent, if there is one.
	IdleUntil time.Duration

	width      time.Duration // 0 means narrowestBin
	bins       []throughputBin
	last       time.Duration // of any data, from Start
	packetSize int
}

// Add counts bytes that arrived at the given time. Times may come in any order.
func (r *ThroughputRecorder) Add(at time.Duration, bytes int) {
	at = max(at-r.Start, 0)
	r.add(throughputBin{bytes: int64(bytes), first: at, last: at, firstBytes: int64(bytes)})
}

func (r *ThroughputRecorder) add(data throughputBin) {
	r.extend(data.first)
	r.bins[data.first/r.width].add(data)
	r.packetSize = max(r.packetSize, int(min(data.bytes, MTU)))
}

// extend makes room for the time at, counted from Start. Below wideBin the widths are
// powers of ten, from which Trace can still make any round width.
func (r *ThroughputRecorder) extend(at time.Duration) {
	r.width = cmp.Or(r.width, narrowestBin)
	for r.width < wideBin && at/r.width > 10*shortTracePoints {
		r.merge(10)
	}
	for at/r.width >= maxTracePoints {
		r.merge(2)
	}
	if missing := int(at/r.width) + 1 - len(r.bins); missing > 0 {
		r.bins = append(r.bins, make([]throughputBin, missing)...)
	}
	r.last = max(r.last, at)
}

// merge joins each factor bins into one. It leaves the old slice as it is.
func (r *ThroughputRecorder) merge(factor int) {
	merged := make([]throughputBin, (len(r.bins)+factor-1)/factor)
	for i, bin := range r.bins {
		merged[i/factor].add(bin)
	}
	r.bins = merged
	r.width *= time.Duration(factor)
}

// Trace returns the trace up to end, or up to the last data if that came later.
// Its first point is 0 at Start, and each further point is the mean rate since the
// point before, so its area is the data counted.
func (r *ThroughputRecorder) Trace(of string, end time.Duration) Trace {
	whole := *r
	whole.extend(max(end-r.Start, 1))
	whole.widen()

	trace := Trace{Name: "throughput", Unit: "bit/s", Of: of}
	trace.Add(r.Start, 0)
	// The last bin takes in the remainder, which alone might be one packet in an instant.
	count := max(int(whole.last/whole.width), 1)
	amounts := whole.interpolated()
	for i := range count {
		from := time.Duration(i) * whole.width
		to, bytes := from+whole.width, amounts[i]
		if i == count-1 {
			to = whole.last
			for _, remainder := range amounts[count:] {
				bytes += remainder
			}
		}
		trace.Add(r.Start+to, 8*bytes*float64(time.Second)/float64(to-from))
	}
	return trace
}

// interpolated returns each bin's bytes, with its first packet spread over the time
// since the packet before. Counted whole where its last byte arrives, that packet
// would let a bin exceed the link's rate.
func (r *ThroughputRecorder) interpolated() []float64 {
	amounts := make([]float64, len(r.bins))
	previous := max(r.IdleUntil-r.Start, 0)
	for i, bin := range r.bins {
		if bin.bytes == 0 {
			continue
		}
		amounts[i] = float64(bin.bytes)
		for earlier := int(previous / r.width); earlier < i; earlier++ {
			from, to := max(previous, time.Duration(earlier)*r.width), time.Duration(earlier+1)*r.width
			share := float64(bin.firstBytes) * float64(to-from) / float64(bin.first-previous)
			amounts[earlier] += share
			amounts[i] -= share
		}
		amounts[i] = max(amounts[i], 0) // rounding
		previous = bin.last
	}
	return amounts
}

// widen takes the narrowest width of 1, 2 or 5 times a power of ten that suits the data.
func (r *ThroughputRecorder) widen() {
	full := func(b throughputBin) bool { return b.bytes >= int64(binPackets*r.packetSize) }
	for {
		decade := *r
		for _, factor := range []int{2, 5, 10} {
			wider := decade
			wider.merge(factor)
			crowded := r.last/r.width > shortTracePoints
			sparse := !slices.ContainsFunc(r.bins, full) && r.last/wider.width >= fewestTracePoints
			if r.width >= wideBin || !crowded && !sparse {
				return
			}
			*r = wider
		}
	}
}
