package results

import (
	"fmt"
	"slices"

	"github.com/ticplab/ticplab/results/internal/figure"
	"github.com/ticplab/ticplab/setting"
)

func (e *experiment) flowCharts() []chart {
	var charts []chart
	styles := e.styleIndexes()
	for _, w := range e.workloads {
		var cells []*cell
		for _, c := range w.contenders {
			cells = append(cells, c.cells...)
		}
		cells = slices.DeleteFunc(cells, func(c *cell) bool { return !c.swept.anyOK() })
		for some := range slices.Chunk(cells, figure.MaxSeries) {
			charts = append(charts, e.pentagonChart(some, styles))
		}
		charts = append(charts, e.goodputCharts(cells)...)
	}
	return append(charts, e.flowSweepCharts()...)
}

func (e *experiment) cellName(c *cell) string { return joined(" ", c.contender, e.labels.settings(c)) }

// pentagonChart is the plot of the Primo paper, section IV.C.
func (e *experiment) pentagonChart(cells []*cell, styles map[string]int) chart {
	label := e.labels.workload(cells[0])
	return chart{
		kind: "criteria", detail: label,
		caption: "Medians of the five criteria" + forClause(label) + ". The rim is best.",
		plot: func() figure.Plot {
			radar := figure.Radar{Title: joined(": ", e.name, label)}
			for _, criterion := range criteria {
				radar.Axes = append(radar.Axes, criterion.measure.String())
			}
			oneEach := len(styles) <= figure.MaxSeries && len(grouped(cells, func(c *cell) string { return c.contender })) == len(cells)
			for i, c := range cells {
				profile := figure.Profile{Name: e.cellName(c), Style: i}
				if oneEach {
					profile.Style = styles[c.contender]
				}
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

// goodputCharts have a bar for each flow, and a colour for each cell.
func (e *experiment) goodputCharts(cells []*cell) []chart {
	type cellFlow struct {
		*cell
		index, flow int
	}
	var flows []cellFlow
	for position, c := range cells {
		for flow := range c.swept.firstOK().Flows {
			flows = append(flows, cellFlow{c, position, flow})
		}
	}
	var charts []chart
	for some := range slices.Chunk(flows, maxBars) {
		label := e.labels.workload(some[0].cell)
		charts = append(charts, chart{
			kind: "flows", detail: label,
			caption: "Median goodput of each flow" + forClause(label) + ". Flows of one colour ran together.",
			plot: func() figure.Plot {
				bars := figure.Bars{Title: joined(": ", e.name, label), Label: inMegabits.label("goodput")}
				for _, f := range some {
					name := fmt.Sprintf("flow %d, %s", f.flow+1, f.swept.firstOK().Flows[f.flow].Protocol)
					if len(cells) > 1 && e.cellName(f.cell) != f.swept.firstOK().Flows[f.flow].Protocol {
						name = e.cellName(f.cell) + ": " + name
					}
					bars.Bars = append(bars.Bars, newBar(name, f.index, f.swept, goodputMeasure.ofFlow(f.flow)))
				}
				return bars
			},
		})
	}
	return charts
}

// flowSweepCharts show the total goodput and each criterion against each swept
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
	totalGoodput := goodputMeasure
	totalGoodput.Label = "total goodput"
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
				paramsText(without(e.labels.variedWorkload(c), twins...)),
				joined(" ", c.contender, paramsText(without(e.labels.variedTuning(c), twins...))), c.params[key], c, c.swept, false,
			})
		}
		charts = append(charts, e.sweepCharts(key, points, totalGoodput, e.styleIndexes())...)
		for _, criterion := range criteria {
			if slices.ContainsFunc(points, func(r sweepPoint) bool { return len(r.values(criterion.measure.read)) > 0 }) {
				charts = append(charts, e.sweepCharts(key, points, criterion.measure, e.styleIndexes())...)
			}
		}
	}
	return charts
}
