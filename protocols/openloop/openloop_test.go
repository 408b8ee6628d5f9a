package openloop_test

import (
	"math"
	"testing"
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/internal/flowtest"
	"github.com/ticplab/ticplab/protocols/protocoltest"
)

func TestRateAndGapVariation(t *testing.T) {
	// Exponential gaps have a deviation as large as their mean.
	for name, variation := range map[string]float64{"cbr": 0, "poisson": 1} {
		var times []time.Duration
		network := protocoltest.Network{Intercept: func(now time.Duration, _ protocols.Packet) bool {
			times = append(times, now)
			return true
		}}
		f := protocols.Flow{Protocol: name, Start: 2 * time.Second, Stop: 52 * time.Second}
		reports := flowtest.RunFlow(t, network, f, map[string]string{"rate": "3Mbps"}, time.Minute)

		got := reports[1].Received[0].Meter
		if rate := float64(got.Between(0, time.Minute)) * 8 / 50; math.Abs(rate/3e6-1) > 1e-4+0.03*variation {
			t.Errorf("%s delivers %v bit/s", name, rate)
		}
		if times[0] < f.Start || times[len(times)-1] >= f.Stop {
			t.Errorf("%s sends from %v to %v", name, times[0], times[len(times)-1])
		}
		var squares float64
		for i := 1; i < len(times); i++ {
			squares += math.Pow((times[i]-times[i-1]).Seconds()*375-1, 2)
		}
		if got := math.Sqrt(squares / float64(len(times))); math.Abs(got-variation) > 0.05 {
			t.Errorf("the gaps of %s deviate by %v of their mean", name, got)
		}
	}
}
