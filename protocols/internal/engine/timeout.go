package engine

import "time"

const (
	initialRTO  = time.Second     // RFC 6298, section 2.1
	fallbackRTO = 3 * time.Second // after a lost SYN, section 5.7
	maxRTO      = 120 * time.Second
	// granularity is RFC 6298's G. It is ours: the tick of classic stacks.
	granularity = 10 * time.Millisecond
)

// roundTrips estimates the round trip, and from it the timeout.
type roundTrips struct {
	timing Timing
	floor  time.Duration
	// first is the timeout until there is a sample.
	first time.Duration

	latest, least       time.Duration
	smoothed, deviation time.Duration
	// margin is what the timeout adds to smoothed. peak is Linux's candidate
	// for it from the current round.
	margin, peak time.Duration
	// timed says that the current round has given its sample.
	timed   bool
	backoff uint
}

func (t *roundTrips) sample(rtt time.Duration) {
	t.latest, t.backoff = rtt, 0
	if t.smoothed == 0 {
		t.least = rtt
		t.smoothed = rtt
		t.deviation = rtt / 2
		t.margin = max(4*t.deviation, granularity)
		if t.timing == LinuxTiming {
			t.margin = max(4*t.deviation, t.floor)
			t.peak = t.margin
		}
		return
	}
	t.least = min(t.least, rtt)
	switch {
	case t.timing == LinuxTiming:
		t.sampleLinux(rtt - t.smoothed)
	case !t.timed:
		// The RFC's gains suit one sample a round trip. With more of them the
		// deviation would all but vanish.
		t.deviation += ((rtt - t.smoothed).Abs() - t.deviation) / 4
		t.smoothed += (rtt - t.smoothed) / 8
		t.margin = max(4*t.deviation, granularity)
	}
	t.timed = true
}

// sampleLinux takes every sample, lets a falling round trip raise the
// deviation only slowly, and lowers the margin only between rounds (Sarolahti
// and Kuznetsov, Congestion Control in Linux TCP, 2002).
func (t *roundTrips) sampleLinux(miss time.Duration) {
	t.smoothed += miss / 8
	change := miss.Abs() - t.deviation
	if miss < 0 && change > 0 {
		change /= 8
	}
	t.deviation += change / 4
	t.peak = max(t.peak, 4*t.deviation)
	t.margin = max(t.margin, t.peak)
}

func (t *roundTrips) newRound() {
	t.timed = false
	if t.timing == LinuxTiming {
		t.margin -= (t.margin - t.peak) / 4
		t.peak = t.floor
	}
}

func (t *roundTrips) timeout() time.Duration {
	base := t.first
	if t.smoothed != 0 {
		base = t.smoothed + t.margin
	}
	return min(max(base, t.floor)<<t.backoff, maxRTO)
}

func (t *roundTrips) backOff() {
	if t.timeout() < maxRTO {
		t.backoff++
	}
}
