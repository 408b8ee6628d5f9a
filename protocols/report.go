package protocols

import (
	"time"

	"github.com/ticplab/ticplab/metric"
)

// Report is what a role has measured at the end of a trial.
type Report struct {
	Collection *Collection `json:"collection,omitempty"`
	// Requests counts the request messages that this role sent, as collector
	// or proxy, for the session numbered Session.
	Requests int64 `json:"requests,omitempty"`
	Session  int   `json:"session,omitempty"`
	// Sent and Received have one entry for each flow that starts or ends here.
	Sent     []FlowSent     `json:"sent,omitempty"`
	Received []FlowReceived `json:"received,omitempty"`
	// RoundTrips are the answers of the ping protocol.
	RoundTrips []time.Duration `json:"round_trips,omitempty"`
	Traces     []Trace         `json:"traces,omitempty"`
	// Metrics are figures of the whole trial. The role's family declares them.
	Metrics metric.Values `json:"metrics,omitempty"`
	// Counters are summed over the roles of a trial, and recorded by name.
	Counters map[string]int64 `json:"counters,omitempty"`
	// Facts are conditions found in force, such as the kernel's "cc".
	Facts    map[string]string `json:"facts,omitempty"`
	Warnings []string          `json:"warnings,omitempty"`
	// Output is what a Process has printed.
	Output *Output `json:"output,omitempty"`
	// Failure, when not empty, says why the trial's figures are void.
	Failure string `json:"failure,omitempty"`
}

// Collection is the collector's result of a session.
type Collection struct {
	// Duration runs from the first request to the last byte, or to the moment
	// at which the last missing source was given up.
	Duration time.Duration `json:"duration"`
	// Postponed is how long after its job's Start the session started. It is not part of Duration.
	Postponed time.Duration `json:"postponed,omitempty"`
	// Packets counts the distinct data packets held and verified.
	Packets int64 `json:"packets"`
	// Missing lists the sources whose data is not whole, by their members.
	Missing []Member `json:"missing,omitempty"`
	// Proxies has, for each host that was chosen as a proxy, its first source.
	Proxies []Member `json:"proxies,omitempty"`
	// Completions has each source that is not missing.
	Completions Completions `json:"completions,omitzero"`
}

// FlowSent is a sender's result of a flow.
type FlowSent struct {
	Flow int `json:"flow"`
	// Meter counts the data put on the wire, retransmissions included.
	Meter   Meter         `json:"meter"`
	Metrics metric.Values `json:"metrics,omitempty"`
	// RoundTrips holds the samples that were taken after the warm-up.
	RoundTrips metric.Histogram `json:"round_trips,omitzero"`
	// Finished is when all of a flow with a Size was acknowledged, or 0 if it never was.
	Finished time.Duration `json:"finished,omitempty"`
}

// FlowReceived is one receiver's result of a flow.
type FlowReceived struct {
	Flow int `json:"flow"`
	// Meter counts each byte of data once, when it first arrives.
	Meter   Meter         `json:"meter"`
	Metrics metric.Values `json:"metrics,omitempty"`
	// Unmetered says that the flow's ends cannot see its data, and leave their meters
	// empty. Either end may then give [metric.Goodput] in its Metrics.
	Unmetered bool `json:"unmetered,omitempty"`
}

// MeterStep is the width of a Meter's bins.
const MeterStep = 100 * time.Millisecond

// Meter counts bytes of data over time. Its zero value is ready.
type Meter struct {
	// Bins holds the bytes of each MeterStep since the role's start.
	Bins []int64 `json:"bins"`
}

// Add counts bytes at time now.
func (m *Meter) Add(now time.Duration, bytes int) {
	bin := int(now / MeterStep)
	for len(m.Bins) <= bin {
		m.Bins = append(m.Bins, 0)
	}
	m.Bins[bin] += int64(bytes)
}

// Between returns the bytes counted in the bins that start in [from, to).
func (m *Meter) Between(from, to time.Duration) int64 {
	var sum int64
	for bin := int((from + MeterStep - 1) / MeterStep); bin < len(m.Bins) && time.Duration(bin)*MeterStep < to; bin++ {
		sum += m.Bins[bin]
	}
	return sum
}

// Throughput returns the trace of the meter. A [ThroughputRecorder] has narrower
// bins, and knows when the trace starts and ends.
func (m *Meter) Throughput(of string) Trace {
	recorder := ThroughputRecorder{width: MeterStep}
	for bin, bytes := range m.Bins {
		at := time.Duration(bin) * MeterStep
		recorder.add(throughputBin{bytes: bytes, first: at, last: at})
	}
	return recorder.Trace(of, time.Duration(len(m.Bins))*MeterStep)
}

// maxTracePoints bounds the size of a trial's record.
const maxTracePoints = 4096

// Trace is one quantity over time.
type Trace struct {
	Name string `json:"name"` // throughput, cwnd, rtt or srtt
	Unit string `json:"unit"` // bit/s, packets or ms
	Of   string `json:"of"`   // such as "session 1" or "flow 2", counted from 1

	Times  []time.Duration `json:"times"`
	Values []float64       `json:"values"`

	offered, skip int
}

// Add records a point. A long trace keeps every second point, then every
// fourth, and so on, so that it stays evenly thinned and bounded.
func (t *Trace) Add(now time.Duration, value float64) {
	t.offered++
	if (t.offered-1)&t.skip != 0 {
		return
	}
	if len(t.Times) == maxTracePoints {
		for i := range maxTracePoints / 2 {
			t.Times[i] = t.Times[2*i]
			t.Values[i] = t.Values[2*i]
		}
		t.Times = t.Times[:maxTracePoints/2]
		t.Values = t.Values[:maxTracePoints/2]
		t.skip = t.skip<<1 | 1
	}
	t.Times = append(t.Times, now)
	t.Values = append(t.Values, value)
}
