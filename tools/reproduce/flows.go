package main

import (
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ticplab/ticplab/results"
)

// flowFigure reads one figure of a flow trial.
type flowFigure = func(results.Trial) float64

// The criteria of a flow trial, in percent.

func steadySending(t results.Trial) float64   { return 100 * t.Criteria.SendingSteadiness }
func steadyReception(t results.Trial) float64 { return 100 * t.Criteria.ReceptionSteadiness }
func deliveredShare(t results.Trial) float64  { return 100 * t.Criteria.Goodput }
func linkOccupancy(t results.Trial) float64   { return 100 * *t.Criteria.Occupancy }
func flowFairness(t results.Trial) float64    { return 100 * t.Criteria.Fairness }

// flowMbps is the goodput of the flow with that index.
func flowMbps(flow int) flowFigure {
	return func(t results.Trial) float64 { return t.Flows[flow].GoodputBps / 1e6 }
}

// flowShare is a flow's percentage of the goodput of the first few flows.
func flowShare(flow, among int) flowFigure {
	return func(t results.Trial) float64 { return 100 * t.Flows[flow].GoodputBps / goodputOf(t.Flows[:among]) }
}

func goodputOf(flows []results.Flow) float64 {
	total := 0.0
	for _, f := range flows {
		total += f.GoodputBps
	}
	return total
}

func firstFlowTrace(t results.Trial, name string) results.Trace {
	i := slices.IndexFunc(t.Traces, func(trace results.Trace) bool { return trace.Name == name && trace.Of == "flow 1" })
	if i < 0 {
		fail("the trial %s has no trace of %s", t.Key(), name)
	}
	return t.Traces[i]
}

// exact returns the figure of a cell in which nothing is random. Such a figure has no interval.
func (c cell) exact(figure flowFigure) float64 {
	values := c.of(figure).values()
	if floats.Min(values) != floats.Max(values) {
		fail("the repeats of %s differ", c[0].Key())
	}
	return values[0]
}

// exactSweep holds an exact figure for each value of a swept key.
type exactSweep []float64

func (s exactSweep) mean() float64  { return stat.Mean(s, nil) }
func (s exactSweep) least() float64 { return floats.Min(s) }
func (s exactSweep) most() float64  { return floats.Max(s) }

// span returns the range of the figures. It has no brackets, which mark an interval.
func (s exactSweep) span() word {
	if digits(s.least()) == digits(s.most()) {
		return word(digits(s.least()))
	}
	return word(digits(s.least()) + " to " + digits(s.most()))
}

func (s exactSweep) String() string {
	texts := make([]string, len(s))
	for i, value := range s {
		texts[i] = digits(value)
	}
	return strings.Join(texts, ", ")
}

func (s sample) medianBetween(low, high float64) bool { return s.median() >= low && s.median() <= high }
