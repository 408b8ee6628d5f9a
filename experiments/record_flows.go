package experiments

import (
	"fmt"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ticplab/ticplab/internal/hostrange"
	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/setting"
	"github.com/ticplab/ticplab/testbed"
)

// span is a time that begins and ends with bins of a meter.
type span struct{ from, to time.Duration }

// measured returns the part of the time from warmup to end in which flow is on.
func measured(flow protocols.Flow, warmup, end time.Duration) span {
	const step = protocols.MeterStep
	return span{(max(flow.Start, warmup) + step - 1).Truncate(step), min(flow.Stop, end).Truncate(step)}
}

func (s span) empty() bool { return s.to <= s.from }

// rate returns the bits a second that meter counted.
func (s span) rate(meter *protocols.Meter) float64 {
	return 8 * float64(meter.Between(s.from, s.to)) / seconds(s.to-s.from)
}

// steadiness is one less the rate's standard deviation over its mean, with the
// rate taken in each bin (the Primo paper, section IV.C).
func (s span) steadiness(meter *protocols.Meter) float64 {
	var bytes []float64
	for at := s.from; at < s.to; at += protocols.MeterStep {
		bytes = append(bytes, float64(meter.Between(at, at+protocols.MeterStep)))
	}
	mean, deviation := stat.PopMeanStdDev(bytes, nil)
	if mean == 0 {
		return 0
	}
	return max(0, 1-deviation/mean)
}

// meteredFlow is a flow with what its two ends counted.
type meteredFlow struct {
	protocols.Flow
	span
	sent *protocols.Meter
	// received holds the meter of each receiver that lived, by its host.
	received map[string]*protocols.Meter
}

func (t *trial) meterFlows(outcome testbed.Outcome, end time.Duration) []meteredFlow {
	_, warmup := t.flowSpan()
	flows := make([]meteredFlow, len(t.flows))
	for i, flow := range t.flows {
		flows[i] = meteredFlow{Flow: flow, span: measured(flow, warmup, end), received: map[string]*protocols.Meter{}}
	}
	known := func(number int) bool { return number >= 0 && number < len(flows) }
	for role, report := range outcome.Reports {
		host := t.plan.Roles[role].Host
		if outcome.Lost[host] != nil {
			continue
		}
		for _, sent := range report.Sent {
			if known(sent.Flow) {
				flows[sent.Flow].sent = &sent.Meter
			}
		}
		for _, received := range report.Received {
			if known(received.Flow) {
				flows[received.Flow].received[host] = &received.Meter
			}
		}
	}
	return flows
}

// slowest returns the meter of the receiver that got least.
func (f meteredFlow) slowest() *protocols.Meter {
	var slowest *protocols.Meter
	for _, host := range f.To {
		if meter := f.received[host]; meter != nil && (slowest == nil || f.rate(meter) < f.rate(slowest)) {
			slowest = meter
		}
	}
	return slowest
}

// addFlows records the flows up to end, and returns why the trial failed.
func (t *trial) addFlows(record *results.Trial, outcome testbed.Outcome, topology *network.Topology, end time.Duration) string {
	flows := t.meterFlows(outcome, end)
	for _, f := range flows {
		lost := slices.DeleteFunc(slices.Clone(f.To), func(host string) bool { return f.received[host] != nil })
		switch {
		case f.sent == nil:
			return fmt.Sprintf("flow %d lost its sender, %s", f.Number+1, f.From)
		case len(lost) == len(f.To):
			return fmt.Sprintf("flow %d lost its receiver, %s", f.Number+1, hostrange.Brief(lost))
		case len(lost) > 0:
			record.Warnings = append(record.Warnings, fmt.Sprintf("flow %d lost the receivers %s", f.Number+1, hostrange.Brief(lost)))
			if slices.ContainsFunc(lost, t.lostUnplanned) {
				record.Status = results.Partial
			}
		}
		figures := results.Flow{Protocol: f.Protocol, From: f.From, To: f.To}
		if f.empty() {
			record.Warnings = append(record.Warnings,
				fmt.Sprintf("flow %d was on for less than %v of the session, so its rates are given as 0", f.Number+1, protocols.MeterStep))
		} else {
			figures.GoodputBps = f.rate(f.slowest())
			figures.SentBps = f.rate(f.sent)
			if figures.GoodputBps == 0 {
				record.Warnings = append(record.Warnings, fmt.Sprintf("flow %d delivered no data while it was measured", f.Number+1))
			}
		}
		record.Flows = append(record.Flows, figures)
	}
	if t.collects() {
		return ""
	}
	if !slices.ContainsFunc(record.Flows, func(f results.Flow) bool { return f.GoodputBps > 0 }) {
		return "no flow delivered any data after the warm-up"
	}
	if slices.ContainsFunc(record.LostHosts, t.lostUnplanned) {
		record.Status = results.Partial
	}
	record.Criteria = criteria(flows, topology)
	return ""
}

// lostUnplanned reports whether the suite did not ask for host's crash.
func (t *trial) lostUnplanned(host string) bool {
	return !slices.ContainsFunc(t.crashes, func(c crash) bool { return t.cast.host(c.host.name) == host })
}

// criteria returns the five of the Primo paper, section IV.C.
func criteria(flows []meteredFlow, topology *network.Topology) *results.Criteria {
	var c results.Criteria
	var sent, received int64
	var carried []network.Flow
	whole := flows[0].span
	for _, f := range flows {
		whole = span{min(whole.from, f.from), max(whole.to, f.to)}
	}
	n := float64(len(flows))
	goodputs := make([]float64, len(flows))
	for i, f := range flows {
		slowest := f.slowest()
		c.SendingSteadiness += f.steadiness(f.sent)
		c.ReceptionSteadiness += f.steadiness(slowest)
		sent += f.sent.Between(f.from, f.to)
		received += slowest.Between(f.from, f.to)
		goodputs[i] = f.rate(slowest)
		for _, host := range f.To {
			if meter := f.received[host]; meter != nil {
				// Flows that take turns on a wire must not add up as if they met.
				carried = append(carried, network.Flow{From: f.From, To: host, Rate: setting.Rate(whole.rate(meter)), Stream: i + 1})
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
