package scoreboard

import (
	"fmt"
	"time"

	"github.com/ticplab/ticplab/protocols"
)

// Traces records a session over time. A nil *Traces records nothing.
type Traces struct {
	of              string
	throughput      protocols.ThroughputRecorder
	cwnd, rtt, srtt protocols.Trace
}

// NewTraces starts the traces of a session, numbered from 0.
func NewTraces(session int, start time.Duration) *Traces {
	of := fmt.Sprintf("session %d", session+1)
	return &Traces{
		of:         of,
		throughput: protocols.ThroughputRecorder{Start: start},
		cwnd:       protocols.Trace{Name: "cwnd", Unit: "packets", Of: of},
		rtt:        protocols.Trace{Name: "rtt", Unit: "ms", Of: of},
		srtt:       protocols.Trace{Name: "srtt", Unit: "ms", Of: of},
	}
}

// Data counts bytes that are new to the collector.
func (t *Traces) Data(now time.Duration, bytes int) {
	if t != nil {
		t.throughput.Add(now, bytes)
	}
}

// Window records the window.
func (t *Traces) Window(now time.Duration, packets float64) {
	if t != nil {
		t.cwnd.Add(now, packets)
	}
}

// RoundTrip records a sample and the estimate after it.
func (t *Traces) RoundTrip(now, sample, smoothed time.Duration) {
	if t != nil {
		t.rtt.Add(now, sample.Seconds()*1e3)
		t.srtt.Add(now, smoothed.Seconds()*1e3)
	}
}

// All returns the traces of a session that ended at end.
func (t *Traces) All(end time.Duration) []protocols.Trace {
	if t == nil {
		return nil
	}
	return []protocols.Trace{t.throughput.Trace(t.of, end), t.cwnd, t.rtt, t.srtt}
}
