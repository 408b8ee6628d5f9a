package experiments

import (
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
	whole := flows[0].window
	for _, f := range flows {
		whole = window{min(whole.from, f.window.from), max(whole.to, f.window.to)}
	}
	n := float64(len(flows))
	goodputs := make([]float64, len(flows))
	for i, f := range flows {
		slowest := f.slowest()
		c.SendingSteadiness += f.window.steadiness(f.sent)
		c.ReceptionSteadiness += f.window.steadiness(slowest)
		sent += f.sent.Between(f.window.from, f.window.to)
		received += slowest.Between(f.window.from, f.window.to)
		goodputs[i] = f.window.rate(slowest)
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
	c.Fairness = min(1, floats.Min(goodputs)*n/floats.Sum(goodputs))
	if topology != nil {
		if occupancy, ok := topology.Occupancy(carried); ok {
			c.Occupancy = &occupancy
		}
	}
	return &c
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
