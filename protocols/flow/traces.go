package flow

import (
	"time"

	"github.com/ticplab/ticplab/protocols"
)

// Traces are those of a sender. The zero value is ready.
type Traces struct {
	window, latest, smoothed protocols.Trace
}

// AddWindow notes the congestion window.
func (t *Traces) AddWindow(now time.Duration, packets float64) { t.window.Add(now, packets) }

// AddRoundTrip notes a sample of the round trip, and the smoothed one.
func (t *Traces) AddRoundTrip(now, latest, smoothed time.Duration) {
	t.latest.Add(now, float64(latest)/float64(time.Millisecond))
	t.smoothed.Add(now, float64(smoothed)/float64(time.Millisecond))
}

// Of returns the traces that have points, labelled as those of owner.
func (t *Traces) Of(owner string) []protocols.Trace {
	var traces []protocols.Trace
	add := func(trace protocols.Trace, name, unit string) {
		if len(trace.Times) > 0 {
			trace.Name, trace.Unit, trace.Of = name, unit, owner
			traces = append(traces, trace)
		}
	}
	add(t.window, "cwnd", "packets")
	add(t.latest, "rtt", "ms")
	add(t.smoothed, "srtt", "ms")
	return traces
}
