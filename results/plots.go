package results

import (
	"cmp"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/ticplab/ticplab/results/internal/figure"
	"github.com/ticplab/ticplab/results/internal/page"
	"github.com/ticplab/ticplab/setting"
)

// chart is a plot that is not worked out until it is chosen.
type chart struct {
	of *experiment // nil for the coordinates
	// kind and detail make the name of its files.
	kind, detail string
	caption      string
	plot         func() figure.Plot
}

// charts returns at most MaxPlots, and how many it left out.
func (r *Report) charts() (chosen []chart, left int) {
	var all []chart
	for _, e := range r.experiments {
		for _, c := range slices.Concat(e.kind.charts(e), e.metricCharts(), e.traceCharts()) {
			c.of = e
			all = append(all, c)
		}
	}
	all = append(all, r.coordinateCharts()...)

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

var unsafeInFileName = regexp.MustCompile(`[^a-z0-9.]+`)

// fileNames are distinct, and hold nothing that a shell, a path or LaTeX minds.
func fileNames(charts []chart) []string {
	const longest = 100
	names, taken := make([]string, len(charts)), map[string]bool{}
	for i, c := range charts {
		base := c.kind + " " + c.detail
		if c.of != nil {
			base = c.of.name + " " + base
		}
		base = strings.ReplaceAll(unsafeInFileName.ReplaceAllString(strings.ToLower(base), "-"), ".", "_")
		base = cmp.Or(strings.Trim(base[:min(len(base), longest)], "-_"), "plot")
		names[i] = base
		for n := 2; taken[names[i]]; n++ {
			names[i] = fmt.Sprintf("%s-%d", base, n)
		}
		taken[names[i]] = true
	}
	return names
}

// figures returns the plots that a document of that style shows, by experiment.
func (r *Report) figures(style Style) (figures map[*experiment][]page.Figure, left int, err error) {
	if style != HTML && (style != Markdown || r.plotLink == "") {
		return nil, 0, nil
	}
	charts, left := r.charts()
	figures = map[*experiment][]page.Figure{}
	for i, name := range fileNames(charts) {
		f := page.Figure{Caption: charts[i].caption, Path: path.Join(r.plotLink, name+".svg")}
		if style == HTML {
			if f.SVG, err = figure.SVG(charts[i].plot()); err != nil {
				return nil, 0, err
			}
		}
		figures[charts[i].of] = append(figures[charts[i].of], f)
	}
	return figures, left, nil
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

func newBar(name string, style int, s sample, m measure) figure.Bar {
	e := estimate(s, m)
	return figure.Bar{Name: name, Style: style, Estimate: e, Text: scale{factor: 1}.text(e.Value)}
}

// sweepPoint is a sample at one value of a setting, in one series of one plot.
type sweepPoint struct {
	plot, series string
	at           setting.Value
	cell         *cell
	sample
	best bool
}

// sweepCharts plots a metric against key. A series needs two values to be drawn.
// Series that styles names are drawn so, and others in their order.
func (e *experiment) sweepCharts(key string, sweep []sweepPoint, m measure, styles map[string]int) []chart {
	sweep = slices.DeleteFunc(slices.Clone(sweep), func(r sweepPoint) bool { return !isQuantity(r.at) || !r.anyOK() })
	var charts []chart
	for _, plotted := range grouped(sweep, func(r sweepPoint) string { return r.plot }) {
		series := slices.DeleteFunc(grouped(plotted, func(r sweepPoint) string { return r.series }),
			func(points []sweepPoint) bool { return len(points) < 2 })
		for some := range slices.Chunk(series, figure.MaxSeries) {
			title, display := joined(": ", e.name, plotted[0].plot), plotted[0].cell.setting(key)
			charts = append(charts, chart{
				kind: m.String() + " by " + key, detail: plotted[0].plot,
				caption: fmt.Sprintf("Median %s against %s.", m, display.Label+forClause(plotted[0].plot)),
				plot: func() figure.Plot {
					x := settingScale(display, last(some[0]).at)
					lines := figure.Lines{Title: title, XLabel: x.label(display.Label), YLabel: m.scale().label(m.String())}
					for i, points := range some {
						s := figure.Series{Name: points[0].series, Style: i}
						if style, ok := styles[s.Name]; ok && len(styles) <= figure.MaxSeries {
							s.Style = style
						}
						for _, r := range points {
							s.Points = append(s.Points, figure.Point{X: r.at.Float() * x.factor, Estimate: estimate(r.sample, m), Best: r.best})
						}
						slices.SortFunc(s.Points, func(a, b figure.Point) int { return cmp.Compare(a.X, b.X) })
						lines.Series = append(lines.Series, s)
					}
					return lines
				},
			})
		}
	}
	return charts
}

func settingScale(display setting.Display, example setting.Value) scale {
	switch kind := example.Kind(); {
	case kind == setting.Duration && example.Duration() >= 10*time.Second:
		return scale{"s", 1 / float64(time.Second)}
	case kind == setting.Duration:
		return scale{"ms", 1 / float64(time.Millisecond)}
	case kind == setting.BitRate:
		return inMegabits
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

// styleIndexes gives each contender the same colour in all of e's plots.
func (e *experiment) styleIndexes() map[string]int {
	styles := map[string]int{}
	for i, name := range e.labels.contenders {
		styles[name] = i
	}
	return styles
}
