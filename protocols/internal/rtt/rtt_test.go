package rtt

import (
	"testing"
	"time"
)

const ms = time.Millisecond

func TestEstimatorFollowsRFC6298(t *testing.T) {
	var e Estimator
	for _, step := range []struct{ sample, smoothed, deviation, margin time.Duration }{
		{80 * ms, 80 * ms, 40 * ms, 160 * ms},
		{160 * ms, 90 * ms, 50 * ms, 200 * ms}, // the deviation uses the earlier Smoothed
		{8 * ms, 79750 * time.Microsecond, 58 * ms, 232 * ms},
	} {
		e.Add(step.sample)
		if e != (Estimator{step.smoothed, step.deviation}) || e.Margin() != step.margin {
			t.Fatalf("got %+v and a margin of %v, want %+v", e, e.Margin(), step)
		}
	}
}

func TestSmoothedIsPositiveAfterAnySample(t *testing.T) {
	var e Estimator
	for _, sample := range []time.Duration{0, -ms, 0} {
		e.Add(sample)
		if e != (Estimator{Smoothed: 1}) {
			t.Fatalf("after %v: %+v", sample, e)
		}
	}
}
