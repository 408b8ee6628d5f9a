// Package rtt is the round-trip time estimator of RFC 6298, section 2.
package rtt

import "time"

// The RFC's alpha and beta are one over these, and deviations is its K.
const (
	smoothedDivisor  = 8
	deviationDivisor = 4
	deviations       = 4
)

// Estimator holds SRTT and RTTVAR. Both are 0 until the first sample.
type Estimator struct{ Smoothed, Deviation time.Duration }

// Add takes a sample. It counts as at least 1 ns, so that Smoothed is positive afterwards.
func (e *Estimator) Add(sample time.Duration) {
	sample = max(sample, 1)
	if e.Smoothed == 0 {
		e.Smoothed = sample
		e.Deviation = sample / 2
		return
	}
	e.Deviation += ((e.Smoothed - sample).Abs() - e.Deviation) / deviationDivisor
	e.Smoothed += (sample - e.Smoothed) / smoothedDivisor
}

// Margin returns what a timeout adds to Smoothed. Any floor is the caller's.
func (e *Estimator) Margin() time.Duration { return deviations * e.Deviation }
