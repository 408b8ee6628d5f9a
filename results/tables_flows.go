package results

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/ticplab/ticplab/internal/hostrange"
	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/results/internal/page"
)

const wireRateRemark = "A program reports no goodput, so all cells are compared by wire rate, which includes headers and retransmissions."

// flowRankingTable has every cell, with the other sides of its trade-off.
func (e *experiment) flowRankingTable(tolerance float64) *page.Table {
	others := e.headlineMeasures()[1:]
	t := &page.Table{
		Caption: "Ranking by " + e.rankBy.String(),
		Columns: slices.Concat(cellColumns, summaryColumns(e.rankBy.scale()), contrastColumns),
	}
	for _, m := range others {
		t.Columns = append(t.Columns, m.column())
	}
	for _, w := range e.workloads {
		for _, s := range w.rankings() {
			c := s.cells[0]
			row := page.Row{Notes: c.swept.caveats(), Cells: slices.Concat(
				[]string{c.contender, e.labels.settingsAndFacts(c)}, summaryCells(t, c.swept, e.rankBy), contrastCells(t, s.contrast))}
			for _, m := range others {
				row.Cells = append(row.Cells, m.text(c.swept))
			}
			row.Best, row.Equivalent = e.kind.marks(w, s.contender, c, tolerance)
			row.Notes = append(row.Notes, w.assessment(e.rankBy, tolerance).caveats(c)...)
			explainMarks(t, &row, "the best median", tolerance)
			t.Add(e.labels.workload(c), row)
		}
	}
	e.explainRatio(t)
	if e.kind.throughput(e).Metric == metric.WireRate {
		t.Explain(wireRateRemark)
	}
	return t
}

func (e *experiment) criteriaTable() *page.Table {
	t := &page.Table{
		Caption: "Goodput of all flows together, and the five criteria",
		Columns: slices.Concat(cellColumns, summaryColumns(inMegabits)),
	}
	if e.onlyProbes() {
		return t
	}
	total, jain := e.kind.throughput(e), measureOf(metric.JainFairness)
	if total.Metric == metric.WireRate {
		t.Caption = "Wire rate of all flows together, and the five criteria"
		t.Explain(wireRateRemark)
	}
	for _, criterion := range criteria {
		t.Columns = append(t.Columns, page.Column{Name: criterion.short, Meaning: criterion.meaning})
	}
	t.Columns = append(t.Columns, page.Column{Name: "Jain's index", Meaning: "Jain's fairness index, which is 1 if all flows have equal goodputs"})
	for _, c := range e.cellsByRank() {
		cells := append([]string{c.contender, e.labels.settingsAndFacts(c)}, summaryCells(t, c.swept, total)...)
		for _, criterion := range criteria {
			cells = append(cells, decimals(c.swept.median(criterion.measure.read), 3))
		}
		index := ""
		if len(dataFlows(c.swept.firstOK().Flows)) > 1 {
			index = decimals(c.swept.median(jain.read), 3)
		}
		cells = append(cells, index)
		t.Add(e.labels.workload(c), page.Row{Cells: cells, Notes: c.swept.caveats()})
	}
	t.Explain("Each criterion is the median of the trials, from 0 (worst) to 1 (best).")
	t.Legend = append(t.Legend, e.constants()...)
	return t
}

// cellTitle names a cell in full, for tables in which it has several rows.
func (e *experiment) cellTitle(c *cell) string {
	return joined(": ", e.labels.workload(c), e.cellName(c))
}

// flowWindow is the median of the repeats, in which a flow with a size ends at different times.
func (s sample) flowWindow(index int) string {
	toMilliseconds := func(read func(*Flow) float64) float64 { return math.Round(1e3*s.median(ofFlow(index, read))) / 1e3 }
	return fmt.Sprintf("%g–%g", toMilliseconds(func(f *Flow) float64 { return f.StartS }), toMilliseconds(func(f *Flow) float64 { return f.EndS }))
}

func (f *Flow) path() string { return f.From + " → " + hostrange.Brief(f.To) }

func (e *experiment) cellsByRank() []*cell {
	var cells []*cell
	for _, w := range e.workloads {
		cells = append(cells, w.cellsByRank()...)
	}
	return cells
}

// staggered reports whether the flows are known to have been measured over different times.
func staggered(flows []Flow) bool {
	return slices.ContainsFunc(flows, func(f Flow) bool { return f.EndS > 0 && (f.StartS != flows[0].StartS || f.EndS != flows[0].EndS) })
}

// flowShare is a flow's part of the data that all flows delivered.
func flowShare(index int) reader {
	return func(t *Trial) float64 {
		span := flowSpan(t.Flows)
		return ofFlow(index, func(f *Flow) float64 { return f.goodputOver(span) })(t) / goodput(&Trial{Flows: t.Flows})
	}
}

func (e *experiment) flowTable(caption string, withShares bool) *page.Table {
	t := &page.Table{Caption: caption, Columns: slices.Concat(
		[]page.Column{{Name: "flow", Role: page.Text}, {Name: "path", Role: page.Text}},
		summaryColumns(inMegabits),
		[]page.Column{
			{Name: "send rate", Unit: inMegabits.unit, Meaning: "the data that the flow sent per second, with retransmissions"},
			{Name: "share", Unit: "%", Meaning: "the flow's percentage of the data that all flows delivered"},
			{Name: "measured", Unit: "s", Meaning: "the period of the trial over which the flow's rates were measured"},
		},
	)}
	for _, c := range e.cellsByRank() {
		flows := c.swept.firstOK().Flows
		if len(flows) == 0 {
			continue
		}
		title, caveats := e.cellTitle(c), c.swept.caveats()
		for i, flow := range flows {
			if flow.Probe {
				continue
			}
			share, window, rate, notes := "", "", goodputMeasure, caveats
			if flow.lacksGoodput() {
				rate = measureOf(metric.WireRate)
				notes = append(slices.Clip(caveats), "The program reports no goodput. The figure is its wire rate, "+
					"which includes headers and retransmissions. On real hosts, the wire rate is not measured.")
			}
			if len(dataFlows(flows)) > 1 && withShares {
				share = decimals(100*c.swept.median(flowShare(i)), 1)
			}
			if withShares && staggered(dataFlows(flows)) {
				window = c.swept.flowWindow(i)
				t.Explain("The total goodput is all delivered data, divided by the time from the first flow's start to the last flow's end.")
			}
			t.Add(title, page.Row{Notes: notes, Cells: slices.Concat(
				[]string{fmt.Sprintf("%d %s", i+1, flow.Protocol), flow.path()},
				summaryCells(t, c.swept, rate.ofFlow(i)),
				[]string{inMegabits.text(c.swept.median(ofFlow(i, flowSent))), share, window},
			)})
		}
	}
	return t
}

func (e *experiment) sessionTable() *page.Table {
	t := &page.Table{Caption: "Duration of each concurrent session", Columns: slices.Concat(
		[]page.Column{{Name: "session", Role: page.Text}}, summaryColumns(inSeconds),
		[]page.Column{{Name: "goodput", Unit: inMegabits.unit}},
	)}
	for _, c := range e.cells {
		for i := range c.swept.firstOK().Sessions {
			t.Add(e.cellTitle(c), page.Row{Notes: c.swept.caveats(), Cells: slices.Concat(
				[]string{strconv.Itoa(i + 1)}, summaryCells(t, c.swept, measure{metric.Duration, ofSession(i, seconds)}),
				[]string{inMegabits.text(c.swept.median(ofSession(i, sessionGoodput)))},
			)})
		}
	}
	return t
}
