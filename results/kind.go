package results

import (
	"slices"

	"github.com/ticplab/ticplab/results/internal/page"
)

// experimentKind is all that differs between the reports of the two kinds of experiment.
type experimentKind interface {
	defaultMeasure() measure
	// throughput returns the measure that stands for goodput, where some trials may have none.
	throughput(e *experiment) measure
	rivals(w *workload, by measure) []*contender
	// marks says whether a cell is the one best, and whether it is as good as the best.
	marks(w *workload, of *contender, c *cell, tolerance float64) (best, equivalent bool)
	// task says what the trials did. It is empty if none succeeded.
	task(e *experiment) []string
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

func (collectionKind) throughput(*experiment) measure { return goodputMeasure }

func (collectionKind) rivals(w *workload, _ measure) []*contender { return w.contenders }

func (collectionKind) marks(_ *workload, of *contender, c *cell, tolerance float64) (best, equivalent bool) {
	if c == of.best && !of.hasChoice() { // the only cell, which tables need not mark
		return true, true
	}
	return of.marks(c, tolerance)
}

func (collectionKind) tables(e *experiment, r *Report, style Style) []*page.Table {
	details := slices.Concat(
		[]*page.Table{e.collectionTable(r.Tolerance), e.sessionTable(), e.sourceTable()},
		[]*page.Table{e.flowTable("Goodput of the cross traffic", false), e.delayTable("Delay and loss of the cross traffic")},
		e.metricTables())
	return r.arrangeTables(e, e.rankingTable(r.run), details, style)
}

// arrangeTables has the ranking where the eye falls first: last on a terminal, which
// ends with the optima of all experiments together.
func (r *Report) arrangeTables(e *experiment, ranking *page.Table, details []*page.Table, style Style) []*page.Table {
	if style == Terminal {
		return append(details, ranking)
	}
	// On a page the table may be taken out alone, so it states what its rows leave out.
	ranking.Legend = append(ranking.Legend, e.constants()...)
	return slices.Concat([]*page.Table{ranking}, r.optimumTables(e), details)
}

func (collectionKind) charts(e *experiment) []chart {
	return slices.Concat(e.sideBySideCharts(), e.tuningCharts(), e.workloadCharts(), e.sourceCharts())
}

func (collectionKind) fields(c exportedCell) record {
	s := c.sample
	durations := s.summary(duration)
	return slices.Concat(record{{"best", c.best}, {"equivalent", c.equivalent}}, durationMeasure.fields(s), record{
		{"duration_min_s", durations.Min}, {"duration_max_s", durations.Max}, {"bound_s", s.median(bound)},
		{"ratio_to_bound", s.median(overBound)}, {"requests_per_packet", s.median(requestsPerPacket)},
	}, s.trafficFields(), s.lastSourceFields())
}

func (collectionKind) comparedParts(_ pair, by measure) []comparedPart {
	return []comparedPart{{"all", by}}
}
