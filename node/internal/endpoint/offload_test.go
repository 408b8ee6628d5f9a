package endpoint

import (
	"math/rand/v2"
	"testing"
	"time"
)

// firstAlarm sends a datagram each interval, and returns when the monitor first reports, or 0.
func firstAlarm(count uint32, interval time.Duration, lost func(counter uint32, now time.Duration) bool) time.Duration {
	var m lossMonitor
	for counter := uint32(1); counter <= count; counter++ {
		now := time.Duration(counter) * interval
		if !lost(counter, now) && m.observe(now, counter) {
			return now
		}
	}
	return 0
}

func TestOnlyLastingHeavyLossEndsOffload(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	harmless := map[string]func(uint32, time.Duration) bool{
		"1% at random":          func(uint32, time.Duration) bool { return random.IntN(100) == 0 },
		"an overflow at first":  func(n uint32, now time.Duration) bool { return now < 600*time.Millisecond && n%4 != 0 },
		"an outage":             func(_ uint32, now time.Duration) bool { return now > time.Second && now < 5*time.Second },
		"an overflow every 3 s": func(n uint32, now time.Duration) bool { return now%(3*time.Second) < 200*time.Millisecond && n%4 != 0 },
	}
	for _, interval := range []time.Duration{10 * time.Microsecond, time.Millisecond, 20 * time.Millisecond} {
		for name, lost := range harmless {
			if at := firstAlarm(1_000_000, interval, lost); at != 0 {
				t.Errorf("%s, with a datagram each %v: an alarm at %v", name, interval, at)
			}
		}
		lostRuns := func(n uint32, now time.Duration) bool { return now > 3*time.Second && n%5 < 2 }
		if at := firstAlarm(1_000_000, interval, lostRuns); at < 3*time.Second || at > 5*time.Second {
			t.Errorf("runs lost from 3 s on, with a datagram each %v: an alarm at %v", interval, at)
		}
	}
}
