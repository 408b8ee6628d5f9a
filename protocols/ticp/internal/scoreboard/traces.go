package scoreboard

import (
	"fmt"
	"time"

	"github.com/ticplab/ticplab/protocols"
)

// Traces records a session over time. A nil *Traces records nothing.
type Traces struct {
	of              string
	meter           protocols.Meter
	cwnd, rtt, srtt protocols.Trace
}

// NewTraces starts the traces of a session, numbered from 0.
func NewTraces(session int) *Traces {
	of := fmt.Sprintf("session %d", session+1)
	return &Traces{
		of:   of,
		cwnd: protocols.Trace{Name: "cwnd", Unit: "packets", Of: of},
		rtt:  protocols.Trace{Name: "rtt", Unit: "ms", Of: of},
		srtt: protocols.Trace{Name: "srtt", Unit: "ms", Of: of},
	}
}

// Data counts bytes that are new to the collector.
func (t *Traces) Data(now time.Duration, bytes int) {
	if t != nil {
		t.meter.Add(now, bytes)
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

// All returns the traces.
func (t *Traces) All() []protocols.Trace {
	if t == nil {
		return nil
	}
	return []protocols.Trace{t.meter.Throughput(t.of), t.cwnd, t.rtt, t.srtt}
}
