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
	// A packet counts in the bin in which its last byte arrives. With binPackets in
	// the fullest bin, that overstates the peak by a tenth at most. A trace of few
	// packets still keeps fewestTracePoints.
	binPackets        = 10
	fewestTracePoints = 4
)

// ThroughputRecorder counts data for a throughput trace, in bins that suit the
// trace's length. Its memory is bounded, and its zero value starts at time 0.
type ThroughputRecorder struct {
	// Start is when the trace begins. It must not change after the first Add.
	Start time.Duration

	width      time.Duration // 0 means narrowestBin
	bins       []int64
	last       time.Duration // of any data, from Start
	packetSize int
}

// Add counts bytes that arrived at the given time. Times may come in any order.
func (r *ThroughputRecorder) Add(at time.Duration, bytes int) {
	at = max(at-r.Start, 0)
	r.extend(at)
	r.bins[at/r.width] += int64(bytes)
	r.packetSize = max(r.packetSize, min(bytes, MTU))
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
		r.bins = append(r.bins, make([]int64, missing)...)
	}
	r.last = max(r.last, at)
}

// merge joins each factor bins into one. It leaves the old slice as it is.
func (r *ThroughputRecorder) merge(factor int) {
	merged := make([]int64, (len(r.bins)+factor-1)/factor)
	for i, bytes := range r.bins {
		merged[i/factor] += bytes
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
	for i := range count {
		from := time.Duration(i) * whole.width
		to, bytes := from+whole.width, whole.bins[i]
		if i == count-1 {
			to = whole.last
			for _, remainder := range whole.bins[count:] {
				bytes += remainder
			}
		}
		trace.Add(r.Start+to, 8*float64(bytes)*float64(time.Second)/float64(to-from))
	}
	return trace
}

// widen takes the narrowest width of 1, 2 or 5 times a power of ten that suits the data.
func (r *ThroughputRecorder) widen() {
	for {
		decade := *r
		for _, factor := range []int{2, 5, 10} {
			wider := decade
			wider.merge(factor)
			crowded := r.last/r.width > shortTracePoints
			sparse := slices.Max(r.bins) < int64(binPackets*r.packetSize) && r.last/wider.width >= fewestTracePoints
			if r.width >= wideBin || !crowded && !sparse {
				return
			}
			*r = wider
		}
	}
}
