package results

import (
	"fmt"
	"slices"

	"github.com/ticplab/ticplab/results/internal/page"
)

// metricValue is a named metric of one cell, or of one of its flows.
type metricValue struct {
	cell *cell
	// part is empty for the whole trial.
	part    string
	measure measure
}

// metricValues returns the cells and flows that have m.
func (e *experiment) metricValues(m measure) []metricValue {
	var values []metricValue
	for _, c := range e.cellsByRank() {
		candidates := []metricValue{{c, "", m}}
		if trial := c.swept.firstOK(); len(trial.Flows) > 1 || trial.Collection != nil {
			for i, flow := range trial.Flows {
				candidates = append(candidates, metricValue{c, fmt.Sprintf("%d %s", i+1, flow.Protocol), m.ofFlow(i)})
			}
		}
		for _, candidate := range candidates {
			if len(c.swept.values(candidate.measure.read)) > 0 {
				values = append(values, candidate)
			}
		}
	}
	return values
}

// separateMeasures are the named metrics that get a table and a plot of their own.
func (e *experiment) separateMeasures() []measure {
	return slices.DeleteFunc(slices.Clone(e.named), func(m measure) bool {
		return m.sharesATable() && (m.Name != e.rankBy.Name || e.schema.Kind == FlowExperiment)
	})
}

func (e *experiment) metricTables() []*page.Table {
	var tables []*page.Table
	for _, m := range e.separateMeasures() {
		t := &page.Table{
			Caption: fmt.Sprintf("%s (%s is better)", capitalized(m.String()), m.Better),
			Columns: slices.Concat(cellColumns, []page.Column{{Name: "flow", Role: page.Text}}, summaryColumns(m.scale())),
		}
		for _, v := range e.metricValues(m) {
			t.Add(e.labels.workload(v.cell), page.Row{Notes: v.cell.swept.caveats(), Cells: append(
				[]string{v.cell.contender, e.labels.settingsAndFacts(v.cell), v.part}, summaryCells(t, v.cell.swept, v.measure)...)})
		}
		tables = append(tables, t)
	}
	return tables
}
