package results

import (
	"math"
	"slices"

	"github.com/ticplab/ticplab/results/internal/page"
	"github.com/ticplab/ticplab/setting"
)

// optimumTables has a table for each ranking metric. A table of several
// experiments names the experiment of each row.
func (r *Report) optimumTables(experiments ...*experiment) []*page.Table {
	var tables []*page.Table
	for _, alike := range grouped(experiments, func(e *experiment) string { return e.rankBy.Name }) {
		t := &page.Table{Caption: "Optimal settings" + alike[0].rankByRemark(), Columns: []page.Column{
			{Name: "experiment", Role: page.Text}, {Name: "protocol", Role: page.Text}, {Name: "workload", Role: page.Text},
			{Name: "best value", Role: page.Text}, {Role: page.Marks},
			{Name: "median", Unit: alike[0].rankBy.scale().unit, Meaning: "the " + alike[0].rankBy.String() + " with the best value, in the sweep"},
			{Name: "equivalent", Role: page.Text, Meaning: "values within " + toleranceText(r.Tolerance) + " of the best, or that no test shows to be worse"},
			{Name: "worst value", Role: page.Text, Meaning: "the percentage says how much worse its median is than the best"},
			{Name: "other settings", Role: page.Text},
		}}
		var optima []optimum
		for _, e := range alike {
			optima = append(optima, e.optima(r.Tolerance)...)
		}
		slices.SortStableFunc(optima, compareOptima)
		for _, o := range optima {
			row := r.run.optimumRow(o)
			if o.anyWillDo() {
				t.Explain(`The best value is "any" if all values tried are equivalent.`)
			}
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
	best, notes := o.bestValue().String(), o.caveats()
	if !o.anyWillDo() && !o.hasWinningValue() {
		best = "tie: " + o.rangeText(o.values(tied, tied))
	}
	worstText := ""
	if worst, cost := o.worst(); worst.cell != nil && math.IsInf(cost, 0) {
		worstText = worst.value.String()
	} else if worst.cell != nil {
		worstText = worst.value.String() + bracketed(percent(cost))
	}
	if o.display().Meaning == setting.ClusterSide && r.Coordinates != nil {
		for _, warning := range r.Coordinates.Warnings {
			notes = append(notes, "Coordinates: "+warning+".")
		}
	}
	return page.Row{Notes: notes, Cells: []string{
		e.name, o.best.contender, e.labels.workload(o.best), best, e.rankBy.text(o.best.swept),
		o.rangeText(o.equivalent()), worstText, paramsText(without(e.labels.shownTuning(o.best), o.key)),
	}}
}
