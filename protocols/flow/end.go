package flow

import (
	"fmt"
	"time"

	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/protocols"
)

// End holds the meters and traces of one end of a flow.
type End struct {
	Spec
	Self protocols.Member
	// Metrics are figures of the flow. The family declares them.
	Metrics metric.Values
	// Counters, Facts and Failure go into the report as they are.
	Counters map[string]int64
	Facts    map[string]string
	Failure  string

	meter                    protocols.Meter
	throughput               protocols.ThroughputRecorder
	roundTrips               metric.Histogram
	finished                 time.Duration
	window, latest, smoothed protocols.Trace
}

// Send sends a packet to the other end.
func (e *End) Send(out protocols.Sender, body []byte, padding int) {
	out.Send(protocols.Packet{From: e.Self, To: e.Peer, Body: body, Padding: padding})
}

// Count meters bytes of data: at a sender all that it sends, retransmissions included,
// and at a receiver each byte once, when it first arrives, in order or not.
func (e *End) Count(now time.Duration, bytes int) {
	e.meter.Add(now, bytes)
	if e.Trace {
		e.throughput.Add(now, bytes)
	}
}

// SampleRoundTrip counts a round trip that a sender has just measured.
func (e *End) SampleRoundTrip(now, roundTrip time.Duration) {
	if now >= e.Warmup {
		e.roundTrips.Add(roundTrip)
	}
}

// Finish notes that all of the flow's Size is acknowledged. That stops a [Sender].
// It has no effect a second time, or once the flow's time is up.
func (e *End) Finish(now time.Duration) {
	if e.finished == 0 && now < min(e.Stop, e.Duration) {
		e.finished = max(now, e.Start+1)
	}
}

// TraceWindow notes a sender's congestion window, if traces were asked for.
func (e *End) TraceWindow(now time.Duration, packets float64) {
	if e.Trace {
		e.window.Add(now, packets)
	}
}

// TraceRoundTrip notes a sender's latest and smoothed round trips, if traces
// were asked for.
func (e *End) TraceRoundTrip(now, latest, smoothed time.Duration) {
	if e.Trace {
		e.latest.Add(now, float64(latest)/float64(time.Millisecond))
		e.smoothed.Add(now, float64(smoothed)/float64(time.Millisecond))
	}
}

// TraceLatestRoundTrip is TraceRoundTrip for a sender that smooths nothing.
func (e *End) TraceLatestRoundTrip(now, latest time.Duration) {
	if e.Trace {
		e.latest.Add(now, float64(latest)/float64(time.Millisecond))
	}
}

// SenderReport returns the report of the sending end.
func (e *End) SenderReport() protocols.Report {
	return protocols.Report{
		Sent:   []protocols.FlowSent{{Flow: e.Number, Meter: e.meter, Metrics: e.Metrics, RoundTrips: e.roundTrips, Finished: e.finished}},
		Traces: e.senderTraces(), Counters: e.Counters, Facts: e.Facts, Failure: e.Failure,
	}
}

// senderTraces returns those that have points.
func (e *End) senderTraces() []protocols.Trace {
	var traces []protocols.Trace
	add := func(trace protocols.Trace, name, unit string) {
		if len(trace.Times) > 0 {
			trace.Name = name
			trace.Unit = unit
			trace.Of = e.name()
			traces = append(traces, trace)
		}
	}
	add(e.window, "cwnd", "packets")
	add(e.latest, "rtt", "ms")
	add(e.smoothed, "srtt", "ms")
	return traces
}

// ReceiverReport returns the report of the receiving end.
func (e *End) ReceiverReport() protocols.Report {
	var end time.Duration
	if e.Duration != protocols.Never {
		end = e.Duration // a flow that fell silent is metered and traced to the end
		e.meter.Add(max(end-1, 0), 0)
	}
	report := protocols.Report{
		Received: []protocols.FlowReceived{{Flow: e.Number, Meter: e.meter, Metrics: e.Metrics}},
		Counters: e.Counters, Facts: e.Facts, Failure: e.Failure,
	}
	if e.Trace {
		e.throughput.IdleUntil = e.Start
		report.Traces = []protocols.Trace{e.throughput.Trace(e.name(), end)}
	}
	return report
}

func (e *End) name() string { return fmt.Sprintf("flow %d", e.Number+1) }
