package flow

import (
	"fmt"
	"time"

	"github.com/ticplab/ticplab/protocols"
)

// End keeps the account of one end of a flow.
type End struct {
	Spec
	Self protocols.Member
	// Counters, Facts and Failure go into the report as they are.
	Counters map[string]int64
	Facts    map[string]string
	Failure  string

	meter  protocols.Meter
	traces Traces
}

// Send sends a packet to the other end.
func (e *End) Send(out protocols.Sender, body []byte, padding int) {
	out.Send(protocols.Packet{From: e.Self, To: e.Peer, Body: body, Padding: padding})
}

// Count meters bytes of data: at a sender all that it sends, repeats included,
// and at a receiver each byte once.
func (e *End) Count(now time.Duration, bytes int) { e.meter.Add(now, bytes) }

// TraceWindow notes a sender's congestion window, if traces were asked for.
func (e *End) TraceWindow(now time.Duration, packets float64) {
	if e.Trace {
		e.traces.AddWindow(now, packets)
	}
}

// TraceRoundTrip notes a sender's latest and smoothed round trips, if traces
// were asked for.
func (e *End) TraceRoundTrip(now, latest, smoothed time.Duration) {
	if e.Trace {
		e.traces.AddRoundTrip(now, latest, smoothed)
	}
}

// SenderReport returns the report of the sending end.
func (e *End) SenderReport() protocols.Report {
	return protocols.Report{
		Sent:   []protocols.FlowSent{{Flow: e.Number, Meter: e.meter}},
		Traces: e.traces.Of(e.name()), Counters: e.Counters, Facts: e.Facts, Failure: e.Failure,
	}
}

// ReceiverReport returns the report of the receiving end.
func (e *End) ReceiverReport() protocols.Report {
	if e.Duration != protocols.Never {
		e.meter.Add(max(e.Duration-1, 0), 0) // a flow that fell silent is traced to the end
	}
	report := protocols.Report{
		Received: []protocols.FlowReceived{{Flow: e.Number, Meter: e.meter}},
		Counters: e.Counters, Facts: e.Facts, Failure: e.Failure,
	}
	if e.Trace {
		report.Traces = []protocols.Trace{e.meter.Throughput(e.name())}
	}
	return report
}

func (e *End) name() string { return fmt.Sprintf("flow %d", e.Number+1) }
