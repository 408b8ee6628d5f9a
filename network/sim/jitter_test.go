package sim

import (
	"testing"
	"time"

	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/setting"
)

func TestATrialCapsTheSendJitter(t *testing.T) {
	// The packet takes 8 ms on the wire, and an eighth of the latency is more, so only the cap binds.
	wire := network.Wire{Rate: setting.Mbps, Delay: 100 * ms, Queue: 1}
	packet := protocols.Packet{To: 1, Padding: 1000 - protocols.DatagramOverhead}
	longestHold := func(limit *time.Duration) time.Duration {
		var longest time.Duration
		note := func(_ *script, now time.Duration, _ protocols.Packet, _ protocols.Sender) {
			longest = max(longest, now-108*ms)
		}
		bed, trial := newScriptedTrial(t, wire,
			&script{host: "a", role: awaited, onWake: sendAndWait(time.Second, packet)},
			&script{host: "b", onReceive: note})
		trial.SendJitter = limit
		for trial.Seed = range 100 {
			run(t, bed, trial)
		}
		return longest
	}
	for _, limit := range []time.Duration{0, 100 * time.Microsecond, 5 * ms} {
		if got := longestHold(&limit); got > limit || got < limit*9/10 {
			t.Errorf("with a cap of %v the longest hold is %v", limit, got)
		}
	}
	usual := 2 * ms
	if got, want := longestHold(nil), longestHold(&usual); got != want {
		t.Errorf("without a cap the longest hold is %v, want %v", got, want)
	}
}
