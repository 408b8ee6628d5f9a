package engine

import (
	"time"

	"github.com/ticplab/ticplab/protocols/internal/rtt"
)

const (
	initialRTO  = time.Second     // RFC 6298, section 2.1
	fallbackRTO = 3 * time.Second // after a lost SYN, section 5.7
	maxRTO      = 120 * time.Second
	// granularity is RFC 6298's G. It is ours: the tick of classic stacks.
	granularity = 10 * time.Millisecond
)

// rtoEstimator estimates the round trip, and from it the timeout.
type rtoEstimator struct {
	timing Timing
	floor  time.Duration
	// first is the timeout until there is a sample.
	first time.Duration

	rtt.Estimator
	latest, minRTT time.Duration
	// rtoMargin is what the timeout adds to Smoothed. peak is Linux's candidate
	// for it from the current round.
	rtoMargin, peak time.Duration
	// timed says that the current round has given its sample.
	timed   bool
	backoff uint
}

func (t *rtoEstimator) addSample(sample time.Duration) {
	t.latest = sample
	t.backoff = 0
	if t.Smoothed == 0 {
		t.minRTT = sample
		t.Add(sample)
		t.rtoMargin = max(t.Margin(), granularity)
		if t.timing == LinuxTiming {
			t.rtoMargin = max(t.Margin(), t.floor)
			t.peak = t.rtoMargin
		}
		return
	}
	t.minRTT = min(t.minRTT, sample)
	switch {
	case t.timing == LinuxTiming:
		t.sampleLinux(sample - t.Smoothed)
	case !t.timed:
		// The RFC's gains suit one sample a round trip. With more of them the
		// deviation would all but vanish.
		t.Add(sample)
		t.rtoMargin = max(t.Margin(), granularity)
	}
	t.timed = true
}

// sampleLinux takes every sample, lets a falling round trip raise the
// deviation only slowly, and lowers the margin only between rounds (Sarolahti
// and Kuznetsov, Congestion Control in Linux TCP, 2002). The gains are RFC 6298's.
func (t *rtoEstimator) sampleLinux(delta time.Duration) {
	t.Smoothed += delta / 8
	change := delta.Abs() - t.Deviation
	if delta < 0 && change > 0 {
		change /= 8
	}
	t.Deviation += change / 4
	t.peak = max(t.peak, t.Margin())
	t.rtoMargin = max(t.rtoMargin, t.peak)
}

func (t *rtoEstimator) newRound() {
	t.timed = false
	if t.timing == LinuxTiming {
		t.rtoMargin -= (t.rtoMargin - t.peak) / 4
		t.peak = t.floor
	}
}

func (t *rtoEstimator) timeout() time.Duration {
	base := t.first
	if t.Smoothed != 0 {
		base = t.Smoothed + t.rtoMargin
	}
	return min(max(base, t.floor)<<t.backoff, maxRTO)
}

func (t *rtoEstimator) backOff() {
	if t.timeout() < maxRTO {
		t.backoff++
	}
}
