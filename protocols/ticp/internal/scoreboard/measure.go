package scoreboard

import (
	"fmt"
	"time"

	"github.com/ticplab/ticplab/protocols"
)

// RoundTrip is TCP's estimator (2006 paper, III.8.1). Smooth is 0 until the
// first sample.
type RoundTrip struct{ Smooth, Deviation time.Duration }

// Add takes a sample.
func (r *RoundTrip) Add(sample time.Duration) {
	sample = max(sample, 1)
	if r.Smooth == 0 {
		r.Smooth = sample
		r.Deviation = sample / 2
		return
	}
	r.Deviation += ((r.Smooth - sample).Abs() - r.Deviation) / 4
	r.Smooth += (sample - r.Smooth) / 8
}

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
func (t *Traces) RoundTrip(now, sample, smooth time.Duration) {
	if t != nil {
		t.rtt.Add(now, sample.Seconds()*1e3)
		t.srtt.Add(now, smooth.Seconds()*1e3)
	}
}

// All returns the traces.
func (t *Traces) All() []protocols.Trace {
	if t == nil {
		return nil
	}
	return []protocols.Trace{t.meter.Throughput(t.of), t.cwnd, t.rtt, t.srtt}
}
