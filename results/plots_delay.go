package results

import (
	"fmt"
	"slices"

	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/results/internal/figure"
)

// flowView is what one point or curve of a plot stands for: a whole cell, or one of its flows.
type flowView struct {
	cell *cell
	name string
	// protocol chooses the style.
	protocol string
	// flow is wholeCell, or an index.
	flow int
}

const wholeCell = -1

func (v flowView) measure(m measure) measure {
	if v.flow == wholeCell {
		return m
	}
	return m.ofFlow(v.flow)
}

func (e *experiment) cellView(c *cell) flowView {
	return flowView{c, joined(" ", c.contender, e.labels.settingsAndFacts(c)), c.contender, wholeCell}
}

// flowViews names each flow of the cells, with its cell where that tells it from another.
func (e *experiment) flowViews(cells []*cell) []flowView {
	var views []flowView
	for _, c := range cells {
		flows := c.swept.firstOK().Flows
		for i, flow := range flows {
			name := flowName(flows, i)
			if len(flows) == 1 {
				name = e.cellView(c).name
			} else if len(cells) > 1 {
				name += " in " + e.cellView(c).name
			}
			views = append(views, flowView{c, name, flow.Protocol, i})
		}
	}
	return views
}

// tradeOffCharts set throughput against delay, as Pantheon does. The rivals are
// the cells, or the flows of a cell that is alone.
func (e *experiment) tradeOffCharts(cells []*cell) []chart {
	rate := e.kind.throughput(e)
	var views []flowView
	for _, c := range cells {
		views = append(views, e.cellView(c))
	}
	if flows := cells[0].swept.firstOK().Flows; len(cells) == 1 && len(flows) > 1 && len(dataFlows(flows)) == len(flows) {
		views = e.flowViews(cells)
	} else {
		rate = totalLabelled(rate, cells[0])
	}
	return e.scatterCharts(views, rate, e.labels.workload(cells[0]))
}

// acrossWorkloadCharts put all cells in one trade-off where workloads differ in a
// named choice, such as the queue discipline, which no axis of a sweep can show.
func (e *experiment) acrossWorkloadCharts() []chart {
	var views []flowView
	named := false
	for _, c := range e.cells {
		for _, value := range e.labels.variedWorkload(c) {
			named = named || !isQuantity(value)
		}
		view := e.cellView(c)
		view.name = joined(": ", e.labels.workload(c), view.name)
		views = append(views, view)
	}
	if !named || len(views) > figure.MaxScatterPoints {
		return nil
	}
	return e.scatterCharts(views, totalLabelled(e.kind.throughput(e), e.cells[0]), "")
}

func (e *experiment) scatterCharts(views []flowView, rate measure, label string) []chart {
	delay := e.delay()
	views, remark := withFigures(views, rate, delay)
	if len(views) < 2 || rate.Name == delay.Name {
		return nil
	}
	var charts []chart
	for some := range slices.Chunk(views, figure.MaxScatterPoints) {
		charts = append(charts, chart{
			kind: "trade-off", detail: label, prominence: showsTradeOff,
			caption: fmt.Sprintf("%s against %s%s, as medians of the trials. Up and to the right is better.%s", capitalized(rate.String()), delay, forClause(label), remark),
			plot: func(options plotOptions) figure.Plot {
				plot := figure.Scatter{XLabel: delay.scale().label(delay.String()), YLabel: rate.scale().label(rate.String())}
				for _, v := range some {
					plot.Points = append(plot.Points, figure.ScatterPoint{
						Name: v.name, Style: options.palette[v.protocol],
						X: estimate(v.cell.swept, v.measure(delay)), Y: estimate(v.cell.swept, v.measure(rate)),
					})
				}
				return plot
			},
		})
	}
	return charts
}

// withFigures returns the views that have both figures, and a sentence that names the others.
func withFigures(views []flowView, rate, delay measure) (drawn []flowView, remark string) {
	var absent []string
	for _, v := range views {
		if len(v.cell.swept.values(v.measure(rate).read)) == 0 || len(v.cell.swept.values(v.measure(delay).read)) == 0 {
			absent = append(absent, v.name)
		} else {
			drawn = append(drawn, v)
		}
	}
	if len(absent) == 0 {
		return drawn, ""
	}
	return drawn, " Not shown, because a result is missing: " + text.List(absent, 5) + "."
}

// flowDistributionCharts has the CDFs of delay, round trip and completion time.
func (e *experiment) flowDistributionCharts(cells []*cell) []chart {
	var delays, roundTrips, completions []curve
	for _, v := range e.flowViews(cells) {
		delays = append(delays, curve{v.name, v.protocol, v.cell.swept.ofFlow(v.flow, func(f *Flow) metric.Distribution { return f.DelaysMs })})
		roundTrips = append(roundTrips, curve{v.name, v.protocol, v.cell.swept.ofFlow(v.flow, func(f *Flow) metric.Distribution { return f.RTTsMs })})
	}
	for _, c := range cells {
		completions = append(completions, curve{e.cellView(c).name, c.contender, c.swept.completionTimes()})
	}
	label := e.labels.workload(cells[0])
	return slices.Concat(
		cdf{"delay cdf", "one-way delay", inMilliseconds, "packets", medianRemark}.charts(label, delays),
		cdf{"round trip cdf", "round-trip time", inMilliseconds, "samples", medianRemark}.charts(label, roundTrips),
		cdf{"completion cdf", "completion time", inSeconds, "flows", " The flows of all repeats are pooled."}.charts(label, completions))
}
