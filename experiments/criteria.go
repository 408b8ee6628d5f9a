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
		slowest := f.slowest(f.counted)
		c.SendingSteadiness += f.window.steadiness(f.sent)
		c.ReceptionSteadiness += f.window.steadiness(slowest)
		sent += f.bytes(f.sent)
		received += f.bytes(slowest)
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
	c.Fairness = fairness(sharedRates(flows))
	if topology != nil {
		if occupancy, ok := topology.Occupancy(carried); ok {
			c.Occupancy = &occupancy
		}
	}
	return &c
}

// sharedRates returns the rate of each flow while all are on. It is nil if they
// never are, or if none delivers anything then.
func sharedRates(flows []meteredFlow) []float64 {
	shared := allOn(flows)
	if shared.empty() {
		return nil
	}
	rates := make([]float64, len(flows))
	for i, f := range flows {
		rates[i] = shared.rate(f.slowest(shared))
	}
	if floats.Sum(rates) == 0 {
		return nil
	}
	return rates
}

// fairness is the least rate over the mean, or NaN without rates.
func fairness(rates []float64) float64 {
	if rates == nil {
		return math.NaN()
	}
	return min(1, floats.Min(rates)*float64(len(rates))/floats.Sum(rates))
}

// jainIndex is 1 for equal rates, 1/n if one of n flows has all, and NaN without rates.
func jainIndex(rates []float64) float64 {
	if rates == nil {
		return math.NaN()
	}
	sum := floats.Sum(rates)
	return min(1, sum*sum/(float64(len(rates))*floats.Dot(rates, rates)))
}

// steadiness is one less the rate's standard deviation over its mean, with the
// rate taken in each bin (the Primo paper, section IV.C).
func (w window) steadiness(meter *protocols.Meter) float64 {
	if whole := w.wholeBins(); !whole.empty() {
		w = whole
	}
	var bytes []float64
	for at := w.from.Truncate(protocols.MeterStep); at < w.to; at += protocols.MeterStep {
		bytes = append(bytes, float64(meter.Between(at, at+protocols.MeterStep)))
	}
	mean, deviation := stat.PopMeanStdDev(bytes, nil)
	if mean == 0 {
		return 0
	}
	return max(0, 1-deviation/mean)
}
