package kerneltcp

import (
	"testing"
	"time"
)

func TestABufferIsTheLimitOnlyIfItHeldAConnectionBackForLong(t *testing.T) {
	for name, c := range map[string]struct {
		roundTrip, minRoundTrip, busy, send, receive time.Duration
		want                                         bufferLimits
	}{
		"send buffer":         {40 * ms, 30 * ms, 2000 * ms, 1100 * ms, 0, sendBuffer},
		"receive window":      {31 * ms, 30 * ms, 2000 * ms, 0, 1900 * ms, receiveBuffer},
		"now and then":        {40 * ms, 30 * ms, 60_000 * ms, 3000 * ms, 3000 * ms, 0},
		"while autotuning":    {100 * ms, 100 * ms, 900 * ms, 0, 600 * ms, 0},
		"for a few ticks":     {ms, ms, 30 * ms, 20 * ms, 10 * ms, 0},
		"behind a full queue": {300 * ms, 30 * ms, 60_000 * ms, 0, 50_000 * ms, 0},
	} {
		info := tcpInfo{roundTrip: c.roundTrip, minRoundTrip: c.minRoundTrip, busy: c.busy, sendBufferLimited: c.send, receiveWindowLimited: c.receive}
		var times limitedTimes
		times.add(info, false)
		if got := times.limits(); got != c.want {
			t.Errorf("%s: limits %b, want %b", name, got, c.want)
		}
	}
}

func TestAFullSendBufferCountsWhereTheKernelMissesIt(t *testing.T) {
	for name, c := range map[string]struct {
		info tcpInfo
		full bool
		want bufferLimits
	}{
		"nothing left to send": {tcpInfo{}, true, sendBuffer},
		"a slow writer":        {tcpInfo{}, false, 0},
		"data waits":           {tcpInfo{unsent: 50_000}, true, 0},
		"in loss recovery":     {tcpInfo{recovering: true}, true, 0},
	} {
		c.info.segmentSize = 1448
		var times limitedTimes
		for range 50 {
			c.info.busy += sampleInterval
			times.add(c.info, c.full)
		}
		if got := times.limits(); got != c.want {
			t.Errorf("%s: limits %b, want %b", name, got, c.want)
		}
	}
}
