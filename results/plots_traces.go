package results

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ticplab/ticplab/results/internal/figure"
)

// traceCharts show one repeat of each cell, those of the best settings first.
func (e *experiment) traceCharts() []chart {
	var first, later []chart
	for _, w := range e.workloads {
		for _, contender := range w.contenders {
			for _, c := range contender.cells {
				if c == contender.best {
					first = append(first, e.tracesOf(c)...)
				} else {
					later = append(later, e.tracesOf(c)...)
				}
			}
		}
	}
	return append(first, later...)
}

func (e *experiment) tracesOf(c *cell) []chart {
	traced := slices.DeleteFunc(c.swept.with(OK), func(t *Trial) bool { return len(t.Traces) == 0 })
	if len(traced) == 0 {
		return nil
	}
	slices.SortStableFunc(traced, func(a, b *Trial) int { return cmp.Compare(goodput(a), goodput(b)) })
	trial, label := traced[len(traced)/2], e.cellTitle(c)
	traces := slices.DeleteFunc(slices.Clone(trial.Traces), func(t Trace) bool { return len(t.Values) == 0 })
	var charts []chart
	for _, similar := range grouped(traces, func(t Trace) string { return t.Name + " " + t.Unit }) {
		name, in := similar[0].Name, scale{similar[0].Unit, 1}
		if in.unit == "bit/s" {
			in = inMegabits
		}
		for some := range slices.Chunk(similar, figure.MaxSeries) {
			charts = append(charts, chart{
				kind: "trace " + name, detail: label,
				caption: fmt.Sprintf("Trace of %s for %s, in the repeat of median goodput (repeat %d).", name, label, trial.Repeat),
				plot: func() figure.Plot {
					lines := figure.Lines{Title: e.name + ": " + label, XLabel: "time (s)", YLabel: in.label(name), Curves: true}
					for i, trace := range some {
						lines.Series = append(lines.Series, trace.series(i, in))
					}
					return lines
				},
			})
		}
	}
	return charts
}

// series thins a long trace. A line keeps the lowest and highest of each stretch,
// which draw the same picture as all would. Dots are an even sample.
func (t Trace) series(style int, in scale) figure.Series {
	const stretches = 600
	values := t.Values[:min(len(t.TimesS), len(t.Values))]
	s := figure.Series{Name: t.Of, Style: style, Dots: ragged(values)}
	for from, step := 0, 1+len(values)/stretches; from < len(values); from += step {
		stretch, kept := values[from:min(from+step, len(values))], []int{0}
		if !s.Dots {
			low, high := slices.Index(stretch, slices.Min(stretch)), slices.Index(stretch, slices.Max(stretch))
			kept = slices.Compact([]int{min(low, high), max(low, high)})
		}
		for _, i := range kept {
			s.Points = append(s.Points, figure.Point{X: t.TimesS[from+i], Estimate: figure.Estimate{Value: stretch[i] * in.factor}})
		}
	}
	return s
}

// ragged reports whether a line through values would sweep their range so often
// as to fill the plot.
func ragged(values []float64) bool {
	const sweeps = 60
	travel := 0.0
	for i := 1; i < len(values); i++ {
		travel += math.Abs(values[i] - values[i-1])
	}
	return travel > 0 && travel > sweeps*(slices.Max(values)-slices.Min(values))
}
