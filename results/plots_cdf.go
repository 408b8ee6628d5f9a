package results

import (
	"math"
	"slices"

	"github.com/ticplab/ticplab/internal/stats"
	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/results/internal/figure"
)

// cdf is a kind of plot of cumulative distributions.
type cdf struct {
	kind, quantity string
	in             scale
	// population is what the percentages are of.
	population string
	remark     string
}

const medianRemark = " Each percentile is the median of the trials."

// curve is one distribution. Its points are worked out only if it is drawn, and
// points is nil if it has none.
type curve struct {
	name, protocol string
	points         func() []figure.Point
}

func (kind cdf) charts(label string, curves []curve) []chart {
	var charts []chart
	for some := range slices.Chunk(slices.DeleteFunc(curves, func(c curve) bool { return c.points == nil }), figure.MaxSeries) {
		charts = append(charts, chart{
			kind: kind.kind, detail: label,
			caption: "Cumulative distribution of the " + kind.quantity + forClause(label) + "." + kind.remark,
			plot: func(options plotOptions) figure.Plot {
				lines := figure.Lines{XLabel: kind.in.label(kind.quantity), YLabel: "cumulative percentage of " + kind.population, Curves: true}
				for _, c := range some {
					lines.Series = append(lines.Series, figure.Series{Name: c.name, Style: options.palette[c.protocol], Points: c.points()})
				}
				return lines
			},
		})
	}
	return charts
}

func cdfPoint(value, percent float64) figure.Point {
	return figure.Point{X: value, Estimate: figure.Estimate{Value: percent}}
}

// medianDistribution takes the median of the OK trials at each percentile.
func (s sample) medianDistribution(read func(*Trial) metric.Distribution) func() []figure.Point {
	whole := func(t *Trial) bool { return t.Status == OK && len(read(t)) == len(metric.Percentiles) }
	if !slices.ContainsFunc(s, whole) {
		return nil
	}
	return func() []figure.Point {
		trials := slices.DeleteFunc(slices.Clone(s), func(t *Trial) bool { return !whole(t) })
		points := make([]figure.Point, len(metric.Percentiles))
		for i, percent := range metric.Percentiles {
			points[i] = cdfPoint(stats.Median(trials.values(func(t *Trial) float64 { return read(t)[i] })), percent)
		}
		return points
	}
}

func (s sample) ofFlow(index int, read func(*Flow) metric.Distribution) func() []figure.Point {
	return s.medianDistribution(func(t *Trial) metric.Distribution {
		if index >= len(t.Flows) {
			return nil
		}
		return read(&t.Flows[index])
	})
}

// completionTimes pools the flows that have a size, of all OK trials.
func (s sample) completionTimes() func() []figure.Point {
	var times []float64
	for _, t := range s {
		for _, flow := range t.Flows {
			if seconds := valueOrNaN(flow.Metrics, metric.Completion); t.Status == OK && !math.IsNaN(seconds) {
				times = append(times, seconds)
			}
		}
	}
	if len(times) == 0 {
		return nil
	}
	return func() []figure.Point {
		const maxSteps = 200
		slices.Sort(times)
		var points []figure.Point
		steps, below := min(len(times), maxSteps), 0.0
		for step := 1; step <= steps; step++ {
			count := step * len(times) / steps
			percent := 100 * float64(count) / float64(len(times))
			points = append(points, cdfPoint(times[count-1], below), cdfPoint(times[count-1], percent))
			below = percent
		}
		return points
	}
}

// sourceCharts has each contender at its best setting.
func (e *experiment) sourceCharts() []chart {
	var charts []chart
	for _, w := range e.workloads {
		var curves []curve
		for _, c := range w.ranked() {
			curves = append(curves, curve{c.legendName(), c.name, c.judged().medianDistribution(func(t *Trial) metric.Distribution {
				if t.Collection == nil {
					return nil
				}
				return t.SourceTimesS
			})})
		}
		kind := cdf{"sources cdf", "time at which a source's data was complete", inSeconds, "sources", medianRemark}
		charts = append(charts, kind.charts(e.labels.workload(w.contenders[0].cells[0]), curves)...)
	}
	return charts
}
