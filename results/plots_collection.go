package results

import (
	"slices"

	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/results/internal/figure"
	"github.com/ticplab/ticplab/setting"
)

func (e *experiment) sideBySideCharts() []chart {
	var charts []chart
	styles := e.styleIndexes()
	for _, w := range e.workloads {
		if len(w.contenders) < 2 && len(e.workloads) > 1 {
			continue
		}
		label := e.labels.workload(w.contenders[0].cells[0])
		for rivals := range slices.Chunk(w.measuredContenders(), maxBars) {
			charts = append(charts, chart{
				kind: "protocols", detail: label,
				caption: "Median " + e.rankBy.String() + " of each protocol at its best setting" + forClause(label) + "." + selectionRemark(rivals),
				plot: func() figure.Plot {
					bars := figure.Bars{Title: joined(": ", e.name, label), Label: e.rankBy.scale().label(e.rankBy.String())}
					for _, c := range rivals {
						judged, _ := c.judgedSample()
						bars.Bars = append(bars.Bars, newBar(joined(" ", c.name, e.labels.settings(c.best)), styles[c.name], judged, e.rankBy))
						if e.rankBy.Metric == metric.Duration {
							bars.Bound = judged.median(bound)
						}
					}
					return bars
				},
			})
		}
	}
	return charts
}

func selectionRemark(rivals []*contender) string {
	for _, c := range rivals {
		if _, fresh := c.judgedSample(); !fresh {
			return " The best settings were not confirmed on fresh repeats."
		}
	}
	return ""
}

// tuningCharts cut through each optimum along its setting, with all others held.
func (e *experiment) tuningCharts() []chart {
	var keys []string
	points := map[string][]sweepPoint{}
	for _, w := range e.workloads {
		for _, c := range w.measuredContenders() {
			sweeps := c.sweeps()
			for _, key := range sortedKeys(sweeps) {
				cut := e.cutThroughBest(key, sweeps[key])
				if points[key] == nil && cut != nil {
					keys = append(keys, key)
				}
				points[key] = append(points[key], cut...)
			}
		}
	}
	var charts []chart
	for _, key := range keys {
		charts = append(charts, e.sweepCharts(key, points[key], e.rankBy, nil)...)
		charts = append(charts, e.choiceCharts(key, points[key])...)
	}
	return charts
}

// cutThroughBest returns the cells that differ from the best only in key.
func (e *experiment) cutThroughBest(key string, cells []*cell) []sweepPoint {
	best := bestCell(cells, e.rankBy)
	if best == nil {
		return nil
	}
	// Where the number of sources varies, it alone tells the series of a plot apart.
	plot, series := setting.Params{}, e.labels.variedWorkload(best)
	sourcesKey := best.keyWith(setting.SourceCount)
	if sources, ok := series[sourcesKey]; ok {
		plot = without(series, sourcesKey)
		series = setting.Params{sourcesKey: sources}
	}
	plotName := joined(" ", best.contender, paramsText(plot))
	seriesName := joined(" ", paramsText(series), paramsText(without(e.labels.shownTuning(best), key)))
	held := without(best.tuning, key)
	var points []sweepPoint
	for _, c := range cells {
		if agree(held, c.tuning) {
			points = append(points, sweepPoint{plotName, seriesName, c.tuning[key], c, c.swept, c == best})
		}
	}
	return points
}

// choiceCharts are for a setting whose values are text, and so have no axis.
func (e *experiment) choiceCharts(key string, points []sweepPoint) []chart {
	var charts []chart
	for _, choices := range grouped(points, func(r sweepPoint) string { return r.plot + " " + r.series }) {
		if !slices.ContainsFunc(choices, func(r sweepPoint) bool { return !isQuantity(r.at) }) {
			continue
		}
		label := joined(" ", choices[0].plot, choices[0].series)
		for some := range slices.Chunk(choices, maxBars) {
			charts = append(charts, chart{
				kind: e.rankBy.String() + " by " + key, detail: label,
				caption: "Median " + e.rankBy.String() + " with each " + some[0].cell.setting(key).Label + ", for " + label + ".",
				plot: func() figure.Plot {
					bars := figure.Bars{Title: e.name + ": " + label, Label: e.rankBy.scale().label(e.rankBy.String())}
					for _, r := range some {
						bars.Bars = append(bars.Bars, newBar(key+"="+r.at.String(), 0, r.sample, e.rankBy))
					}
					return bars
				},
			})
		}
	}
	return charts
}

// workloadCharts show each protocol at its best setting as the workload changes.
func (e *experiment) workloadCharts() []chart {
	points := map[string][]sweepPoint{}
	for _, w := range e.workloads {
		varied := excluding(w.params, e.labels.fixedWorkload)
		for key, value := range varied {
			rest := paramsText(without(varied, key))
			for _, c := range w.measuredContenders() {
				judged, _ := c.judgedSample()
				points[key] = append(points[key], sweepPoint{rest, c.name, value, c.best, judged, false})
			}
		}
	}
	var charts []chart
	for _, key := range sortedKeys(points) {
		charts = append(charts, e.sweepCharts(key, points[key], e.rankBy, e.styleIndexes())...)
	}
	for i := range charts {
		charts[i].caption += " Each protocol is at its best setting for each point."
	}
	return charts
}
