package tfrc_test

import (
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/internal/flowtest"
	"github.com/ticplab/ticplab/protocols/protocoltest"
)

var overUDP = flowtest.Protocol{Name: "tfrc", Overhead: protocols.DatagramOverhead + 14}

// The figures are total goodput in kb/s from ns-2 2.35, the mean of 5 seeds.
func TestDumbbellAgreesWithNS2(t *testing.T) {
	flowtest.Short.Check(t, overUDP, 5000.0)
	flowtest.Long.Check(t, overUDP, 4987.8)
	flowtest.Unequal.Check(t, overUDP, 5000.0)
	flowtest.Lossy.Check(t, overUDP, 1642.0)
}

// The figures are as above, for the cases of heavy loss in docs/tfrc.md.
func TestHeavyLossDiffersFromNS2AsDocumented(t *testing.T) {
	flowtest.HeavyLoss(10*time.Millisecond, 0.03).CheckKnownDifference(t, overUDP, 1247.3, 0.44)
	flowtest.HeavyLoss(25*time.Millisecond, 0.05).CheckKnownDifference(t, overUDP, 483.4, 0.19)
	flowtest.HeavyLoss(5*time.Millisecond, 0.10).CheckKnownDifference(t, overUDP, 245.5, 2.66)
}

func TestSenderSlowsWithoutFeedback(t *testing.T) {
	network := protocoltest.Network{Delay: 20 * time.Millisecond, Loss: 0.01}
	network.Intercept = func(now time.Duration, p protocols.Packet) bool {
		return p.From == 0 || now < 10*time.Second || now > 20*time.Second
	}
	sent := flowtest.RunFlow(t, network, protocols.Flow{Protocol: "tfrc", Stop: protocols.Never}, nil, 60*time.Second)[0].Sent[0].Meter
	second := func(n int) int64 { return sent.Between(time.Duration(n)*time.Second, time.Duration(n+1)*time.Second) }
	if second(9) < 100_000 || second(18) > 2000 || second(59) < 100_000 {
		t.Errorf("sent %d bytes a second before, %d during and %d after the silence", second(9), second(18), second(59))
	}
}

func TestFlowGoesOnUnderAnyAbuse(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		network := protocoltest.Network{
			Seed: rapid.Uint64().Draw(t, "seed"), Loss: rapid.Float64Range(0.02, 0.2).Draw(t, "loss"), Duplication: rapid.Float64Range(0, 0.3).Draw(t, "duplication"),
			Delay: time.Duration(rapid.Int64Range(5e7, 3e8).Draw(t, "delay")), Jitter: time.Duration(rapid.Int64Range(0, 2e8).Draw(t, "jitter")),
		}
		got := flowtest.RunFlow(t, network, protocols.Flow{Protocol: "tfrc", Stop: protocols.Never}, nil, time.Minute)[1].Received[0].Meter
		if got.Between(10*time.Second, time.Minute) == 0 {
			t.Fatal("the flow has died")
		}
	})
}
