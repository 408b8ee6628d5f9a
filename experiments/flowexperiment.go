package experiments

import (
	"errors"
	"slices"
	"strings"

	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/testbed"
)

// flowExperiment measures flows that run for a fixed time.
type flowExperiment struct{}

func (flowExperiment) cellsPerWorkload() int { return 1 }

func (flowExperiment) implicitHosts(*experiment) []string { return nil }

func (flowExperiment) expand(template cell, _ *hostMap, _ func(string)) ([][]cell, error) {
	var byWorkload [][]cell
	for _, workload := range template.experiment.workloads {
		template.workload = workload
		byWorkload = append(byWorkload, []cell{template})
	}
	return byWorkload, nil
}

func (flowExperiment) label(c *cell, record *results.Trial) {
	names := make([]string, len(c.flows))
	for i, choice := range c.flows {
		names[i] = choice.protocol.Name
	}
	record.Protocol = strings.Join(distinct(names), "+")
	c.labelFlows(record, (*flowEntry).isWorkloadKey)
}

func (flowExperiment) timing(c *cell) timing {
	duration, warmup := c.workload["duration"].Duration(), c.workload["warmup"].Duration()
	return timing{limit: duration, flowsEnd: duration, measureFrom: warmup, activeAfter: warmup}
}

func (flowExperiment) describe(schema *results.Schema) {
	schema.Kind = results.FlowExperiment
	schema.Settings = displays(flowExperimentKeys)
}

func (flowExperiment) defaultMetric() metric.Metric { return metric.Goodput }

func (flowExperiment) standardMetrics() []metric.Metric { return metric.Standard(metric.OfFlows) }

func (flowExperiment) canRankBy(metric.Metric) bool { return true } // any one flow may report it

func (flowExperiment) addRoles(*trial, map[string]error, protocols.Map) error { return nil }

func (flowExperiment) measure(t *trial, outcome testbed.Outcome, record *results.Trial) error {
	schedule := t.job.cell.timing()
	flows, err := t.recordFlows(record, outcome, window{schedule.measureFrom, schedule.flowsEnd})
	if err != nil {
		return err
	}
	if err := checkMeasured(record.Flows); err != nil {
		return err
	}
	if slices.ContainsFunc(record.LostHosts, t.lostUnplanned) {
		record.Status = results.Partial
	}
	setTotalGoodput(record, flows)
	addTrialMeasurements(&record.Metrics, flows)
	if compared := competitors(flows); len(compared) > 0 {
		record.Criteria = criteria(compared, t.topology)
		record.Metrics.Set(metric.JainFairness, jainIndex(sharedRates(compared)))
	}
	return nil
}

// checkMeasured fails a trial that has nothing to show.
func checkMeasured(flows []results.Flow) error {
	delivered := func(f results.Flow) bool { return !deliveredNothing(f) || f.Metrics[metric.Completion.Name] > 0 }
	data := slices.DeleteFunc(slices.Clone(flows), func(f results.Flow) bool { return f.Probe })
	switch {
	case len(data) > 0 && !slices.ContainsFunc(data, delivered):
		return errors.New("no flow delivered any data after the warm-up")
	case len(data) == 0 && !slices.ContainsFunc(flows, func(f results.Flow) bool { return f.RTTsMs != nil }):
		return errors.New("no probe was answered after the warm-up")
	}
	return nil
}
