package experiments

import (
	"fmt"
	"slices"
	"time"

	"github.com/ticplab/ticplab/internal/hostrange"
	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/testbed"
)

// recordFlows adds the figures of each flow over the measured time. An error fails the trial.
func (t *trial) recordFlows(record *results.Trial, outcome testbed.Outcome, measured window) ([]meteredFlow, error) {
	flows := t.meterFlows(outcome, measured)
	for _, f := range flows {
		if err := t.checkEnds(record, f); err != nil {
			return nil, err
		}
		figures := results.Flow{Protocol: f.flow.Protocol, From: f.flow.From, To: f.flow.To, Probe: f.probe, NoGoodput: f.probe}
		for _, reported := range f.reported {
			if err := t.addMetrics(&figures.Metrics, reported); err != nil {
				return nil, err
			}
		}
		f.addRates(&figures)
		f.addMeasurements(&figures)
		if problem := f.problem(figures); problem != "" {
			f.warn(record, problem)
		}
		if f.unmetered && t.experiment().trace && len(f.deliveries) > 0 {
			addReport(record, protocols.Report{Traces: []protocols.Trace{f.wireTrace(measured.to)}})
		}
		record.Flows = append(record.Flows, figures)
	}
	return flows, nil
}

func (f meteredFlow) addRates(figures *results.Flow) {
	if f.unmetered {
		goodput, reported := figures.Metrics[metric.Goodput.Name]
		figures.GoodputBps = goodput
		figures.NoGoodput = !reported
	}
	if f.window.empty() {
		return
	}
	figures.StartS = seconds(f.window.from)
	figures.EndS = seconds(f.window.to)
	if !f.probe && !f.unmetered {
		figures.GoodputBps = f.rate(f.slowest(f.counted))
		figures.SentBps = f.rate(f.sent)
	}
}

// problem says what a reader of the flow's figures should know, if anything.
func (f meteredFlow) problem(figures results.Flow) string {
	switch {
	case f.probe && f.roundTrips.Empty():
		return "got no answer while it was measured, so it has no RTT samples"
	case f.probe:
		return ""
	case f.window.empty() && f.finished > 0:
		return "finished within the warm-up, so its rates are given as 0"
	case f.window.empty():
		return fmt.Sprintf("was active for less than %v of the session, so its rates are given as 0", protocols.MeterStep)
	case deliveredNothing(figures):
		return "delivered no data while it was measured"
	case f.flow.Size > 0 && f.finished == 0:
		return "did not finish, so it has no completion time: give it more time, or lower its size"
	case f.unmetered:
		return f.checkReportedGoodput(figures.GoodputBps)
	}
	return ""
}

// deliveredNothing is false where nobody can tell: of a flow without goodput on real hosts.
func deliveredNothing(figures results.Flow) bool {
	if !figures.NoGoodput {
		return figures.GoodputBps == 0
	}
	rate, known := figures.Metrics[metric.WireRate.Name]
	return known && rate == 0
}

// wireTrace is the throughput trace of a flow whose ends cannot see its data.
func (f meteredFlow) wireTrace(end time.Duration) protocols.Trace {
	meter := protocols.Meter{Bins: make([]int64, max(end/protocols.MeterStep, 1))}
	copy(meter.Bins, f.onWire().slowest(f.counted).Bins)
	return meter.Throughput(fmt.Sprintf("flow %d", f.flow.Number+1))
}

// checkEnds notes the receivers that a flow has lost, and fails it without any or without its sender.
func (t *trial) checkEnds(record *results.Trial, f meteredFlow) error {
	lost := slices.DeleteFunc(slices.Clone(f.flow.To), func(host string) bool { return f.received[host] != nil })
	switch {
	case f.sent == nil:
		return fmt.Errorf("flow %d lost its sender, %s", f.flow.Number+1, f.flow.From)
	case len(lost) == len(f.flow.To):
		return fmt.Errorf("flow %d lost its receiver, %s", f.flow.Number+1, hostrange.Brief(lost))
	case len(lost) > 0:
		f.warn(record, "lost the receivers "+hostrange.Brief(lost))
		if slices.ContainsFunc(lost, t.lostUnplanned) {
			record.Status = results.Partial
		}
	}
	return nil
}

func (f meteredFlow) warn(record *results.Trial, predicate string) {
	record.Warnings = append(record.Warnings, fmt.Sprintf("flow %d %s", f.flow.Number+1, predicate))
}
