package results

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/ticplab/ticplab/internal/stats"
	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/results/internal/page"
)

const mega = 1e6

// scale is the unit that a column or an axis shows a figure in.
type scale struct {
	unit   string
	factor float64
}

var (
	inSeconds      = scale{"s", 1}
	inMilliseconds = scale{"ms", 1}
	inMegabits     = scale{"Mb/s", 1 / mega}
	inPercent      = scale{"%", 100}
)

// text has a fourth digit from 1 to 1000, where intervals are often too tight for three.
func (s scale) text(value float64) string {
	value *= s.factor
	for digits, limit := 3, 10.0; digits > 0 && value >= 1; digits, limit = digits-1, limit*10 {
		if value < limit*0.99995 {
			return decimals(value, digits)
		}
	}
	return number(value)
}

var cellColumns = []page.Column{{Name: "protocol", Role: page.Text}, {Name: "settings", Role: page.Text}}

// contrastColumns are filled by contrastCells.
var contrastColumns = []page.Column{{Name: "ratio", Meaning: "the row's median divided by the baseline's median"}, pValueColumn}

var pValueColumn = page.Column{Name: "p", Secondary: true, Meaning: "the p-value of the difference, which is significant if p is below 5%"}

// summaryColumns are filled by summaryCells.
func summaryColumns(in scale) []page.Column {
	return append([]page.Column{{Name: "median", Unit: in.unit}, {Role: page.Marks}}, intervalColumns(in.unit)...)
}

// intervalColumns keep intervals and ranges apart. A table drops the one that it has no use for.
func intervalColumns(unit string) []page.Column {
	return []page.Column{
		{Name: "95% interval", Unit: unit, Secondary: true, Meaning: "the confidence interval of the median of the trials"},
		{Name: "range", Unit: unit, Secondary: true, Meaning: "the smallest and the largest result of the trials"},
		{Name: "n", Secondary: true, Meaning: "the number of successful trials"},
	}
}

// summaryCells returns median, interval, range and n, and explains in t what is unusual.
func summaryCells(t *page.Table, s sample, m measure) []string {
	summary, in := s.summary(m.read), m.scale()
	n := strconv.Itoa(summary.N)
	if summary.N < len(s) {
		n += "/" + strconv.Itoa(len(s))
		t.Explain("An n such as 4/6 means that 4 of 6 trials have a usable result.")
	}
	low, high := summary.IntervalOrRange()
	median, ends := in.text(summary.Median), in.text(low)+"–"+in.text(high)
	switch {
	case summary.N == 0:
		return []string{"none", "", "", n}
	case summary.HasInterval():
		return []string{median, ends, "", n}
	case summary.N == 1:
		ends = ""
	}
	t.Explain(fmt.Sprintf("A confidence interval needs at least %d successful trials.", stats.RepeatsForInterval))
	return []string{median, "", ends, n}
}

// contrastCells returns the ratio and its p-value, and explains them in t.
func contrastCells(t *page.Table, c contrast) []string {
	ratio, p := "", decimals(c.p, 3)
	if c.paired && p != "" {
		t.Explain("The tests pair the trials that share a topology (Wilcoxon signed-rank test).")
	}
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
		ratio = "(" + number(c.ratio) + "×)"
		if math.IsNaN(c.ratio) {
			ratio = ""
		}
		p = "untested"
		t.Explain(fmt.Sprintf("A ratio in parentheses is untested: a significance test needs %d repeats.", c.minRepeats))
	case notSignificant:
		ratio = "~"
		t.Explain("~ marks a difference that is not significant at the 5% level.")
	}
	return []string{ratio, p}
}

func (e *experiment) collectionTable(tolerance float64) *page.Table {
	t := &page.Table{
		Caption: "Session duration of each cell",
		Columns: slices.Concat(cellColumns, summaryColumns(inSeconds), []page.Column{
			{Name: "duration /bound", Meaning: "the ratio to a lower bound that no protocol can beat"},
			{Name: "requests /packet", Meaning: "the requests sent for each data packet collected"},
			{Name: "sent", Unit: "MB", Meaning: "the bytes that all hosts sent, with IP headers and retransmissions"},
			{Name: "goodput", Unit: inMegabits.unit, Meaning: "the data collected per second, without headers and retransmissions"},
		}),
	}
	t.Explain("Each row is a cell: a protocol with one combination of settings.")
	for _, w := range e.workloads {
		for _, contender := range w.byRank() {
			for _, c := range contender.cells {
				s := c.swept
				if len(s) == 0 {
					continue
				}
				row := page.Row{Notes: s.caveats(), Cells: slices.Concat(
					[]string{c.contender, e.labels.settings(c)}, summaryCells(t, s, durationMeasure),
					[]string{
						number(s.median(overBound)), hundredths(s.median(requestsPerPacket)),
						number(s.median(wireBytes) / mega), number(s.median(goodput) / mega),
					})}
				row.Best, row.Equivalent = contender.marks(c, tolerance)
				if contender.best != nil {
					row.Notes = append(row.Notes, contender.assessment(tolerance).caveats(c)...)
				}
				explainMarks(t, &row, "a protocol's best cell"+e.rankByRemark(), tolerance)
				t.Add(e.labels.workload(c), row)
			}
		}
	}
	t.Legend = append(t.Legend, e.constants()...)
	return t
}

// explainMarks leaves row with one mark at most, and explains it in t.
func explainMarks(t *page.Table, row *page.Row, best string, tolerance float64) {
	row.Equivalent = row.Equivalent && !row.Best
	if row.Best {
		t.Explain("* marks " + best + ".")
	} else if row.Equivalent {
		t.Explain("= marks a cell within " + toleranceText(tolerance) + " of the best, or that no test shows to be worse.")
	}
}

// marks says whether a cell is the contender's one best, and whether it is as
// good as the best. Tables, CSV and JSON all go by this.
func (c *contender) marks(one *cell, tolerance float64) (best, equivalent bool) {
	if c.best == nil || !c.hasChoice() {
		return false, false
	}
	a := c.assessment(tolerance)
	return one == c.best && a.hasWinningCell(), a.closeness[one] <= notShownWorse
}

// constants states what no row's label shows.
func (e *experiment) constants() []string { return append(e.labels.constants(), e.facts()...) }

func (e *experiment) rankingTable(r *Run) *page.Table {
	t := &page.Table{
		Caption: "Ranking of the protocols" + e.rankByRemark(),
		Columns: slices.Concat(cellColumns, summaryColumns(e.rankBy.scale()), contrastColumns),
	}
	var baselines []string
	anyConfirmed := false
	for _, w := range e.workloads {
		for _, s := range w.rankings() {
			judged, _ := s.judgedSample()
			settings := ""
			if s.best != nil {
				settings = e.labels.settingsAndFacts(s.best)
				anyConfirmed = anyConfirmed || len(s.best.confirmed) > 0
			}
			baseline := s.baseline.cells[0].sentenceName()
			if s.baseline.isBestBaseline() {
				baseline = "the best " + baseline
			}
			baselines = append(baselines, baseline)
			t.Add(e.labels.workload(s.cells[0]), page.Row{Notes: s.caveats(r.howToConfirm()), Cells: slices.Concat(
				[]string{s.name, settings}, summaryCells(t, judged, e.rankBy), contrastCells(t, s.contrast))})
		}
	}
	if distinct := slices.Compact(baselines); len(distinct) == 1 {
		t.Caption += ", against " + distinct[0]
	}
	e.explainRatio(t)
	if anyConfirmed {
		t.Explain("A swept protocol is shown with its best cell. That cell was measured again in new trials, because the best of several noisy cells looks better than it is.")
	}
	return t
}

func (e *experiment) explainRatio(t *page.Table) {
	side := "below"
	if e.rankBy.Better == metric.Higher {
		side = "above"
	}
	t.Explain("A ratio " + side + " 1 is " + e.rankBy.comparative() + " than the baseline.")
}

// rankByRemark names a ranking metric that is not the usual one.
func (e *experiment) rankByRemark() string {
	if e.rankBy.Metric == e.kind.defaultMeasure().Metric {
		return ""
	}
	return ", by " + e.rankBy.String()
}
