package experiments

import (
	"slices"
	"time"

	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/results"
)

// addMeasurements adds the flow's delay, loss, wire rate, round trips and completion time.
func (f meteredFlow) addMeasurements(figures *results.Flow) {
	alone := []meteredFlow{f}
	figures.DelaysMs = setLinkMetrics(&figures.Metrics, alone).Distribution(time.Millisecond)
	figures.RTTsMs = setRoundTrips(&figures.Metrics, alone).Distribution(time.Millisecond)
	setCompletion(&figures.Metrics, alone)
}

// addTrialMeasurements adds the same figures for all flows together.
func addTrialMeasurements(values *metric.Values, flows []meteredFlow) {
	data := filter(flows, func(f meteredFlow) bool { return !f.probe })
	setLinkMetrics(values, data)
	setCompletion(values, data)
	if probes := filter(flows, func(f meteredFlow) bool { return f.probe }); len(probes) > 0 {
		flows = probes
	}
	setRoundTrips(values, flows)
}

// setLinkMetrics pools the packets of flows, and returns their delays. A figure
// without packets is NaN, and so is left out.
func setLinkMetrics(values *metric.Values, flows []meteredFlow) *metric.Histogram {
	var delays metric.Histogram
	var sent, dropped int64
	var timed []meteredFlow
	for _, f := range flows {
		for _, d := range f.deliveries {
			delays.Merge(&d.Delays)
			sent += d.Sent
			dropped += d.Dropped
		}
		if len(f.deliveries) > 0 && !f.window.empty() {
			timed = append(timed, f)
		}
	}
	values.Set(metric.DelayMean, delays.Mean(time.Millisecond))
	values.Set(metric.DelayP50, delays.Percentile(50, time.Millisecond))
	values.Set(metric.DelayP95, delays.Percentile(95, time.Millisecond))
	values.Set(metric.DelayP99, delays.Percentile(99, time.Millisecond))
	values.Set(metric.Loss, float64(dropped)/float64(sent))
	if len(timed) > 0 {
		var bytes int64
		whole := anyOn(timed)
		for _, f := range timed {
			bytes += f.onWire().deliveredWithin(whole)
		}
		values.Set(metric.WireRate, whole.spread(bytes))
	}
	return &delays
}

// setRoundTrips pools the samples of flows, and returns them.
func setRoundTrips(values *metric.Values, flows []meteredFlow) *metric.Histogram {
	var samples metric.Histogram
	for _, f := range flows {
		samples.Merge(&f.roundTrips)
	}
	values.Set(metric.RTTP50, samples.Percentile(50, time.Millisecond))
	values.Set(metric.RTTP95, samples.Percentile(95, time.Millisecond))
	return &samples
}

// setCompletion takes the mean over the flows with a size. If one of them did not
// finish there is none, since the mean of the others would flatter.
func setCompletion(values *metric.Values, flows []meteredFlow) {
	sized := filter(flows, func(f meteredFlow) bool { return f.flow.Size > 0 })
	if len(sized) == 0 || slices.ContainsFunc(sized, func(f meteredFlow) bool { return f.finished == 0 }) {
		return
	}
	var total time.Duration
	for _, f := range sized {
		total += f.finished - f.flow.Start
	}
	values.Set(metric.Completion, seconds(total/time.Duration(len(sized))))
}

// setTotalGoodput takes the data of all flows over one window. The sum of their
// rates would count flows that take turns as if they ran together.
func setTotalGoodput(record *results.Trial, flows []meteredFlow) {
	flows = filter(flows, func(f meteredFlow) bool { return !record.Flows[f.flow.Number].NoGoodput && !f.window.empty() })
	if len(flows) == 0 {
		return
	}
	var bits float64
	whole := anyOn(flows)
	for _, f := range flows {
		if f.unmetered {
			bits += record.Flows[f.flow.Number].GoodputBps * seconds(f.window.to-f.window.from)
		} else {
			bits += 8 * float64(f.deliveredWithin(whole))
		}
	}
	record.Metrics.Set(metric.Goodput, bits/seconds(whole.to-whole.from))
}

// competitors returns the flows that criteria and fairness compare, with meters of
// one kind. If any flow's ends cannot see its data, all are taken on the wire; real
// hosts then have none.
func competitors(flows []meteredFlow) []meteredFlow {
	flows = filter(flows, func(f meteredFlow) bool { return !f.probe && !f.window.empty() })
	if !slices.ContainsFunc(flows, func(f meteredFlow) bool { return f.unmetered }) {
		return flows
	}
	for i, f := range flows {
		if len(f.deliveries) == 0 {
			return nil
		}
		flows[i] = f.onWire()
	}
	return flows
}
