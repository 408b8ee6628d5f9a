package protocols

import (
	"math"
	"slices"
	"testing"
	"time"
)

func traceBytes(trace Trace) float64 {
	var bits float64
	for i := 1; i < len(trace.Times); i++ {
		bits += trace.Values[i] * (trace.Times[i] - trace.Times[i-1]).Seconds()
	}
	return bits / 8
}

func TestThroughputBinsSuitTheSession(t *testing.T) {
	const ms, packetSize = time.Millisecond, 1000
	for name, c := range map[string]struct{ start, length, gap, width time.Duration }{
		"20 ms on a fast link":   {0, 20 * ms, 10 * time.Microsecond, 200 * time.Microsecond},
		"20 ms of few packets":   {0, 20 * ms, ms, 5 * ms},
		"half a second":          {0, 500 * ms, 100 * time.Microsecond, 5 * ms},
		"half a second, slowly":  {0, 500 * ms, ms, 10 * ms},
		"a start after an hour":  {time.Hour + 3*ms, 500 * ms, ms, 10 * ms},
		"a packet past the bins": {0, 501 * ms, ms, 10 * ms},
		"100 seconds":            {0, 100 * time.Second, 10 * ms, time.Second},
		"10 minutes":             {0, 10 * time.Minute, 10 * ms, time.Second},
		"2 hours":                {0, 2 * time.Hour, 100 * ms, 2 * time.Second},
		"24 hours":               {0, 24 * time.Hour, time.Second, 32 * time.Second},
	} {
		recorder := ThroughputRecorder{Start: c.start}
		for at := c.gap; at <= c.length; at += c.gap {
			recorder.Add(c.start+at, packetSize)
		}
		trace := recorder.Trace("session 1", c.start+c.length)
		if first, last := trace.Times[0], trace.Times[len(trace.Times)-1]; first != c.start || last != c.start+c.length || trace.Times[1]-first != c.width {
			t.Errorf("%s: from %v to %v in bins of %v", name, first, last, trace.Times[1]-first)
		}
		if rates, want := trace.Values[1:], 8*packetSize/c.gap.Seconds(); slices.Min(rates) < 0.999*want || slices.Max(rates) > 1.001*want {
			t.Errorf("%s: rates from %v to %v, want %v", name, slices.Min(rates), slices.Max(rates), want)
		}
		if got, want := traceBytes(trace), float64(packetSize*(c.length/c.gap)); math.Abs(got-want) > 0.5 {
			t.Errorf("%s: the area is %v bytes, want %v", name, got, want)
		}
		if len(recorder.bins) > maxTracePoints {
			t.Errorf("%s: %d bins are kept", name, len(recorder.bins))
		}
	}
}

func TestThroughputKeepsItsAreaAtAnyLength(t *testing.T) {
	for _, end := range []time.Duration{0, 1, narrowestBin, time.Second, (maxTracePoints - 1) * time.Second, maxTracePoints * time.Second} {
		var recorder ThroughputRecorder
		recorder.Add(end, 700)
		recorder.Add(end/3, 300)
		if got := traceBytes(recorder.Trace("flow 1", end)); math.Abs(got-1000) > 1e-6 {
			t.Errorf("the area up to %v is %v bytes, want 1000", end, got)
		}
	}
}

func TestFewPacketsDoNotExceedASlowLink(t *testing.T) {
	const onTheWire, linkRate = 80 * time.Millisecond, 100e3
	for packets := 1; packets <= 30; packets++ {
		var recorder ThroughputRecorder
		at := 13 * time.Millisecond
		for i := range packets {
			at += onTheWire + time.Duration(i%7/6)*time.Second
			recorder.Add(at, 1000)
		}
		if peak := slices.Max(recorder.Trace("session 1", at).Values); peak > linkRate*1.000001 {
			t.Errorf("%d packets peak at %.0f bit/s", packets, peak)
		}
	}
}
