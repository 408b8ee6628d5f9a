package ping

import (
	"fmt"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/protocoltest"
)

func hosts(n int) (names []string) {
	for i := range n {
		names = append(names, fmt.Sprint("h", i))
	}
	return names
}

func TestRoundTripsLieWithinTheTruth(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		all := hosts(8)
		from, to := all[:rapid.IntRange(1, 8).Draw(t, "from")], all[rapid.IntRange(0, 7).Draw(t, "to"):]
		network := protocoltest.Network{
			Seed: rapid.Uint64().Draw(t, "seed"), Loss: rapid.Float64Range(0, 0.05).Draw(t, "loss"), Duplication: 0.1,
			Delay:  time.Duration(rapid.IntRange(0, 600).Draw(t, "delay")) * time.Millisecond,
			Jitter: time.Duration(rapid.IntRange(0, 50).Draw(t, "jitter")) * time.Millisecond,
			Deaths: map[string]time.Duration{"h7": 0},
		}
		var plan protocols.Plan
		roles, limit := Plan(&plan, from, to)
		reports, err := network.Run(&plan, protocoltest.Builder(Family), limit)
		if err != nil {
			t.Fatal(err)
		}
		for i, prober := range from[:min(len(from), 7)] {
			for j, target := range to {
				low, high := 2*network.Delay, 2*(network.Delay+network.Jitter)
				switch target {
				case "h7":
					low, high = Unanswered, Unanswered
				case prober:
					low, high = 0, 0
				}
				if got := reports[roles[i]].RoundTrips[j]; got < low || got > high {
					t.Fatalf("%s to %s: %v, not in [%v, %v]", prober, target, got, low, high)
				}
			}
		}
	})
}

// Each landmark's link of 400 kb/s is followed as a queue, which must stay short.
func TestASurveyIsQuickAndLight(t *testing.T) {
	const onLink = 58 * 8 * time.Second / 400_000
	all := hosts(50)
	var plan protocols.Plan
	Plan(&plan, all, all[:15])
	free := map[protocols.Member]time.Duration{}
	waited := 0
	packets := 0
	network := protocoltest.Network{Delay: 40 * time.Millisecond, Intercept: func(now time.Duration, p protocols.Packet) bool {
		if p.To < 15 {
			packets++
			if free[p.To] > now {
				waited++
			}
			free[p.To] = max(free[p.To], now) + onLink
		}
		return true
	}}
	if _, err := network.Run(&plan, protocoltest.Builder(Family), 2*time.Second); err != nil || waited > packets/3 {
		t.Errorf("%d of %d packets waited: %v", waited, packets, err)
	}
}

type discard struct{}

func (discard) Send(protocols.Packet) {}

func FuzzReceive(f *testing.F) {
	for _, body := range [][]byte{{}, {probe}, {probe, 0}, {answer, 0}, {answer, 255}} {
		f.Add(body)
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		m, _ := newMachine(protocols.Role{}, config{Targets: []protocols.Member{1}, Sweep: time.Second}, 1)
		m.Wake(time.Second, discard{})
		m.Receive(3*time.Second, protocols.Packet{From: 1, Body: body}, discard{})
		want := Unanswered
		if string(body) == string([]byte{answer, 0}) {
			want = 2 * time.Second
		}
		if got := m.Report().RoundTrips[0]; got != want {
			t.Fatalf("%x gives %v", body, got)
		}
	})
}
