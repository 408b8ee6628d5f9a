package engine

import (
	"math"
	"testing"
)

// The congestion window of such a flow is up to twice its flight, so half of it would slow nothing.
func TestAMarkHalvesTheFlightThatTheReceiverLimits(t *testing.T) {
	const flight = 20
	for _, name := range []string{"reno", "newreno", "sack"} {
		config := variant(name)
		config.ECN = true
		config.Window = flight * size
		p := newPath(t, config)
		out := &p.ends[0].Out
		out.Write(Endless)
		p.runUntil(func() bool { return out.Acknowledged() >= 10*flight*size })
		p.ends[1].Out.ecn.echoing = true
		p.runUntil(func() bool { return !math.IsInf(out.window.threshold, 1) })
		if resent, _ := out.Losses(); out.Window() != flight/2 || resent > 0 {
			t.Errorf("%s has a window of %v, and resent %d segments", name, out.Window(), resent)
		}
	}
}
