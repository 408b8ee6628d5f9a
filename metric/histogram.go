package metric

import (
	"encoding/json"
	"errors"
	"math"
	"math/bits"
	"slices"
	"time"
)

// Each doubling of a duration spans 1<<bucketBits buckets, so the middle of a
// bucket is within 0.2% of all that it holds.
const bucketBits = 8

// Histogram counts durations in bounded memory: 2 kB for each doubling from the
// shortest to the longest. The zero value is ready.
type Histogram struct{ state histogramState }

type histogramState struct {
	// Counts holds the buckets from First on.
	First  int           `json:"first"`
	Counts []int64       `json:"counts"`
	Min    time.Duration `json:"min"`
	Max    time.Duration `json:"max"`
	// Sum is in nanoseconds, of which a long trial has more than an int64 holds.
	Sum float64 `json:"sum"`
}

func bucketOf(d time.Duration) int {
	shift := max(bits.Len64(uint64(d))-bucketBits-1, 0)
	return shift<<bucketBits + int(d>>shift)
}

func middleOf(bucket int) time.Duration {
	shift := max(bucket>>bucketBits-1, 0)
	width := time.Duration(1) << shift
	return time.Duration(bucket-shift<<bucketBits)*width + width/2
}

// Add counts d. A negative duration counts as 0.
func (h *Histogram) Add(d time.Duration) {
	s := &h.state
	d = max(d, 0)
	if d < s.Min || d > s.Max || len(s.Counts) == 0 {
		s.include(d)
	}
	s.Counts[bucketOf(d)-s.First]++
	s.Sum += float64(d)
}

// include widens the range to d.
func (s *histogramState) include(d time.Duration) {
	bucket := bucketOf(d)
	if len(s.Counts) == 0 {
		*s = histogramState{First: bucket, Min: d, Max: d}
	}
	s.Min = min(s.Min, d)
	s.Max = max(s.Max, d)
	if bucket < s.First {
		s.Counts = slices.Insert(s.Counts, 0, make([]int64, s.First-bucket)...)
		s.First = bucket
	}
	if missing := bucket + 1 - s.First - len(s.Counts); missing > 0 {
		s.Counts = append(s.Counts, make([]int64, missing)...)
	}
}

// Merge adds all that other has counted.
func (h *Histogram) Merge(other *Histogram) {
	if other.Empty() {
		return
	}
	s, o := &h.state, &other.state
	s.include(o.Min)
	s.include(o.Max)
	for i, count := range o.Counts {
		s.Counts[o.First-s.First+i] += count
	}
	s.Sum += o.Sum
}

// Empty reports whether nothing was counted.
func (h *Histogram) Empty() bool { return len(h.state.Counts) == 0 }

// Count returns how many durations were counted.
func (h *Histogram) Count() int64 {
	var total int64
	for _, count := range h.state.Counts {
		total += count
	}
	return total
}

// Mean returns the exact mean in the given unit, or NaN if h is empty.
func (h *Histogram) Mean(unit time.Duration) float64 {
	return math.Round(h.state.Sum/float64(h.Count())) / float64(unit)
}

// Percentile returns, in the given unit, the least duration that percent of all do
// not exceed. It is exact for the shortest and the longest, and NaN if h is empty.
func (h *Histogram) Percentile(percent float64, unit time.Duration) float64 {
	if h.Empty() {
		return math.NaN()
	}
	return float64(h.state.percentile(percent, h.Count())) / float64(unit)
}

func (s *histogramState) percentile(percent float64, total int64) time.Duration {
	rank := int64(math.Ceil(percent * float64(total) / 100))
	if rank <= 1 {
		return s.Min
	}
	if rank >= total {
		return s.Max
	}
	for i, count := range s.Counts {
		rank -= count
		if rank <= 0 {
			return min(max(middleOf(s.First+i), s.Min), s.Max)
		}
	}
	return s.Max
}

// Distribution returns the [Percentiles] in the given unit, or nil if h is empty.
func (h *Histogram) Distribution(unit time.Duration) Distribution {
	if h.Empty() {
		return nil
	}
	total := h.Count()
	values := make(Distribution, len(Percentiles))
	for i, percent := range Percentiles {
		values[i] = float64(rounded(h.state.percentile(percent, total))) / float64(unit)
	}
	return values
}

// rounded keeps four significant digits, which keeps trials.jsonl small.
func rounded(d time.Duration) time.Duration {
	step := time.Duration(1)
	for d/step >= 10_000 {
		step *= 10
	}
	return d.Round(step)
}

// MarshalJSON implements [json.Marshaler].
func (h Histogram) MarshalJSON() ([]byte, error) { return json.Marshal(h.state) }

// UnmarshalJSON refuses a histogram that contradicts itself, since it comes from a node.
func (h *Histogram) UnmarshalJSON(data []byte) error {
	var s histogramState
	if err := json.Unmarshal(data, &s); err != nil {
		return err
	}
	if len(s.Counts) > 0 {
		fits := 0 <= s.Min && s.Min <= s.Max && s.First == bucketOf(s.Min) && s.First+len(s.Counts)-1 == bucketOf(s.Max)
		if !fits || slices.Min(s.Counts) < 0 {
			return errors.New("a histogram's counts do not fit its range")
		}
	}
	h.state = s
	return nil
}
