package results

import (
	"fmt"
	"slices"

	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/results/internal/page"
)

type flowKind struct{}

func (flowKind) defaultMeasure() measure { return goodputMeasure }

// throughput is the wire rate of all rivals if one reports no goodput, so that they
// stay comparable. Where all flows are probes, it is their round trip.
func (flowKind) throughput(e *experiment) measure {
	switch {
	case e.onlyProbes():
		return measureOf(metric.RTTP95)
	case e.anyFlow(Flow.lacksGoodput) && e.has(metric.WireRate):
		return measureOf(metric.WireRate)
	}
	return goodputMeasure
}

// rivals has every cell compete, as cubic and BBR are both the protocol tcp.
// No setting is picked, so no ratio needs fresh repeats.
func (flowKind) rivals(w *workload, by measure) []*contender {
	var rivals []*contender
	for _, c := range w.cells {
		alone := []*cell{c}
		rivals = append(rivals, &contender{name: c.contender, cells: alone, best: bestCell(alone, by)})
	}
	return rivals
}

func (flowKind) marks(w *workload, _ *contender, c *cell, tolerance float64) (best, equivalent bool) {
	a := w.assessment(c.experiment.rankBy, tolerance)
	if a.best == nil {
		return false, false
	}
	return c == a.best && (len(w.rivals) == 1 || a.hasWinningCell()), a.closeness[c] <= notShownWorse
}

func (flowKind) tables(e *experiment, r *Report, style Style) []*page.Table {
	details := slices.Concat(
		[]*page.Table{e.criteriaTable(), e.flowTable("Goodput of each flow", true), e.delayTable("Delay and loss of each flow")},
		e.metricTables())
	return r.arrangeTables(e, e.flowRankingTable(r.Tolerance), details, style)
}

func (flowKind) charts(e *experiment) []chart { return e.flowCharts() }

func (flowKind) fields(c exportedCell) record {
	fields := c.sample.trafficFields()
	for _, criterion := range criteria {
		fields = append(fields, criterion.measure.fields(c.sample)...)
	}
	return append(fields, field{"best", c.best}, field{"equivalent", c.equivalent})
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
