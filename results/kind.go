package results

import (
	"fmt"
	"slices"

	"github.com/ticplab/ticplab/results/internal/page"
)

// experimentKind is all that differs between the reports of the two kinds of experiment.
type experimentKind interface {
	defaultMeasure() measure
	// best returns the cell that stands for a contender, or nil.
	best(cells []*cell, by measure) *cell
	tables(e *experiment, r *Report, style Style) []*page.Table
	charts(e *experiment) []chart
	// findings returns the conclusions in plain sentences, the main one first.
	findings(e *experiment, tolerance float64) []string
	// fields returns the figures of a cell in CSV and JSON.
	fields(c exportedCell) record
	// comparedParts returns the figures by which two runs' cells are compared.
	comparedParts(p pair, by measure) []comparedPart
}

type collectionKind struct{}

func (collectionKind) defaultMeasure() measure { return durationMeasure }

func (collectionKind) best(cells []*cell, by measure) *cell { return bestCell(cells, by) }

// tables has the findings where the eye falls first: last on a terminal, which
// ends with the optima of all experiments together.
func (collectionKind) tables(e *experiment, r *Report, style Style) []*page.Table {
	details := slices.Concat(
		[]*page.Table{e.collectionTable(r.Tolerance), e.sessionTable(), e.flowTable("Goodput of the cross traffic", false)},
		e.metricTables())
	if style == Terminal {
		return append(details, e.rankingTable(r.run))
	}
	// On a page the table may be taken out alone, so it states what its rows leave out.
	ranking := e.rankingTable(r.run)
	ranking.Legend = append(ranking.Legend, e.constants()...)
	return slices.Concat([]*page.Table{ranking}, r.optimumTables(e), details)
}

func (collectionKind) charts(e *experiment) []chart {
	return slices.Concat(e.sideBySideCharts(), e.tuningCharts(), e.workloadCharts())
}

func (collectionKind) fields(c exportedCell) record {
	s := c.sample
	durations := s.summary(duration)
	return slices.Concat(record{{"best", c.best}, {"equivalent", c.equivalent}}, durationMeasure.fields(s), record{
		{"duration_min_s", durations.Min}, {"duration_max_s", durations.Max}, {"bound_s", s.median(bound)},
		{"ratio_to_bound", s.median(overBound)}, {"requests_per_packet", s.median(requestsPerPacket)},
	}, s.trafficFields())
}

func (collectionKind) comparedParts(_ pair, by measure) []comparedPart {
	return []comparedPart{{"all", by}}
}

type flowKind struct{}

func (flowKind) defaultMeasure() measure { return goodputMeasure }

func (flowKind) best([]*cell, measure) *cell { return nil }

func (flowKind) tables(e *experiment, _ *Report, _ Style) []*page.Table {
	return append([]*page.Table{e.criteriaTable(), e.flowTable("Goodput of each flow", true)}, e.metricTables()...)
}

func (flowKind) charts(e *experiment) []chart { return e.flowCharts() }

func (flowKind) fields(c exportedCell) record {
	fields := c.sample.trafficFields()
	for _, criterion := range criteria {
		fields = append(fields, criterion.measure.fields(c.sample)...)
	}
	return fields
}

func (flowKind) comparedParts(p pair, by measure) []comparedPart {
	parts := []comparedPart{{"all", by}}
	if flows := len(p.cells[0].swept.firstOK().Flows); flows > 1 && flows == len(p.cells[1].swept.firstOK().Flows) {
		for i := range flows {
			parts = append(parts, comparedPart{fmt.Sprint("flow ", i+1), by.ofFlow(i)})
		}
	}
	return parts
}
