package results

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/results/internal/page"
	"github.com/ticplab/ticplab/results/internal/stats"
	"github.com/ticplab/ticplab/setting"
)

const mega = 1e6

// scale is the unit that a column or an axis shows a figure in.
type scale struct {
	unit   string
	factor float64
}

var (
	inSeconds  = scale{"s", 1}
	inMegabits = scale{"Mb/s", 1 / mega}
	inPercent  = scale{"%", 100}
)

// text has a fourth digit from 1 to 1000, where intervals are often too tight for three.
func (s scale) text(value float64) string {
	value *= s.factor
	for positions, limit := 3, 10.0; positions > 0 && value >= 1; positions, limit = positions-1, limit*10 {
		if value < limit*0.99995 {
			return decimals(value, positions)
		}
	}
	return number(value)
}

var cellColumns = []page.Column{{Name: "protocol", Role: page.Text}, {Name: "settings", Role: page.Text}}

// summaryColumns are filled by summaryCells.
func summaryColumns(in scale) []page.Column {
	return []page.Column{{Name: "median", Unit: in.unit}, {Role: page.Marks}, {Name: "95% interval", Unit: in.unit}, {Name: "n"}}
}

// summaryCells returns median, interval and n, and explains in t what is unusual.
func summaryCells(t *page.Table, s sample, m measure) []string {
	summary, in := s.summary(m.read), m.scale()
	n, interval := strconv.Itoa(summary.N), ""
	if summary.N < len(s) {
		n += "/" + strconv.Itoa(len(s))
	}
	low, high := summary.IntervalOrRange()
	switch {
	case summary.N == 0:
		return []string{"none", "", n}
	case summary.HasInterval():
		interval = in.text(low) + "–" + in.text(high)
	default:
		if summary.N > 1 {
			interval = "(" + in.text(low) + "–" + in.text(high) + ")"
		}
		t.Explain(fmt.Sprintf("A 95%% interval takes %d repeats; with fewer, the range is given in brackets.", stats.RepeatsForInterval))
	}
	return []string{in.text(summary.Median), interval, n}
}

// contrastCells returns the ratio and its p-value, and explains them in t.
func contrastCells(t *page.Table, c contrast) []string {
	ratio, p := "", decimals(c.p, 3)
	if c.p < 0.001 {
		p = "<0.001"
	}
	switch c.verdict {
	case noFigure:
	case isBaseline:
		ratio = "baseline"
	case significant:
		ratio = "differs"
		if c.ratio >= 0 { // there is no ratio to a median of zero
			ratio = number(c.ratio) + "×"
		}
	case unconfirmed:
		ratio = "(" + number(c.ratio) + "×)"
		p = string(unconfirmed)
	case tooFew:
		t.Explain(fmt.Sprintf("Where p is absent, the repeats are too few for any difference to be significant: it takes %d.", c.minRepeats))
		fallthrough
	case notSignificant:
		ratio = "~"
		t.Explain("~ marks a difference that is not significant (Mann-Whitney U test at the 5% level).")
	}
	return []string{ratio, p}
}

func (e *experiment) collectionTable() *page.Table {
	t := &page.Table{
		Caption: "Session duration of each setting",
		Columns: slices.Concat(cellColumns, summaryColumns(inSeconds), []page.Column{
			{Name: "over bound"}, {Name: "req. /pkt"}, {Name: "wire", Unit: "MB"}, {Name: "goodput", Unit: inMegabits.unit},
		}),
	}
	for _, w := range e.workloads {
		for _, contender := range w.contenders {
			for _, c := range contender.cells {
				s := c.swept
				if len(s) == 0 {
					continue
				}
				best := c == contender.best && !contender.allTied()
				if best {
					t.Explain("* marks a protocol's best setting.")
				}
				t.Add(e.labels.workload(c), page.Row{Best: best, Notes: s.caveats(), Cells: slices.Concat(
					[]string{c.contender, e.labels.settings(c)}, summaryCells(t, s, durationMeasure),
					[]string{
						number(s.median(overBound)), hundredths(s.median(requestsPerPacket)),
						number(s.median(wireBytes) / mega), number(s.median(goodput) / mega),
					})})
			}
		}
	}
	t.Legend = slices.Concat(t.Legend, e.labels.constants(), e.facts())
	return t
}

func (e *experiment) rankingTable(r *Run) *page.Table {
	t := &page.Table{
		Caption: "Each protocol at its best setting" + e.rankByRemark(),
		Columns: slices.Concat(cellColumns, summaryColumns(e.rankBy.scale()), []page.Column{{Name: "ratio"}, {Name: "p"}}),
	}
	var baselines []string
	anyConfirmed := false
	for _, w := range e.workloads {
		for _, s := range w.rankings() {
			judged, _ := s.judgedSample()
			settings := ""
			if s.best != nil {
				settings = e.labels.settings(s.best)
				anyConfirmed = anyConfirmed || len(s.best.confirmed) > 0
			}
			baselines = append(baselines, s.baseline.baselineLabel())
			t.Add(e.labels.workload(s.cells[0]), page.Row{Notes: s.caveats(r.howToConfirm()), Cells: slices.Concat(
				[]string{s.name, settings}, summaryCells(t, judged, e.rankBy), contrastCells(t, s.contrast))})
		}
	}
	baselines = slices.Compact(baselines)
	if len(baselines) == 1 && baselines[0] != "" {
		t.Caption += ", against the best " + baselines[0]
	}
	side := "below"
	if e.rankBy.Better == metric.Higher {
		side = "above"
	}
	t.Explain("A ratio " + side + " 1 is " + e.rankBy.comparative() + " than the baseline.")
	if anyConfirmed {
		t.Legend = append(t.Legend, "The best settings were run again: these are fresh repeats, which had no part in choosing them.")
	}
	return t
}

// optima returns all of e's, those of one setting together.
func (e *experiment) optima() []optimum {
	var optima []optimum
	for _, w := range e.workloads {
		for _, c := range w.measuredContenders() {
			optima = append(optima, c.optima()...)
		}
	}
	slices.SortStableFunc(optima, compareOptima)
	return optima
}

// rankByRemark names a ranking metric that is not the usual one.
func (e *experiment) rankByRemark() string {
	if e.rankBy.Metric == e.kind.defaultMeasure().Metric {
		return ""
	}
	return ", by " + e.rankBy.String()
}

// optimumTables has a table for each ranking metric. A table of several
// experiments names the experiment of each row.
func (r *Report) optimumTables(experiments ...*experiment) []*page.Table {
	var tables []*page.Table
	for _, alike := range grouped(experiments, func(e *experiment) string { return e.rankBy.Name }) {
		t := &page.Table{Caption: "Optimal settings" + alike[0].rankByRemark(), Columns: []page.Column{
			{Name: "experiment", Role: page.Text}, {Name: "protocol", Role: page.Text}, {Name: "workload", Role: page.Text},
			{Name: "best"}, {Role: page.Marks}, {Name: "median", Unit: alike[0].rankBy.scale().unit},
			{Name: "cannot be told from", Role: page.Text}, {Name: "with", Role: page.Text},
		}}
		var optima []optimum
		for _, e := range alike {
			optima = append(optima, e.optima()...)
		}
		slices.SortStableFunc(optima, compareOptima)
		for _, o := range optima {
			row := r.run.optimumRow(o)
			if len(experiments) == 1 {
				row.Cells[0] = ""
			}
			t.Add("Best "+o.display().Label, row)
		}
		tables = append(tables, t)
	}
	return tables
}

func (r *Run) optimumRow(o optimum) page.Row {
	e := o.best.experiment
	best, similar, notes := o.value().String(), cmp.Or(valuesText(o.indistinguishable), "none"), o.caveats(e.labels)
	if o.allTied() {
		best = "any"
		similar = valuesText(o.tried)
	}
	if o.display().Meaning == setting.ClusterSide && r.Coordinates != nil {
		for _, warning := range r.Coordinates.Warnings {
			notes = append(notes, "Coordinates: "+warning+".")
		}
	}
	return page.Row{Notes: notes, Cells: []string{
		e.name, o.best.contender, e.labels.workload(o.best), best, e.rankBy.text(o.best.swept),
		similar, paramsText(without(e.labels.shownTuning(o.best), o.key)),
	}}
}
