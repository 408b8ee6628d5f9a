package results

import (
	"slices"

	"github.com/ticplab/ticplab/results/internal/figure"
	"github.com/ticplab/ticplab/setting"
)

const durationName = "session duration"

func (e *experiment) collectionCharts() []chart {
	return slices.Concat(e.sideBySideCharts(), e.tuningCharts(), e.workloadCharts())
}

func (e *experiment) sideBySideCharts() []chart {
	var charts []chart
	looks := e.looks()
	for _, w := range e.workloads {
		if len(w.contenders) < 2 && len(e.workloads) > 1 {
			continue
		}
		label := e.labels.workload(w.contenders[0].cells[0])
		for rivals := range slices.Chunk(w.rivals(), maxBars) {
			charts = append(charts, chart{
				kind: "protocols", detail: label,
				caption: "Median session duration of each protocol at its best setting" + forWhat(label) + "." + selectionRemark(rivals),
				plot: func() figure.Plot {
					bars := figure.Bars{Title: joined(": ", e.name, label), Label: inSeconds.label(durationName)}
					for _, c := range rivals {
						evidence, _ := c.evidence()
						bars.Bars = append(bars.Bars, newBar(joined(" ", c.name, e.labels.settings(c.best)), looks[c.name], evidence, duration, inSeconds))
						bars.Bound = evidence.median(bound)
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
		if _, fresh := c.evidence(); !fresh {
			return " The best settings were not confirmed on fresh repeats."
		}
	}
	return ""
}

// tuningCharts cut through each optimum along its setting, with all others held.
func (e *experiment) tuningCharts() []chart {
	var keys []string
	readings := map[string][]reading{}
	for _, w := range e.workloads {
		for _, c := range w.rivals() {
			sweeps := c.sweeps()
			for _, key := range sortedKeys(sweeps) {
				cells := sweeps[key]
				best := fastest(cells)
				if best == nil {
					continue
				}
				if readings[key] == nil {
					keys = append(keys, key)
				}
				// Where the number of sources varies, it alone tells the series of a plot apart.
				plot, series := setting.Params{}, e.labels.variedWorkload(best)
				if sources, ok := series[sourcesKey]; ok {
					plot = without(series, sourcesKey)
					series = setting.Params{sourcesKey: sources}
				}
				r := reading{
					plot:   joined(" ", c.name, paramsText(plot)),
					series: joined(" ", paramsText(series), paramsText(without(e.labels.shownTuning(best), key))),
				}
				held := without(best.tuning, key)
				for _, cell := range cells {
					if agree(held, cell.tuning) {
						r.at = cell.tuning[key]
						r.sample = cell.swept
						r.best = cell == best
						readings[key] = append(readings[key], r)
					}
				}
			}
		}
	}
	var charts []chart
	for _, key := range keys {
		charts = append(charts, e.sweepCharts(key, readings[key], durationName, duration, inSeconds, nil)...)
		charts = append(charts, e.choiceCharts(key, readings[key])...)
	}
	return charts
}

// choiceCharts are for a setting whose values are words, and so have no axis.
func (e *experiment) choiceCharts(key string, readings []reading) []chart {
	var charts []chart
	for _, choices := range grouped(readings, func(r reading) string { return r.plot + " " + r.series }) {
		if !slices.ContainsFunc(choices, func(r reading) bool { return !isQuantity(r.at) }) {
			continue
		}
		label := joined(" ", choices[0].plot, choices[0].series)
		for some := range slices.Chunk(choices, maxBars) {
			charts = append(charts, chart{
				kind: durationName + " by " + key, detail: label,
				caption: "Median session duration with each " + settingName(key) + ", for " + label + ".",
				plot: func() figure.Plot {
					bars := figure.Bars{Title: e.name + ": " + label, Label: inSeconds.label(durationName)}
					for _, r := range some {
						bars.Bars = append(bars.Bars, newBar(key+"="+r.at.String(), 0, r.sample, duration, inSeconds))
					}
					return bars
				},
			})
		}
	}
	return charts
}

// workloadCharts show each protocol at its best setting as the job changes.
func (e *experiment) workloadCharts() []chart {
	readings := map[string][]reading{}
	for _, w := range e.workloads {
		varied := beyond(w.params, e.labels.fixedWorkload)
		for key, value := range varied {
			rest := paramsText(without(varied, key))
			for _, c := range w.rivals() {
				evidence, _ := c.evidence()
				readings[key] = append(readings[key], reading{rest, c.name, value, evidence, false})
			}
		}
	}
	var charts []chart
	for _, key := range sortedKeys(readings) {
		charts = append(charts, e.sweepCharts(key, readings[key], durationName, duration, inSeconds, e.looks())...)
	}
	for i := range charts {
		charts[i].caption += " Each protocol is at its best setting for each point."
	}
	return charts
}
