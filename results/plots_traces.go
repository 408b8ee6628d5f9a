package results

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ticplab/ticplab/results/internal/figure"
)

// cellTrace is a trace of a cell's repeat of median goodput.
type cellTrace struct {
	*Trace
	cell  *cell
	trial *Trial
}

func tracesOf(c *cell) []cellTrace {
	traced := slices.DeleteFunc(c.swept.with(OK), func(t *Trial) bool { return len(t.Traces) == 0 })
	if len(traced) == 0 {
		return nil
	}
	slices.SortStableFunc(traced, func(a, b *Trial) int { return cmp.Compare(goodput(a), goodput(b)) })
	trial := traced[len(traced)/2]
	var traces []cellTrace
	for i, trace := range trial.Traces {
		if len(trace.Values) > 0 {
			traces = append(traces, cellTrace{&trial.Traces[i], c, trial})
		}
	}
	return traces
}

func (t cellTrace) quantity() string { return t.Name + " " + t.Unit }

// source returns the protocol or contender that was traced, and a name that
// tells the trace from the others of its trial.
func (t cellTrace) source() (protocol, name string) {
	var number int
	if _, err := fmt.Sscanf(t.Of, "flow %d", &number); err == nil && number >= 1 && number <= len(t.trial.Flows) {
		protocol, name = t.trial.Flows[number-1].Protocol, flowName(t.trial.Flows, number-1)
		if t.trial.Collection != nil {
			name += ", cross traffic"
		}
		return protocol, name
	}
	if t.Of == "session 1" && len(t.trial.Sessions) < 2 {
		return t.cell.contender, t.cell.contender
	}
	return t.cell.contender, joined(", ", t.cell.contender, t.Of)
}

// traceCharts has first the rivals together, then the best cell of each alone, and then the rest.
func (e *experiment) traceCharts() []chart {
	var together, best, later []chart
	for _, w := range e.workloads {
		var bestCells, otherCells []*cell
		var bestTraces []cellTrace
		for _, contender := range w.rivals {
			for i, c := range e.rankedCells(contender.cells) {
				if c == contender.best || contender.best == nil && i == 0 {
					bestCells = append(bestCells, c)
					bestTraces = append(bestTraces, tracesOf(c)...)
				} else {
					otherCells = append(otherCells, c)
				}
			}
		}
		shown := map[*Trace]bool{}
		for _, alike := range grouped(rivalTraces(bestTraces), func(traces []cellTrace) string { return traces[0].quantity() }) {
			charts := e.rivalTraceCharts(alike, shown)
			together = append(together, charts[0])
			later = append(later, charts[1:]...)
		}
		best = append(best, e.cellTraceCharts(bestCells, shown)...)
		later = append(later, e.cellTraceCharts(otherCells, shown)...)
	}
	return slices.Concat(together, best, later)
}

// rivalTraces groups the traces of one quantity in which different protocols
// took the place of the same flow or session.
func rivalTraces(traces []cellTrace) [][]cellTrace {
	protocolOf := func(t cellTrace) string {
		protocol, _ := t.source()
		return protocol
	}
	var groups [][]cellTrace
	for _, alike := range grouped(traces, func(t cellTrace) string { return t.quantity() + " " + t.Of }) {
		if len(grouped(alike, protocolOf)) > 1 {
			groups = slices.AppendSeq(groups, slices.Chunk(alike, figure.MaxSeries))
		}
	}
	return groups
}

// rivalTraceCharts has a chart for each group, and notes its traces as shown.
func (e *experiment) rivalTraceCharts(groups [][]cellTrace, shown map[*Trace]bool) []chart {
	legendName := func(t cellTrace) string {
		protocol, name := t.source()
		if protocol != t.cell.contender {
			return name + " in " + e.cellName(t.cell)
		}
		return joined(" ", name, e.labels.settingsAndFacts(t.cell))
	}
	var charts []chart
	for _, traces := range groups {
		first, label := traces[0], e.labels.workload(traces[0].cell)
		caption := fmt.Sprintf("Traces of %s%s. Each trace is from a separate trial: its cell's trial with the median goodput.", first.Name, forClause(label))
		charts = append(charts, traceChart(traces, joined(" ", "rivals", label, first.Of), caption, legendName))
		for _, t := range traces {
			shown[t.Trace] = true
		}
	}
	return charts
}

// cellTraceCharts leaves out a plot whose only trace is shown elsewhere.
func (e *experiment) cellTraceCharts(cells []*cell, shown map[*Trace]bool) []chart {
	legendName := func(t cellTrace) string {
		_, name := t.source()
		return name
	}
	var charts []chart
	for _, c := range cells {
		for _, alike := range grouped(tracesOf(c), cellTrace.quantity) {
			first, label := alike[0], e.cellTitle(c)
			if len(alike) == 1 && shown[first.Trace] {
				continue
			}
			caption := fmt.Sprintf("Trace of %s for %s, in the trial with the median goodput (repeat %d).", first.Name, label, first.trial.Repeat)
			for some := range slices.Chunk(alike, figure.MaxSeries) {
				charts = append(charts, traceChart(some, label, caption, legendName))
			}
		}
	}
	return charts
}

func traceChart(traces []cellTrace, detail, caption string, legendName func(cellTrace) string) chart {
	name, in := traces[0].Name, scale{traces[0].Unit, 1}
	if in.unit == "bit/s" {
		in = inMegabits
	}
	return chart{
		kind: "trace " + name, detail: detail, caption: caption,
		plot: func(options plotOptions) figure.Plot {
			lines := figure.Lines{XLabel: "time (s)", YLabel: in.label(name), Curves: true}
			for _, t := range traces {
				protocol, _ := t.source()
				lines.Series = append(lines.Series, t.series(legendName(t), options.palette[protocol], in))
			}
			return lines
		},
	}
}

// series thins a long trace. A line keeps the lowest and highest of each stretch,
// which draw the same picture as all would. Dots are an even sample.
func (t Trace) series(name string, style figure.Style, in scale) figure.Series {
	const stretches = 600
	values := t.Values[:min(len(t.TimesS), len(t.Values))]
	s := figure.Series{Name: name, Style: style, Dots: ragged(values)}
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
