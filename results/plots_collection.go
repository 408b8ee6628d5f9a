package results

import (
	"slices"
	"strings"

	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/results/internal/figure"
	"github.com/ticplab/ticplab/setting"
)

func (c *contender) judged() sample {
	judged, _ := c.judgedSample()
	return judged
}

// legendName names c at its best setting.
func (c *contender) legendName() string {
	return joined(" ", c.name, c.best.experiment.labels.settingsAndFacts(c.best))
}

func (c *contender) bar(p palette) figure.Bar {
	return newBar(c.legendName(), p[c.name], c.judged(), c.best.experiment.rankBy)
}

func (e *experiment) sideBySideCharts() []chart {
	var charts []chart
	for _, w := range e.workloads {
		if len(w.contenders) < 2 && len(e.workloads) > 1 {
			continue
		}
		label := e.labels.workload(w.contenders[0].cells[0])
		for rivals := range slices.Chunk(sortedByCost(w.measuredContenders(), e.rankBy, (*contender).judged), maxBars) {
			c := chart{
				kind: "protocols", detail: label,
				caption: "Median " + e.rankBy.String() + " of each protocol" + forClause(label) + "." + selectionRemark(rivals),
				plot: func(options plotOptions) figure.Plot {
					bars := figure.Bars{Label: e.rankBy.scale().label(e.rankBy.String())}
					for _, c := range rivals {
						bars.Bars = append(bars.Bars, c.bar(options.palette))
						if e.rankBy.Metric == metric.Duration {
							bars.Bound = c.judged().median(bound)
						}
					}
					return bars
				},
			}
			if len(rivals) > 1 {
				c.prominence = showsRivals
			}
			charts = append(charts, c)
		}
	}
	return charts
}

func selectionRemark(rivals []*contender) string {
	if !slices.ContainsFunc(rivals, (*contender).hasChoice) {
		return ""
	}
	const remark = " Each swept protocol is shown with its best cell"
	for _, c := range rivals {
		if _, fresh := c.judgedSample(); !fresh {
			return remark + ", which was not confirmed in new trials."
		}
	}
	return remark + "."
}

// referenceFor returns the baseline, or else the best of c's rivals, or nil.
func (e *experiment) referenceFor(c *contender, w *workload) *contender {
	rivals := slices.DeleteFunc(w.measuredContenders(), func(other *contender) bool { return other == c || !other.judged().anyOK() })
	if len(rivals) == 0 {
		return nil
	}
	if i := slices.IndexFunc(rivals, (*contender).isBaseline); i >= 0 && !c.isBaseline() {
		return rivals[i]
	}
	return sortedByCost(rivals, e.rankBy, (*contender).judged)[0]
}

// tuningCharts cut through each optimum along its setting, with all others held.
func (e *experiment) tuningCharts() []chart {
	var keys []string
	points := map[string][]sweepPoint{}
	for _, w := range e.workloads {
		for _, c := range w.measuredContenders() {
			sweeps, reference := c.sweeps(), e.referenceFor(c, w)
			for _, key := range sortedKeys(sweeps) {
				cut := e.cutThroughBest(c, reference, key, sweeps[key])
				if points[key] == nil && cut != nil {
					keys = append(keys, key)
				}
				points[key] = append(points[key], cut...)
			}
		}
	}
	var charts []chart
	for _, key := range keys {
		charts = append(charts, e.sweepCharts(key, points[key], e.rankBy)...)
		charts = append(charts, e.choiceCharts(key, points[key])...)
	}
	return charts
}

// cutThroughBest returns the cells that differ from the best only in key.
func (e *experiment) cutThroughBest(of, reference *contender, key string, cells []*cell) []sweepPoint {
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
	seriesName := joined(" ", best.contender, paramsText(series), paramsText(without(e.labels.shownTuning(best), key)))
	held := without(best.tuning, key)
	var points []sweepPoint
	for _, c := range cells {
		if !agree(held, c.tuning) {
			continue
		}
		point := sweepPoint{plot: plotName, series: seriesName, at: c.tuning[key], cell: c, sample: c.swept, reference: reference}
		if c == of.best {
			point.bestOf = of
		}
		points = append(points, point)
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
		first := choices[0]
		label := first.plot + strings.TrimPrefix(first.series, first.cell.contender)
		choices = inRankOrder(choices, func(r sweepPoint) float64 { return r.medianCost(e.rankBy) })
		for some := range slices.Chunk(choices, maxBars) {
			charts = append(charts, chart{
				kind: e.rankBy.String() + " by " + key, detail: label, prominence: showsSweep,
				caption: "Median " + e.rankBy.String() + " with each " + first.cell.setting(key).Label + ", for " + label + ".",
				plot: func(options plotOptions) figure.Plot {
					bars := figure.Bars{Label: e.rankBy.scale().label(e.rankBy.String())}
					for _, r := range some {
						name := r.cell.contender + " " + key + "=" + r.at.String()
						bars.Bars = append(bars.Bars, newBar(name, options.palette[r.cell.contender], r.sample, e.rankBy))
					}
					if first.reference != nil {
						bars.Bars = append(bars.Bars, first.reference.bar(options.palette))
					}
					bars.Bars = inRankOrder(bars.Bars, func(bar figure.Bar) float64 { return e.rankBy.Cost(bar.Value) })
					return bars
				},
			})
		}
	}
	return charts
}

// workloadCharts show each protocol at its best setting as the workload changes.
func (e *experiment) workloadCharts() []chart {
	points, anySwept := map[string][]sweepPoint{}, false
	for _, w := range e.workloads {
		varied := excluding(w.params, e.labels.fixedWorkload)
		for key, value := range varied {
			rest := paramsText(without(varied, key))
			for _, c := range w.measuredContenders() {
				points[key] = append(points[key], sweepPoint{plot: rest, series: c.name, at: value, cell: c.best, sample: c.judged()})
				anySwept = anySwept || c.hasChoice()
			}
		}
	}
	var charts []chart
	for _, key := range sortedKeys(points) {
		charts = append(charts, e.sweepCharts(key, points[key], e.rankBy)...)
	}
	for i := range charts {
		if anySwept {
			charts[i].caption += " Each point shows the protocol's best cell."
		}
	}
	return charts
}
