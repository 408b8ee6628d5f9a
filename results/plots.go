package results

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/ticplab/ticplab/results/internal/figure"
	"github.com/ticplab/ticplab/results/internal/page"
	"github.com/ticplab/ticplab/setting"
)

// chart is a plot that is not worked out until it is chosen.
type chart struct {
	of *experiment // nil for the coordinates
	// kind and detail make the name of its files.
	kind, detail, name string
	caption            string
	prominence         prominence
	plot               func(plotOptions) figure.Plot
}

// prominence says how well a chart sums up its experiment.
type prominence int

const (
	showsDetail prominence = iota
	showsSweep
	showsRivals
	showsTradeOff
	showsRivalsOverSweep
)

// plotOptions are the same for all plots of a report.
type plotOptions struct {
	palette   palette
	tolerance float64
}

func (r *Report) plotOptions() plotOptions {
	return plotOptions{newPalette(r.allExperiments), r.Tolerance}
}

// allCharts names the charts before any is left out, so that names do not depend on MaxPlots.
func (r *Report) allCharts() []chart {
	var all []chart
	for _, e := range r.experiments {
		for _, c := range slices.Concat(e.kind.charts(e), e.metricCharts(), e.traceCharts()) {
			c.of = e
			c.caption = e.name + ": " + c.caption
			all = append(all, c)
		}
	}
	all = append(all, r.coordinateCharts()...)
	names, slugs := page.Names{}, r.experimentSlugs()
	for i, c := range all {
		all[i].name = names.Claim(joined("-", slugs[c.of], cmp.Or(page.Slug(c.kind+" "+c.detail), "plot")))
	}
	return all
}

// charts returns at most MaxPlots, and how many it left out.
func (r *Report) charts() (chosen []chart, left int) {
	all := r.allCharts()
	type family struct {
		of   *experiment
		kind string
	}
	type priority struct{ round, position, index int }
	priorities, rounds, kinds := make([]priority, len(all)), map[family]int{}, map[*experiment]int{}
	for i, c := range all {
		f := family{c.of, c.kind}
		priorities[i] = priority{rounds[f], kinds[c.of], i}
		if rounds[f] == 0 {
			kinds[c.of]++
		}
		rounds[f]++
	}
	slices.SortStableFunc(priorities, func(a, b priority) int { return cmp.Or(a.round-b.round, a.position-b.position) })
	priorities = priorities[:max(0, min(len(priorities), r.MaxPlots))]
	slices.SortFunc(priorities, func(a, b priority) int { return a.index - b.index })
	for _, t := range priorities {
		chosen = append(chosen, all[t.index])
	}
	return chosen, len(all) - len(chosen)
}

// documentFigures are the plots that a document shows.
type documentFigures struct {
	main         *page.Figure
	byExperiment map[*experiment][]page.Figure
	left         int
}

func (r *Report) figures(style Style) (documentFigures, error) {
	if style != HTML && (style == Terminal || r.plotLink == "") {
		return documentFigures{}, nil
	}
	charts, left := r.charts()
	figures := documentFigures{byExperiment: map[*experiment][]page.Figure{}, left: left}
	options, main := r.plotOptions(), mainChart(charts)
	for i, c := range charts {
		f := page.Figure{Caption: c.caption, Folder: r.plotLink, Name: c.name}
		if style == HTML {
			var err error
			if f.SVG, err = figure.SVG(c.plot(options)); err != nil {
				return documentFigures{}, err
			}
		}
		if style == HTML && i == main {
			figures.main = &f
		} else {
			figures.byExperiment[c.of] = append(figures.byExperiment[c.of], f)
		}
	}
	return figures, nil
}

// mainChart returns the index of the first experiment's most prominent chart.
func mainChart(charts []chart) int {
	main := 0
	for i, c := range charts {
		if c.of == charts[0].of && c.prominence > charts[main].prominence {
			main = i
		}
	}
	return main
}

func estimate(s sample, m measure) figure.Estimate {
	summary, in := s.summary(m.read), m.scale()
	low, high := summary.IntervalOrRange()
	return figure.Estimate{
		Value: summary.Median * in.factor, Low: low * in.factor, High: high * in.factor,
		Range: !summary.HasInterval(), HasCaveats: s.hasCaveats(),
	}
}

// maxBars fit a page.
const maxBars = 16

func newBar(name string, style figure.Style, s sample, m measure) figure.Bar {
	e := estimate(s, m)
	return figure.Bar{Name: name, Style: style, Estimate: e, Text: scale{factor: 1}.text(e.Value)}
}

// inRankOrder returns the items by rising cost. Those whose cost is NaN come last.
func inRankOrder[T any](items []T, cost func(T) float64) []T {
	return slices.SortedStableFunc(slices.Values(items), func(a, b T) int { return cmp.Compare(-cost(b), -cost(a)) })
}

func (s sample) medianCost(m measure) float64 { return m.Cost(s.median(m.read)) }

// sweepPoint is a sample at one value of a setting, in one series of one plot.
type sweepPoint struct {
	plot, series string
	at           setting.Value
	cell         *cell
	sample
	// bestOf is the contender, where this is the best point of its sweep.
	bestOf *contender
	// reference may be nil. It is a rival to draw across the point's series.
	reference *contender
}

// sweepCharts plots a metric against key. A series needs two values to be drawn.
func (e *experiment) sweepCharts(key string, sweep []sweepPoint, m measure) []chart {
	sweep = slices.DeleteFunc(slices.Clone(sweep), func(r sweepPoint) bool { return !isQuantity(r.at) || !r.anyOK() })
	var charts []chart
	for _, plotted := range grouped(sweep, func(r sweepPoint) string { return r.plot }) {
		series := slices.DeleteFunc(grouped(plotted, func(r sweepPoint) string { return r.series }),
			func(points []sweepPoint) bool { return len(points) < 2 })
		for some := range slices.Chunk(series, figure.MaxSeries) {
			display := plotted[0].cell.setting(key)
			c := chart{
				kind: m.String() + " by " + key, detail: plotted[0].plot, prominence: e.sweepProminence(some, m),
				caption: fmt.Sprintf("Median %s against %s.", m, display.Label+forClause(plotted[0].plot)),
				plot: func(options plotOptions) figure.Plot {
					x := settingScale(display, last(some[0]).at)
					lines := figure.Lines{XLabel: x.label(display.Label), YLabel: m.scale().label(m.String())}
					for _, points := range some {
						lines.Series = append(lines.Series, sweepSeries(points, x, m, options))
					}
					return lines
				},
			}
			if slices.ContainsFunc(some, func(points []sweepPoint) bool { return points[0].reference != nil }) {
				c.caption += " A horizontal line is the median of another protocol, for reference."
			}
			charts = append(charts, c)
		}
	}
	return charts
}

func (e *experiment) sweepProminence(series [][]sweepPoint, m measure) prominence {
	switch {
	case m.Name != e.rankBy.Name:
		return showsDetail
	case len(e.workloads) > 1 && series[0][0].cell.contender != last(series)[0].cell.contender:
		return showsRivalsOverSweep
	}
	return showsSweep
}

func sweepSeries(points []sweepPoint, x scale, m measure, options plotOptions) figure.Series {
	first := points[0]
	s := figure.Series{Name: first.series, Style: options.palette[first.cell.contender]}
	for _, r := range points {
		best := r.bestOf != nil && r.bestOf.hasWinner(options.tolerance)
		s.Points = append(s.Points, figure.Point{X: r.at.Float() * x.factor, Estimate: estimate(r.sample, m), Best: best})
	}
	slices.SortFunc(s.Points, func(a, b figure.Point) int { return cmp.Compare(a.X, b.X) })
	if rival := first.reference; rival != nil {
		sources := first.cell.keyWith(setting.SourceCount)
		name := rival.legendName()
		if count, varies := first.cell.experiment.labels.variedWorkload(first.cell)[sources]; varies {
			name += " " + paramsText(setting.Params{sources: count})
		}
		s.Reference = &figure.Reference{Name: name, Style: options.palette[rival.name], Value: estimate(rival.judged(), m).Value}
	}
	return s
}

func settingScale(display setting.Display, example setting.Value) scale {
	switch kind := example.Kind(); {
	case kind == setting.Duration && example.Duration() >= 10*time.Second:
		return scale{"s", 1 / float64(time.Second)}
	case kind == setting.Duration:
		return scale{"ms", 1 / float64(time.Millisecond)}
	case kind == setting.BitRate:
		return inMegabits
	case kind == setting.Bytes:
		return scale{"MB", 1 / mega}
	case kind == setting.Fraction:
		return inPercent
	case display.Meaning == setting.ByteCount:
		return scale{"bytes", 1}
	}
	return scale{"", 1}
}

func (s scale) label(name string) string { return page.Column{Name: name, Unit: s.unit}.Heading() }

// grouped returns the items of each key, in the order of the keys' first items.
func grouped[T any](items []T, key func(T) string) [][]T {
	var groups [][]T
	position := map[string]int{}
	for _, item := range items {
		k := key(item)
		if _, seen := position[k]; !seen {
			position[k] = len(groups)
			groups = append(groups, nil)
		}
		groups[position[k]] = append(groups[position[k]], item)
	}
	return groups
}
