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

// window is a time that begins and ends with bins of a meter.
type window struct{ from, to time.Duration }

// measuredWindow returns the part of the time from warmup to end in which flow is on.
func measuredWindow(flow protocols.Flow, warmup, end time.Duration) window {
	const step = protocols.MeterStep
	return window{(max(flow.Start, warmup) + step - 1).Truncate(step), min(flow.Stop, end).Truncate(step)}
}

func (w window) empty() bool { return w.to <= w.from }

// rate returns the bits a second that meter counted.
func (w window) rate(meter *protocols.Meter) float64 {
	return 8 * float64(meter.Between(w.from, w.to)) / seconds(w.to-w.from)
}

// meteredFlow is a flow with what its two ends counted.
type meteredFlow struct {
	flow   protocols.Flow
	window window
	sent   *protocols.Meter
	// received holds the meter of each receiver that lived, by its host.
	received map[string]*protocols.Meter
	// reported holds the metrics of each end.
	reported []metric.Values
}

func (t *trial) meterFlows(outcome testbed.Outcome, end time.Duration) []meteredFlow {
	from := t.job.cell.timing().measureFrom
	flows := make([]meteredFlow, len(t.flows))
	for i, flow := range t.flows {
		flows[i] = meteredFlow{flow: flow, window: measuredWindow(flow, from, end), received: map[string]*protocols.Meter{}}
	}
	known := func(number int) bool { return number >= 0 && number < len(flows) }
	for role, report := range outcome.Reports {
		host := t.plan.Roles[role].Host
		if outcome.Lost[host] != nil {
			continue
		}
		for _, sent := range report.Sent {
			if known(sent.Flow) {
				f := &flows[sent.Flow]
				f.sent = &sent.Meter
				f.reported = append(f.reported, sent.Metrics)
			}
		}
		for _, received := range report.Received {
			if known(received.Flow) {
				f := &flows[received.Flow]
				f.received[host] = &received.Meter
				f.reported = append(f.reported, received.Metrics)
			}
		}
	}
	return flows
}

// slowest returns the meter of the receiver that got least during w.
func (f meteredFlow) slowest(w window) *protocols.Meter {
	var slowest *protocols.Meter
	for _, host := range f.flow.To {
		if meter := f.received[host]; meter != nil && (slowest == nil || w.rate(meter) < w.rate(slowest)) {
			slowest = meter
		}
	}
	return slowest
}

// anyOn returns the time from the first flow's start to the last flow's end.
func anyOn(flows []meteredFlow) window {
	w := flows[0].window
	for _, f := range flows {
		w = window{min(w.from, f.window.from), max(w.to, f.window.to)}
	}
	return w
}

// allOn returns the time in which all flows are on. It may be empty.
func allOn(flows []meteredFlow) window {
	w := flows[0].window
	for _, f := range flows {
		w = window{max(w.from, f.window.from), min(w.to, f.window.to)}
	}
	return w
}

// totalGoodput takes the data of all flows over one window. The sum of their
// rates would count flows that take turns as if they ran together.
func totalGoodput(flows []meteredFlow) float64 {
	var bytes int64
	whole := anyOn(flows)
	for _, f := range flows {
		bytes += f.slowest(whole).Between(whole.from, whole.to)
	}
	return 8 * float64(bytes) / seconds(whole.to-whole.from)
}

// recordFlows adds the figures of each flow, up to end. An error fails the trial.
func (t *trial) recordFlows(record *results.Trial, outcome testbed.Outcome, end time.Duration) ([]meteredFlow, error) {
	flows := t.meterFlows(outcome, end)
	for _, f := range flows {
		if err := t.checkEnds(record, f); err != nil {
			return nil, err
		}
		figures := results.Flow{Protocol: f.flow.Protocol, From: f.flow.From, To: f.flow.To}
		for _, reported := range f.reported {
			if err := t.addMetrics(&figures.Metrics, reported); err != nil {
				return nil, err
			}
		}
		if f.window.empty() {
			f.warn(record, fmt.Sprintf("was on for less than %v of the session, so its rates are given as 0", protocols.MeterStep))
		} else {
			figures.StartS = seconds(f.window.from)
			figures.EndS = seconds(f.window.to)
			figures.GoodputBps = f.window.rate(f.slowest(f.window))
			figures.SentBps = f.window.rate(f.sent)
			if figures.GoodputBps == 0 {
				f.warn(record, "delivered no data while it was measured")
			}
		}
		record.Flows = append(record.Flows, figures)
	}
	return flows, nil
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
