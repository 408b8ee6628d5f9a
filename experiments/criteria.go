package experiments

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/setting"
)

// criteria returns the five of the Primo paper, section IV.C.
func criteria(flows []meteredFlow, topology *network.Topology) *results.Criteria {
	var c results.Criteria
	var sent, received int64
	var carried []network.Flow
	whole := anyOn(flows)
	n := float64(len(flows))
	for i, f := range flows {
		slowest := f.slowest(f.window)
		c.SendingSteadiness += f.window.steadiness(f.sent)
		c.ReceptionSteadiness += f.window.steadiness(slowest)
		sent += f.sent.Between(f.window.from, f.window.to)
		received += slowest.Between(f.window.from, f.window.to)
		for _, host := range f.flow.To {
			if meter := f.received[host]; meter != nil {
				// Flows that take turns on a wire must not add up as if they met.
				carried = append(carried, network.Flow{From: f.flow.From, To: host, Rate: setting.Rate(whole.rate(meter)), Stream: i + 1})
			}
		}
	}
	c.SendingSteadiness /= n
	c.ReceptionSteadiness /= n
	c.Goodput = min(1, float64(received)/float64(max(sent, 1)))
	c.Fairness = fairness(flows)
	if topology != nil {
		if occupancy, ok := topology.Occupancy(carried); ok {
			c.Occupancy = &occupancy
		}
	}
	return &c
}

// fairness is the least goodput over the mean, while all flows are on. It is NaN
// if they never are, or if none delivers anything then.
func fairness(flows []meteredFlow) float64 {
	shared := allOn(flows)
	if shared.empty() {
		return math.NaN()
	}
	goodputs := make([]float64, len(flows))
	for i, f := range flows {
		goodputs[i] = shared.rate(f.slowest(shared))
	}
	if floats.Sum(goodputs) == 0 {
		return math.NaN()
	}
	return min(1, floats.Min(goodputs)*float64(len(flows))/floats.Sum(goodputs))
}

// steadiness is one less the rate's standard deviation over its mean, with the
// rate taken in each bin (the Primo paper, section IV.C).
func (w window) steadiness(meter *protocols.Meter) float64 {
	var bytes []float64
	for at := w.from; at < w.to; at += protocols.MeterStep {
		bytes = append(bytes, float64(meter.Between(at, at+protocols.MeterStep)))
	}
	mean, deviation := stat.PopMeanStdDev(bytes, nil)
	if mean == 0 {
		return 0
	}
	return max(0, 1-deviation/mean)
}
