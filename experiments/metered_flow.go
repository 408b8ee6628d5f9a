package experiments

import (
	"slices"
	"time"

	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/catalog"
	"github.com/ticplab/ticplab/testbed"
)

// window is a time over which rates are taken. Only that of a flow which finished
// may begin or end within a bin of a meter.
type window struct{ from, to time.Duration }

// measuredWindow returns the part of the time from warmup to end in which flow is on.
func measuredWindow(flow protocols.Flow, warmup, end time.Duration) window {
	return window{max(flow.Start, warmup), min(flow.Stop, end)}.wholeBins()
}

// wholeBins returns the bins that lie wholly within w.
func (w window) wholeBins() window {
	const step = protocols.MeterStep
	return window{(w.from + step - 1).Truncate(step), w.to.Truncate(step)}
}

func (w window) empty() bool { return w.to <= w.from }

// rate returns the bits a second that meter counted in the bins that w touches.
func (w window) rate(meter *protocols.Meter) float64 {
	return w.spread(meter.Between(w.from.Truncate(protocols.MeterStep), w.to))
}

// spread returns the bits a second of bytes over w.
func (w window) spread(bytes int64) float64 { return 8 * float64(bytes) / seconds(w.to-w.from) }

// meteredFlow is a flow with what its two ends, and the link model, counted.
type meteredFlow struct {
	flow   protocols.Flow
	window window
	// counted has the bins whose bytes belong to window.
	counted window
	sent    *protocols.Meter
	// received holds the meter of each receiver that lived, by its host.
	received map[string]*protocols.Meter
	// reported holds the metrics of each end.
	reported []metric.Values
	// probe and unmetered are as in [protocols.FlowProtocol] and [protocols.FlowReceived].
	probe, unmetered bool
	roundTrips       metric.Histogram
	// finished is when a flow with a size was complete, or 0.
	finished time.Duration
	// deliveries are those to the receivers that lived. Real hosts have none.
	deliveries []*testbed.Delivery
}

func (t *trial) meterFlows(outcome testbed.Outcome, measured window) []meteredFlow {
	flows := make([]meteredFlow, len(t.flows))
	for i, flow := range t.flows {
		protocol, _ := catalog.Flow(flow.Protocol)
		flows[i] = meteredFlow{flow: flow, probe: protocol.Probe, received: map[string]*protocols.Meter{}}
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
				f.roundTrips = sent.RoundTrips
				f.finished = sent.Finished
				f.reported = append(f.reported, sent.Metrics)
			}
		}
		for _, received := range report.Received {
			if known(received.Flow) {
				f := &flows[received.Flow]
				f.received[host] = &received.Meter
				f.unmetered = received.Unmetered
				f.reported = append(f.reported, received.Metrics)
			}
		}
	}
	for i, d := range outcome.Deliveries {
		if known(d.Flow) && flows[d.Flow].received[d.Host] != nil {
			flows[d.Flow].deliveries = append(flows[d.Flow].deliveries, &outcome.Deliveries[i])
		}
	}
	for i := range flows {
		flows[i].setWindow(measured.from, measured.to)
	}
	return flows
}

// setWindow gives a flow that finished its exact time, which may be less than a bin.
// The bins at its edges hold no other time's bytes, unless the warm-up cuts into the flow.
func (f *meteredFlow) setWindow(warmup, end time.Duration) {
	f.window = measuredWindow(f.flow, warmup, end)
	f.counted = f.window
	if f.finished == 0 {
		return
	}
	f.window.to = f.finished
	f.counted.to = protocols.Never // the receiver's clock may be ahead
	if f.flow.Start >= warmup {
		f.window.from = f.flow.Start
		f.counted.from = 0
	}
}

// bytes returns what one of the flow's meters counted in the flow's window.
func (f meteredFlow) bytes(meter *protocols.Meter) int64 {
	return meter.Between(f.counted.from, f.counted.to)
}

// deliveredWithin returns the bytes that f adds to a total over whole. They include
// those of a bin that f shares with the flow before or after it.
func (f meteredFlow) deliveredWithin(whole window) int64 {
	if f.finished == 0 {
		f.counted = whole.wholeBins()
	}
	return f.bytes(f.slowest(f.counted))
}

// rate returns the bits a second that one of the flow's meters counted in the flow's window.
func (f meteredFlow) rate(meter *protocols.Meter) float64 { return f.window.spread(f.bytes(meter)) }

// slowest returns the meter of the receiver that got least in the bins of w.
func (f meteredFlow) slowest(w window) *protocols.Meter {
	var slowest *protocols.Meter
	for _, host := range f.flow.To {
		if meter := f.received[host]; meter != nil && (slowest == nil || meter.Between(w.from, w.to) < slowest.Between(w.from, w.to)) {
			slowest = meter
		}
	}
	return slowest
}

// onWire returns f with the link model's meters in place of those of its ends. f must have deliveries.
func (f meteredFlow) onWire() meteredFlow {
	f.sent = f.deliveries[0].SentBytes
	f.received = map[string]*protocols.Meter{}
	for _, d := range f.deliveries {
		f.received[d.Host] = d.DeliveredBytes
	}
	return f
}

// filter returns the flows that keep accepts.
func filter(flows []meteredFlow, keep func(meteredFlow) bool) []meteredFlow {
	return slices.DeleteFunc(slices.Clone(flows), func(f meteredFlow) bool { return !keep(f) })
}

// anyOn returns the time from the first flow's start to the last flow's end.
func anyOn(flows []meteredFlow) window {
	w := flows[0].window
	for _, f := range flows {
		w = window{min(w.from, f.window.from), max(w.to, f.window.to)}
	}
	return w
}

// allOn returns the bins in which all flows are on. There may be none.
func allOn(flows []meteredFlow) window {
	w := flows[0].window
	for _, f := range flows {
		w = window{max(w.from, f.window.from), min(w.to, f.window.to)}
	}
	return w.wholeBins()
}
