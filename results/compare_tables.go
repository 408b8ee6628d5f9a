package results

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ticplab/ticplab/results/internal/page"
)

func (c *Comparison) document(style Style) (*page.Document, error) {
	d := &page.Document{Title: "Two runs side by side", Warnings: c.ofBoth((*Run).allWarnings), Findings: pageFindings(c.findings())}
	d.Summary = c.ofBoth(func(r *Run) []string {
		return []string{fmt.Sprintf("%s (%s), %s", r.name(), strings.Join(r.Dirs, ", "), r.summary()[0])}
	})
	for _, m := range c.matches {
		d.Sections = append(d.Sections, page.Section{Title: m.either().name, Tables: []*page.Table{m.pairTable(), m.aloneTable()}})
	}
	if style == HTML || style == Markdown {
		for side, run := range c.runs {
			d.Sections = append(d.Sections, run.reproductionSection("To repeat run "+sideNames[side]))
		}
	}
	return d, nil
}

func (m *match) pairTable() *page.Table {
	name, in := m.either().rankBy.String(), m.either().rankBy.scale()
	t := &page.Table{Caption: "Median " + name + " in A and B", Columns: slices.Concat(cellColumns,
		[]page.Column{{Name: "A", Unit: in.unit}}, intervalColumns(""), []page.Column{{Name: "B", Unit: in.unit}}, intervalColumns(""), []page.Column{
			{Name: "B/A", Meaning: "the median in run B divided by the median in run A"}, {Role: page.Marks}, pValueColumn,
		})}
	for _, p := range m.pairs {
		workload, tuning := m.swept(p.cells[0])
		for i, by := range m.comparedParts(p) {
			row := page.Row{Cells: []string{p.cells[0].contender, paramsText(tuning)}, Notes: p.caveats()}
			if i > 0 {
				row.Cells = []string{"", by.part}
			}
			for _, c := range p.cells {
				row.Cells = append(row.Cells, summaryCells(t, c.swept, by.measure)...)
			}
			row.Cells = append(row.Cells, contrastCells(t, p.contrast(by))...)
			t.Add(paramsText(workload), row)
		}
	}
	if len(m.pairs) > 1 {
		t.Explain("Each row is tested separately, with a false-positive rate of at most 5%.")
	}
	return t
}

func (m *match) aloneTable() *page.Table {
	by := m.either().rankBy
	t := &page.Table{Caption: "Cells that only one run has", Columns: slices.Concat(cellColumns, summaryColumns(by.scale()))}
	for side, cells := range m.alone {
		for _, c := range cells {
			workload, tuning := m.swept(c)
			t.Add(joined(": ", "Only in "+sideNames[side], paramsText(workload)), page.Row{
				Cells: append([]string{c.contender, paramsText(tuning)}, summaryCells(t, c.swept, by)...), Notes: c.swept.caveats(),
			})
		}
	}
	return t
}

func sideFields(side int, c *cell, m measure) record {
	fields := append(c.swept.countFields(), m.fields(c.swept)...)
	for i := range fields {
		fields[i].name = strings.ToLower(sideNames[side]) + "_" + fields[i].name
	}
	return fields
}

// cellRecords have the params that both cells share; notes give the others.
func (c *Comparison) cellRecords() []record {
	records := []record{}
	for _, m := range c.matches {
		for _, p := range m.pairs {
			shared := *p.cells[0]
			shared.facts = intersect(without(shared.facts), p.cells[1].facts)
			shared.params = intersect(without(shared.params), p.cells[1].params)
			for _, by := range m.comparedParts(p) {
				records = append(records, slices.Concat(shared.identity(), record{{"part", by.part}, {"in", "both"}},
					sideFields(0, p.cells[0], by.measure), sideFields(1, p.cells[1], by.measure),
					p.contrast(by).fields(), p.differenceFields(), record{{"notes", orEmpty(p.caveats())}}))
			}
		}
		for side, cells := range m.alone {
			for _, cell := range cells {
				records = append(records, slices.Concat(cell.identity(), record{{"part", "all"}, {"in", sideNames[side]}},
					sideFields(side, cell, m.either().rankBy), record{{"notes", orEmpty(cell.swept.caveats())}}))
			}
		}
	}
	return records
}

func (c *Comparison) records() []record { return withFindings(c.cellRecords(), c.findings()) }

func (c *Comparison) tree() any {
	return record{{"findings", findingRecords(c.findings())}, {"a", c.runs[0].identity()}, {"b", c.runs[1].identity()}, {"cells", c.cellRecords()}}
}
