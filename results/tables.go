package results

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/ticplab/ticplab/results/internal/page"
	"github.com/ticplab/ticplab/results/internal/stats"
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
)

// text has a fourth digit from 1 to 1000, where intervals are often too tight for three.
func (s scale) text(value float64) string {
	value *= s.factor
	for places, limit := 3, 10.0; places > 0 && value >= 1; places, limit = places-1, limit*10 {
		if value < limit*0.99995 {
			return decimals(value, places)
		}
	}
	return number(value)
}

var cellColumns = []page.Column{{Name: "protocol", Role: page.Words}, {Name: "settings", Role: page.Words}}

// summaryColumns are filled by summaryCells.
func summaryColumns(in scale) []page.Column {
	return []page.Column{{Name: "median", Unit: in.unit}, {Role: page.Marks}, {Name: "95% interval", Unit: in.unit}, {Name: "n"}}
}

// summaryCells returns median, interval and n, and explains in t what is unusual.
func summaryCells(t *page.Table, s sample, read metric, in scale) []string {
	summary := s.summary(read)
	n, interval := strconv.Itoa(summary.N), ""
	if summary.N < len(s) {
		n += "/" + strconv.Itoa(len(s))
	}
	low, high := summary.Spread()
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
		t.Explain(fmt.Sprintf("Where p is absent, the repeats are too few for any difference to be significant: it takes %d.", c.need))
		fallthrough
	case notSignificant:
		ratio = "~"
		t.Explain("~ marks a difference that is not significant (Mann-Whitney U test at the 5% level).")
	}
	return []string{ratio, p}
}

func (e *experiment) durationTable() *page.Table {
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
					[]string{c.contender, e.labels.settings(c)}, summaryCells(t, s, duration, inSeconds),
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

func (e *experiment) standingTable(r *Run) *page.Table {
	t := &page.Table{
		Caption: "Each protocol at its best setting",
		Columns: slices.Concat(cellColumns, summaryColumns(inSeconds), []page.Column{{Name: "ratio"}, {Name: "p"}}),
	}
	againstTCP, anyConfirmed := true, false
	for _, w := range e.workloads {
		for _, s := range w.standings() {
			evidence, _ := s.evidence()
			settings := ""
			if s.best != nil {
				settings = e.labels.settings(s.best)
				anyConfirmed = anyConfirmed || len(s.best.confirmed) > 0
			}
			againstTCP = againstTCP && s.baseline.name == baselineProtocol
			t.Add(e.labels.workload(s.cells[0]), page.Row{Notes: s.caveats(r.howToConfirm()), Cells: slices.Concat(
				[]string{s.name, settings}, summaryCells(t, evidence, duration, inSeconds), contrastCells(t, s.contrast))})
		}
	}
	if againstTCP {
		t.Caption += ", against the best parallel TCP"
	}
	t.Explain("A ratio below 1 is faster than the baseline.")
	if anyConfirmed {
		t.Legend = append(t.Legend, "The best settings were run again: these are fresh repeats, which had no part in choosing them.")
	}
	return t
}

// optima returns all of e's, those of one setting together.
func (e *experiment) optima() []optimum {
	var optima []optimum
	for _, w := range e.workloads {
		for _, c := range w.rivals() {
			optima = append(optima, c.optima()...)
		}
	}
	slices.SortStableFunc(optima, func(a, b optimum) int { return compareSettings(a.key, b.key) })
	return optima
}

// optimumTable names the experiment of each row if there are several.
func (r *Run) optimumTable(experiments ...*experiment) *page.Table {
	t := &page.Table{Caption: "Optimal settings", Columns: []page.Column{
		{Name: "experiment", Role: page.Words}, {Name: "protocol", Role: page.Words}, {Name: "workload", Role: page.Words},
		{Name: "best"}, {Role: page.Marks}, {Name: "median", Unit: inSeconds.unit},
		{Name: "cannot be told from", Role: page.Words}, {Name: "with", Role: page.Words},
	}}
	var keys []string
	rows := map[string][]page.Row{}
	for _, e := range experiments {
		name := ""
		if len(experiments) > 1 {
			name = e.name
		}
		for _, o := range e.optima() {
			best, alike, notes := o.value().String(), cmp.Or(valuesText(o.alike), "none"), o.caveats(e.labels)
			if o.allTied() {
				best = "any"
				alike = valuesText(o.tried)
			}
			if o.key == clusterSizeKey && r.Coordinates != nil {
				for _, warning := range r.Coordinates.Warnings {
					notes = append(notes, "Coordinates: "+warning+".")
				}
			}
			keys = append(keys, o.key)
			rows[o.key] = append(rows[o.key], page.Row{Notes: notes, Cells: []string{
				name, o.best.contender, e.labels.workload(o.best), best, inSeconds.text(o.best.swept.median(duration)),
				alike, paramsText(without(e.labels.shownTuning(o.best), o.key)),
			}})
		}
	}
	slices.SortFunc(keys, compareSettings)
	for _, key := range slices.Compact(keys) {
		for _, row := range rows[key] {
			t.Add("Best "+settingName(key), row)
		}
	}
	return t
}
