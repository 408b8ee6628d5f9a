package results

import (
	"fmt"
	"slices"

	"github.com/ticplab/ticplab/internal/hostrange"
	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/results/internal/figure"
	"github.com/ticplab/ticplab/setting"
)

func (e *experiment) flowCharts() []chart {
	charts := e.acrossWorkloadCharts()
	for _, w := range e.workloads {
		cells := e.rankedCells(w.cells)
		if len(cells) == 0 {
			continue
		}
		charts = append(charts, e.tradeOffCharts(cells)...)
		withCriteria := slices.DeleteFunc(slices.Clone(cells), func(c *cell) bool { return c.swept.firstOK().Criteria == nil })
		for some := range slices.Chunk(withCriteria, figure.MaxSeries) {
			charts = append(charts, e.pentagonChart(some))
		}
		charts = append(charts, e.goodputCharts(cells)...)
		charts = append(charts, e.flowDistributionCharts(cells)...)
	}
	return append(charts, e.flowSweepCharts()...)
}

// rankedCells returns those that have a figure, the best first.
func (e *experiment) rankedCells(cells []*cell) []*cell {
	return slices.DeleteFunc(cellsBy(cells, e.rankBy), func(c *cell) bool { return !c.swept.anyOK() })
}

// flowName is the flow's protocol. If other flows have it too, their numbers and paths tell them apart.
func flowName(flows []Flow, index int) string {
	flow := flows[index]
	for i, other := range flows {
		if i != index && other.Protocol == flow.Protocol {
			return fmt.Sprintf("%s %d (%s to %s)", flow.Protocol, index+1, flow.From, hostrange.Brief(flow.To))
		}
	}
	return flow.Protocol
}

func (e *experiment) cellName(c *cell) string { return joined(" ", c.contender, e.labels.settings(c)) }

// pentagonChart is the plot of the Primo paper, section IV.C.
func (e *experiment) pentagonChart(cells []*cell) chart {
	label := e.labels.workload(cells[0])
	return chart{
		kind: "criteria", detail: label,
		caption: "Medians of the five criteria" + forClause(label) + ". The outer edge is best.",
		plot: func(options plotOptions) figure.Plot {
			var radar figure.Radar
			for _, criterion := range criteria {
				radar.Axes = append(radar.Axes, criterion.measure.String())
			}
			for _, c := range cells {
				profile := figure.Profile{Name: e.cellName(c), Style: options.palette[c.contender]}
				if c.swept.hasCaveats() {
					profile.Name += " (see the table's notes)"
				}
				for _, criterion := range criteria {
					profile.Values = append(profile.Values, c.swept.median(criterion.measure.read))
				}
				radar.Profiles = append(radar.Profiles, profile)
			}
			return radar
		},
	}
}

// goodputCharts have a bar for each flow. The flows of a cell stand together, the fastest first.
func (e *experiment) goodputCharts(cells []*cell) []chart {
	var charts []chart
	rate := e.kind.throughput(e)
	for _, some := range flowsByPlot(cells, rate) {
		label := e.labels.workload(some[0].cell)
		c := chart{
			kind: "flows", detail: label, prominence: showsRivals,
			caption: "Median " + rate.String() + " of each flow" + forClause(label) + ".",
			plot: func(options plotOptions) figure.Plot {
				bars := figure.Bars{Label: inMegabits.label(rate.String())}
				for _, f := range some {
					flows := f.swept.firstOK().Flows
					bar := newBar(flowName(flows, f.index), options.palette[flows[f.index].Protocol], f.swept, rate.ofFlow(f.index))
					if len(flows) == 1 {
						bar.Name = e.cellName(f.cell)
					} else if len(cells) > 1 {
						bar.Group = e.cellName(f.cell)
					}
					if f.staggered() {
						bar.Name += ", " + f.swept.flowWindow(f.index) + " s"
					}
					bars.Bars = append(bars.Bars, bar)
				}
				return bars
			},
		}
		if len(cells) > 1 && len(some[0].swept.firstOK().Flows) > 1 {
			c.caption += " Flows under one heading were in the same trial."
		}
		if slices.ContainsFunc(some, cellFlow.staggered) {
			c.caption += " Each rate covers the period beside the flow's name, so the rates do not add up."
		}
		charts = append(charts, c)
	}
	return charts
}

// cellFlow is one of a cell's flows.
type cellFlow struct {
	*cell
	index int
}

func (c *cell) flows() []cellFlow {
	flows := make([]cellFlow, len(c.swept.firstOK().Flows))
	for i := range flows {
		flows[i] = cellFlow{c, i}
	}
	return flows
}

func (f cellFlow) record() Flow { return f.swept.firstOK().Flows[f.index] }

func (f cellFlow) staggered() bool { return staggered(dataFlows(f.swept.firstOK().Flows)) }

// flowsByPlot splits a cell's flows between plots only if they are too many for one.
func flowsByPlot(cells []*cell, rate measure) [][]cellFlow {
	var plots [][]cellFlow
	for _, c := range cells {
		flows := slices.DeleteFunc(c.flows(), func(f cellFlow) bool { return len(c.swept.values(rate.ofFlow(f.index).read)) == 0 || f.record().Probe })
		flows = inRankOrder(flows, func(f cellFlow) float64 { return c.swept.medianCost(rate.ofFlow(f.index)) })
		for some := range slices.Chunk(flows, maxBars) {
			if len(plots) == 0 || len(last(plots))+len(some) > maxBars {
				plots = append(plots, nil)
			}
			plots[len(plots)-1] = append(last(plots), some...)
		}
	}
	return plots
}

func (e *experiment) sweptMeasures() []measure {
	measures := e.headlineMeasures()
	for i, m := range measures {
		if m.Unit == metric.BitsPerSecond {
			measures[i].Label = "total " + m.String()
		}
	}
	for _, criterion := range criteria {
		if criterion.measure.Name != e.rankBy.Name {
			measures = append(measures, criterion.measure)
		}
	}
	return measures
}

// flowSweepCharts show the headline measures and each criterion against each swept
// setting. Settings that move together, as those of like flows do, count as one.
func (e *experiment) flowSweepCharts() []chart {
	varied := map[*cell]setting.Params{}
	byKey := map[string][]*cell{}
	for _, c := range e.cells {
		varied[c] = e.labels.variedWorkload(c)
		for key, value := range e.labels.variedTuning(c) {
			varied[c][key] = value
		}
		for key, value := range varied[c] {
			if isQuantity(value) {
				byKey[key] = append(byKey[key], c)
			}
		}
	}
	var charts []chart
	measures := e.sweptMeasures()
	done := map[string]bool{}
	for _, key := range sortedKeys(byKey) {
		if done[key] {
			continue
		}
		twins := slices.DeleteFunc(sortedKeys(byKey), func(other string) bool {
			return slices.ContainsFunc(byKey[key], func(c *cell) bool { return varied[c][other] != varied[c][key] })
		})
		for _, twin := range twins {
			done[twin] = true
		}
		var points []sweepPoint
		for _, c := range byKey[key] {
			points = append(points, sweepPoint{
				plot:   paramsText(without(e.labels.variedWorkload(c), twins...)),
				series: joined(" ", c.contender, paramsText(without(e.labels.variedTuning(c), twins...))),
				at:     c.params[key], cell: c, sample: c.swept,
			})
		}
		charts = append(charts, e.sharingCharts(key, points)...)
		for _, m := range measures {
			if slices.ContainsFunc(points, func(r sweepPoint) bool { return len(r.values(m.read)) > 0 }) {
				charts = append(charts, e.sweepCharts(key, points, m)...)
			}
		}
	}
	return charts
}
