package results

import (
	"fmt"
	"slices"

	"github.com/ticplab/ticplab/results/internal/figure"
)

// metricCharts has bars for each named metric and workload.
func (e *experiment) metricCharts() []chart {
	var charts []chart
	for _, m := range e.separateMeasures() {
		for _, values := range grouped(e.metricValues(m), func(v metricValue) string { return e.labels.workload(v.cell) }) {
			label := e.labels.workload(values[0].cell)
			values = inRankOrder(values, func(v metricValue) float64 { return v.cell.swept.medianCost(v.measure) })
			for some := range slices.Chunk(values, maxBars) {
				charts = append(charts, chart{
					kind: m.String(), detail: label,
					caption: fmt.Sprintf("Median %s%s; %s is better.", m, forClause(label), m.Better),
					plot: func(options plotOptions) figure.Plot {
						bars := figure.Bars{Label: m.scale().label(m.String())}
						for _, v := range some {
							name, protocol := e.cellName(v.cell), v.cell.contender
							if index, ofFlow := v.flowIndex(); ofFlow {
								flows := v.cell.swept.firstOK().Flows
								name = flowName(flows, index) + " in " + name
								protocol = flows[index].Protocol
							}
							bars.Bars = append(bars.Bars, newBar(name, options.palette[protocol], v.cell.swept, v.measure))
						}
						return bars
					},
				})
			}
		}
	}
	return charts
}

// flowIndex reads the number with which the part of a flow begins.
func (v metricValue) flowIndex() (index int, ofFlow bool) {
	var number int
	_, err := fmt.Sscan(v.part, &number)
	return number - 1, err == nil
}
