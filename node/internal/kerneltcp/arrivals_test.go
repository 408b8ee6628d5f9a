package kerneltcp

import (
	"slices"
	"testing"
	"time"
)

const ms = time.Millisecond

// One segment arrives each millisecond. Reads wait for two gaps, of which the
// second is filled soon after the first and frees far more data.
func TestDataBehindGapsCountsWhenItArrived(t *testing.T) {
	const size = 1000
	var log arrivalLog
	perMillisecond := make([]int, 101)
	for _, step := range []struct{ at, segmentsRead int }{{1, 1}, {2, 1}, {22, 0}, {42, 0}, {62, 0}, {80, 10}, {90, 30}, {90, 48}, {100, 10}} {
		// The kernel's count wraps on the way.
		if step.at == 1 {
			log.counts.segments = 1<<32 - 50
		}
		log.observe(time.Duration(step.at)*ms, receivedSegments{segments: uint32(step.at) - 50, size: size})
		log.attribute(step.segmentsRead*size, func(at time.Duration, bytes int) { perMillisecond[at/ms] += bytes })
	}
	if !slices.Equal(perMillisecond[1:], slices.Repeat([]int{size}, 100)) || len(log.batches) > 0 {
		t.Errorf("counted %v, and kept %v", perMillisecond, log.batches)
	}
}

func TestEveryByteIsCountedOnceWhateverTheCounters(t *testing.T) {
	for name, counts := range map[string]receivedSegments{
		"none": {}, "repeats": {segments: 9, size: 1000}, "too small a size": {segments: 2, size: 536},
	} {
		var log arrivalLog
		var counted int
		for i := range 2 * maxBatches {
			log.observe(time.Duration(i)*ms, receivedSegments{counts.segments * uint32(i), counts.size})
			log.attribute(2500, func(_ time.Duration, bytes int) { counted += bytes })
		}
		if counted != 2*maxBatches*2500 || len(log.batches) > maxBatches {
			t.Errorf("%s: %d bytes counted, %d batches kept", name, counted, len(log.batches))
		}
	}
}
