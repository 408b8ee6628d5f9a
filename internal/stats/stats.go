// Package stats holds the statistics of a report. None of them assumes a
// distribution.
package stats

import (
	"math"
	"slices"

	"golang.org/x/perf/benchmath"
)

const (
	// Alpha is the level of every test, and 1 − Alpha that of every interval.
	Alpha = 0.05
	// RepeatsForInterval is the least n whose range holds the median with that confidence.
	RepeatsForInterval = 6
)

// Summary describes a sample. Without values, its figures are NaN.
type Summary struct {
	N        int
	Median   float64
	Min, Max float64
	// Low and High bound the median's interval. They are NaN for too few values.
	Low, High float64
}

// HasInterval reports whether the values were enough for an interval.
func (s Summary) HasInterval() bool { return !math.IsNaN(s.Low) }

// IntervalOrRange returns the interval, or the range where there is none.
func (s Summary) IntervalOrRange() (low, high float64) {
	if s.HasInterval() {
		return s.Low, s.High
	}
	return s.Min, s.Max
}

// Summarize gives the median and its interval, from order statistics.
func Summarize(values []float64) Summary {
	nan := math.NaN()
	s := Summary{len(values), nan, nan, nan, nan, nan}
	if s.N == 0 {
		return s
	}
	sorted := sample(values)
	s.Median = middle(sorted.Values)
	s.Min = sorted.Values[0]
	s.Max = sorted.Values[s.N-1]
	if ci := benchmath.AssumeNothing.Summary(sorted, 1-Alpha); !math.IsInf(ci.Lo, 0) && !math.IsInf(ci.Hi, 0) {
		s.Low, s.High = ci.Lo, ci.Hi
	}
	return s
}

// Median returns NaN for no values. Some of them may be infinite.
func Median(values []float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	return middle(sample(values).Values)
}

func middle(sorted []float64) float64 {
	return sorted[(len(sorted)-1)/2]/2 + sorted[len(sorted)/2]/2
}

func sample(values []float64) *benchmath.Sample {
	return benchmath.NewSample(slices.Clone(values), &benchmath.Thresholds{CompareAlpha: Alpha})
}
