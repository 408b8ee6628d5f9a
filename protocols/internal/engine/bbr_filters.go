package engine

import (
	"slices"
	"time"
)

// bbrBandwidthRounds is for how many further rounds a sample of the bandwidth counts.
const bbrBandwidthRounds = 10

// bandwidthFilter holds the highest recent delivery rate. Only a new sample
// expires old ones, so the estimate outlasts an application-limited time.
type bandwidthFilter struct {
	best float64
	// peaks has the highest sample of each round up to round.
	peaks [bbrBandwidthRounds + 1]float64
	round int64
}

func (f *bandwidthFilter) add(round int64, rate float64) {
	const slots = int64(len(f.peaks))
	if round > f.round {
		for r := max(f.round, round-slots) + 1; r <= round; r++ {
			f.peaks[r%slots] = 0
		}
		f.round = round
		f.best = slices.Max(f.peaks[:])
	}
	f.peaks[round%slots] = max(f.peaks[round%slots], rate)
	f.best = max(f.best, rate)
}

// Linux's constants.
const (
	// aggregationRounds is the length of each half of the filter.
	aggregationRounds = 5
	// The allowance is at most the data of maxAggregationTime.
	maxAggregationTime = 100 * time.Millisecond
	// maxEpochSegments ends an epoch, so that an old excess does not count for ever.
	maxEpochSegments = 1 << 20
)

// ackAggregation measures by how many segments acknowledgements run ahead of the
// bandwidth. The window allows for as many, to last through the pause that follows.
type ackAggregation struct {
	// An epoch lasts while delivery is ahead.
	epochAt   time.Duration
	delivered int
	// The highest excess in the present half of the filter, which is rounds old, and in the one before.
	excess, priorExcess, rounds int
}

func (a *ackAggregation) startEpoch(now time.Duration) {
	a.epochAt = now
	a.delivered = 0
}

func (a *ackAggregation) update(now time.Duration, delivered int, bandwidth float64, window int, roundStart bool) {
	if roundStart {
		a.rounds++
	}
	if a.rounds == aggregationRounds {
		a.rounds = 0
		a.priorExcess = a.excess
		a.excess = 0
	}
	expected := int(min(bandwidth*(now-a.epochAt).Seconds(), maxEpochSegments))
	if a.delivered <= expected || a.delivered+delivered >= maxEpochSegments {
		a.startEpoch(now)
		expected = 0
	}
	a.delivered += delivered
	a.excess = max(a.excess, min(a.delivered-expected, window))
}

func (a *ackAggregation) allowance(bandwidth float64) int {
	return int(min(float64(max(a.excess, a.priorExcess)), bandwidth*maxAggregationTime.Seconds()))
}
