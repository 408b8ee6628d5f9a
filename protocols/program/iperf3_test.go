package program

import (
	"math"
	"testing"
	"time"
)

func TestIperf3RoundTripsLeaveOutTheWarmup(t *testing.T) {
	reading := Reading{JSON: "intervals", Iperf3RoundTrips: true}
	samples := reading.RoundTrips([]byte(`{"intervals": [
		{"streams": [{"rtt": 900000, "omitted": true}]},
		{"streams": [{"rtt": 40000, "omitted": false}, {"rtt": 60000, "omitted": false}]},
		{"streams": [{"omitted": false}]}]}`), nil)
	if mean := samples.Mean(time.Millisecond); samples.Count() != 2 || math.Abs(mean-50) > 1e-9 {
		t.Errorf("%d samples with a mean of %v ms", samples.Count(), mean)
	}
	if none := reading.RoundTrips([]byte(`{"error": "refused"}`), nil); !none.Empty() {
		t.Error("an error has samples")
	}
}

func TestIperf3PrintsABoundedNumberOfSamples(t *testing.T) {
	for _, c := range []struct {
		length  time.Duration
		streams int
		want    time.Duration
	}{
		{15 * time.Second, 1, 100 * time.Millisecond},
		{100 * time.Second, 100, time.Second},
		{24 * time.Hour, 128, 0},
	} {
		if got := iperf3Interval(c.length, c.streams); got != c.want {
			t.Errorf("%d streams for %v have an interval of %v, want %v", c.streams, c.length, got, c.want)
		}
	}
}
