package results

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/ticplab/ticplab/internal/hostrange"
	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/results/internal/page"
)

func (e *experiment) criteriaTable() *page.Table {
	t := &page.Table{
		Caption: "Goodput of all flows together, and the five criteria",
		Columns: slices.Concat(cellColumns, summaryColumns(inMegabits)),
	}
	for _, criterion := range criteria {
		t.Columns = append(t.Columns, page.Column{Name: criterion.short})
	}
	for _, c := range e.cells {
		cells := append([]string{c.contender, e.labels.settings(c)}, summaryCells(t, c.swept, goodputMeasure)...)
		for _, criterion := range criteria {
			cells = append(cells, decimals(c.swept.median(criterion.read), 3))
		}
		t.Add(e.labels.workload(c), page.Row{Cells: cells, Notes: c.swept.caveats()})
	}
	t.Explain("The criteria are medians, from 0 to 1 (best): steadiness of sending and of reception, data received " +
		"over data sent, use of the bottleneck, and the slowest flow over the mean.")
	t.Legend = slices.Concat(t.Legend, e.labels.constants(), e.facts())
	return t
}

// cellTitle names a cell in full, for tables in which it has several rows.
func (e *experiment) cellTitle(c *cell) string {
	return joined(": ", e.labels.workload(c), e.cellName(c))
}

func (f *Flow) path() string { return f.From + " → " + hostrange.Brief(f.To) }

// flowShare is a flow's part of all flows' goodput.
func flowShare(index int) reader {
	return func(t *Trial) float64 {
		return ofFlow(index, flowGoodput)(t) / goodput(&Trial{Flows: t.Flows})
	}
}

func (e *experiment) flowTable(caption string, withShares bool) *page.Table {
	t := &page.Table{Caption: caption, Columns: slices.Concat(
		[]page.Column{{Name: "flow", Role: page.Text}, {Name: "path", Role: page.Text}},
		summaryColumns(inMegabits),
		[]page.Column{{Name: "sent", Unit: inMegabits.unit}, {Name: "share", Unit: "%"}},
	)}
	for _, c := range e.cells {
		flows := c.swept.firstOK().Flows
		if len(flows) == 0 {
			continue
		}
		title, caveats := e.cellTitle(c), c.swept.caveats()
		for i, flow := range flows {
			share := ""
			if len(flows) > 1 && withShares {
				share = decimals(100*c.swept.median(flowShare(i)), 1)
			}
			t.Add(title, page.Row{Notes: caveats, Cells: slices.Concat(
				[]string{fmt.Sprintf("%d %s", i+1, flow.Protocol), flow.path()},
				summaryCells(t, c.swept, goodputMeasure.ofFlow(i)),
				[]string{inMegabits.text(c.swept.median(ofFlow(i, flowSent))), share},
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
