package results

import (
	"fmt"
	"slices"

	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/results/internal/page"
)

// delayMetrics are the columns of the table of delay and loss.
var delayMetrics = []metric.Metric{metric.DelayP50, metric.DelayP95, metric.DelayP99, metric.RTTP50, metric.RTTP95, metric.Loss, metric.WireRate}

// shortHeadings are for narrow columns.
var shortHeadings = map[metric.Metric]string{
	metric.DelayP50: "delay p50", metric.DelayP95: "delay p95", metric.DelayP99: "delay p99",
	metric.RTTP50: "RTT p50", metric.RTTP95: "RTT p95", metric.Completion: "completion",
	metric.SourceP50: "p50", metric.SourceP95: "p95",
}

func (m measure) column() page.Column {
	name, short := shortHeadings[m.Metric]
	if !short {
		name = m.String()
	}
	return page.Column{Name: name, Unit: m.scale().unit}
}

// sharesATable reports whether m is shown beside other metrics, and needs no table of its own.
func (m measure) sharesATable() bool {
	return slices.Contains(delayMetrics, m.Metric) ||
		slices.Contains([]metric.Metric{metric.DelayMean, metric.JainFairness, metric.SourceP50, metric.SourceP95}, m.Metric)
}

func (e *experiment) delayTable(caption string) *page.Table {
	t := &page.Table{Caption: caption, Columns: slices.Concat(cellColumns, []page.Column{{Name: "flow", Role: page.Text}, {Role: page.Marks}})}
	if !slices.ContainsFunc(delayMetrics, e.has) {
		return t
	}
	for _, m := range delayMetrics {
		t.Columns = append(t.Columns, measureOf(m).column())
	}
	for _, c := range e.cellsByRank() {
		trial, caveats := c.swept.firstOK(), c.swept.caveats()
		for i, flow := range trial.Flows {
			cells := []string{c.contender, e.labels.settingsAndFacts(c), ""}
			if len(trial.Flows) > 1 || trial.Collection != nil {
				cells[2] = fmt.Sprintf("%d %s", i+1, flow.Protocol)
			}
			for _, m := range delayMetrics {
				cells = append(cells, measureOf(m).ofFlow(i).text(c.swept))
			}
			t.Add(e.labels.workload(c), page.Row{Cells: cells, Notes: caveats})
		}
	}
	t.Explain("Delay is one-way. RTT is the round-trip time that the sender measured. p95 is the 95th percentile within a trial. " +
		"Each figure is the median of the trials; CSV and JSON also have its confidence interval.")
	return t
}
