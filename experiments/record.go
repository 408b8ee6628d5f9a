package experiments

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/testbed"
)

// failed returns the record of a trial that could not start.
func (t *trial) failed(cause error) results.Trial {
	record := t.job.cell.label(t.job.repeat, t.job.phase)
	record.Warnings = t.warnings
	record.LostHosts = t.lostHosts(testbed.Outcome{})
	markFailed(&record, cause)
	return record
}

func markFailed(record *results.Trial, cause error) {
	record.Status = results.Failed
	record.Error = cause.Error()
	record.Collection = nil
	record.Sessions = nil
	record.Flows = nil
	record.Criteria = nil
	record.Metrics = nil
}

// record turns what the testbed saw into a line of trials.jsonl.
func (t *trial) record(outcome testbed.Outcome) results.Trial {
	record := t.job.cell.label(t.job.repeat, t.job.phase)
	record.Status = results.OK
	record.WireBytes = outcome.WireBytes
	record.Warnings = slices.Concat(t.warnings, outcome.Warnings)
	record.Counters = maps.Clone(outcome.Counters)
	record.DataAddresses = outcome.DataAddresses
	record.LostHosts = t.lostHosts(outcome)
	for _, report := range outcome.Reports {
		addReport(&record, report)
	}
	record.Warnings = distinct(record.Warnings)
	if err := t.measure(outcome, &record); err != nil {
		markFailed(&record, err)
	}
	record.Disturbances = outcome.Disturbances
	if len(record.Disturbances) > 0 && record.Status == results.OK {
		record.Status = results.Partial
	}
	return record
}

func (t *trial) lostHosts(outcome testbed.Outcome) []string {
	lost := slices.Collect(maps.Keys(outcome.Lost))
	for _, source := range t.sample.skipped {
		lost = append(lost, source.Host)
	}
	slices.Sort(lost)
	return slices.Compact(lost)
}

func (t *trial) measure(outcome testbed.Outcome, record *results.Trial) error {
	if err := t.programFailure(outcome); err != nil {
		return err
	}
	if outcome.Failure != "" {
		return errors.New(outcome.Failure)
	}
	for _, report := range outcome.Reports {
		if report.Failure != "" {
			return errors.New(report.Failure)
		}
		if err := t.addMetrics(&record.Metrics, report.Metrics); err != nil {
			return err
		}
	}
	return t.experiment().kind.measure(t, outcome, record)
}

// addMetrics aggregates what one role reported into total.
func (t *trial) addMetrics(total *metric.Values, reported metric.Values) error {
	if len(reported) == 0 {
		return nil
	}
	for _, name := range slices.Sorted(maps.Keys(reported)) {
		declared, ok := t.experiment().metric(name)
		if !ok {
			return fmt.Errorf("a role reported the metric %q, which is not in its family's Metrics", name)
		}
		total.Merge(declared, reported[name])
	}
	return nil
}

func addReport(record *results.Trial, report protocols.Report) {
	record.Warnings = append(record.Warnings, report.Warnings...)
	for name, count := range report.Counters {
		if record.Counters == nil {
			record.Counters = map[string]int64{}
		}
		record.Counters[name] += count
	}
	for name, fact := range report.Facts {
		if record.Facts == nil {
			record.Facts = map[string]string{}
		}
		// Hosts may differ, say in their congestion control: keep every answer.
		if known := record.Facts[name]; known == "" {
			record.Facts[name] = fact
		} else if !slices.Contains(strings.Split(known, ", "), fact) {
			record.Facts[name] = known + ", " + fact
		}
	}
	for _, trace := range report.Traces {
		times := make([]float64, len(trace.Times))
		for i, at := range trace.Times {
			times[i] = seconds(at)
		}
		record.Traces = append(record.Traces, results.Trace{Name: trace.Name, Unit: trace.Unit, Of: trace.Of, TimesS: times, Values: trace.Values})
	}
}

// seconds divides once, so that a time prints with no more digits than it has.
func seconds(d time.Duration) float64 { return float64(d) / float64(time.Second) }
