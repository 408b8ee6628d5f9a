package results

import (
	"fmt"
	"slices"

	"github.com/ticplab/ticplab/results/internal/figure"
)

// metricCharts has bars for each named metric and workload.
func (e *experiment) metricCharts() []chart {
	var charts []chart
	styles := e.styleIndexes()
	for _, m := range e.named {
		for _, values := range grouped(e.metricValues(m), func(v metricValue) string { return e.labels.workload(v.cell) }) {
			label := e.labels.workload(values[0].cell)
			for some := range slices.Chunk(values, maxBars) {
				charts = append(charts, chart{
					kind: m.String(), detail: label,
					caption: fmt.Sprintf("Median %s%s; %s is better.", m, forClause(label), m.Better),
					plot: func() figure.Plot {
						bars := figure.Bars{Title: joined(": ", e.name, label), Label: m.scale().label(m.String())}
						for _, v := range some {
							name := joined(": flow ", e.cellName(v.cell), v.part)
							bars.Bars = append(bars.Bars, newBar(name, styles[v.cell.contender], v.cell.swept, v.measure))
						}
						return bars
					},
				})
			}
		}
	}
	return charts
}
