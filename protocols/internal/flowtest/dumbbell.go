// Package flowtest runs flow protocols on a simulated dumbbell, for comparison
// with ns-2. Import it from external test packages.
package flowtest

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/ticplab/ticplab/internal/seed"
	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/network/sim"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/setting"
	"github.com/ticplab/ticplab/testbed"
)

// The times of a run, and the size of its data packets on the wire.
const (
	Duration = 100 * time.Second
	Warmup   = 20 * time.Second
	WireSize = 1000
)

// Dumbbell is a bottleneck between the senders and the receivers of some flows.
// Access links have a delay of 1 ms, and flows start at random in the first second.
type Dumbbell struct {
	Flows      int
	Bottleneck network.Wire
	Access     setting.Rate
	// SecondDelay is added to the access link of the second sender.
	SecondDelay time.Duration
}

// The cases of the comparison with ns-2, whose limit of N packets lets N - 1 wait.
var (
	Short   = Dumbbell{Flows: 2, Access: 10 * setting.Mbps, Bottleneck: network.Wire{Rate: 5 * setting.Mbps, Delay: 10 * time.Millisecond, Queue: 29}}
	Long    = Dumbbell{Flows: 2, Access: 10 * setting.Mbps, Bottleneck: network.Wire{Rate: 5 * setting.Mbps, Delay: 100 * time.Millisecond, Queue: 29}}
	Unequal = Dumbbell{Flows: 2, Access: 10 * setting.Mbps, Bottleneck: Short.Bottleneck, SecondDelay: 49 * time.Millisecond}
	Lossy   = Dumbbell{Flows: 1, Access: 10 * setting.Mbps, Bottleneck: network.Wire{Rate: 10 * setting.Mbps, Delay: 25 * time.Millisecond, Queue: 99, Loss: 0.01}}
)

// HeavyLoss returns the case Lossy with another delay and loss.
func HeavyLoss(delay time.Duration, loss float64) Dumbbell {
	d := Lossy
	d.Bottleneck.Delay = delay
	d.Bottleneck.Loss = loss
	return d
}

// Protocol is a flow protocol with its settings.
type Protocol struct {
	Name     string
	Settings map[string]string
	// Overhead is what a data packet gains on the wire.
	Overhead int
}

// Run simulates one trial, and returns each flow's goodput after the warm-up.
// Headers count as data, as they do in ns-2.
func (d Dumbbell) Run(t testing.TB, p Protocol, trialSeed uint64) []setting.Rate {
	t.Helper()
	back := d.Bottleneck
	back.Loss = 0
	layout := network.Layout{Links: []network.Link{{From: "left", To: "right", Forward: d.Bottleneck, Back: back}}}
	job := protocols.FlowJob{Duration: Duration}
	random := seed.Rand(trialSeed, "starts")
	for i := range d.Flows {
		near := network.Wire{Rate: d.Access, Delay: time.Millisecond}
		far := near
		if i == 1 {
			far.Delay += d.SecondDelay
		}
		from, to := fmt.Sprintf("s%d", i), fmt.Sprintf("r%d", i)
		layout.Hosts = append(layout.Hosts, network.Host{Name: from, At: "left", Up: far, Down: far}, network.Host{Name: to, At: "right", Up: near, Down: near})
		job.Flows = append(job.Flows, protocols.Flow{
			Number: i, Protocol: p.Name, From: from, To: []string{to}, PacketSize: WireSize - p.Overhead,
			Start: time.Duration(random.Int64N(int64(time.Second))), Stop: protocols.Never,
		})
	}
	rates := make([]setting.Rate, d.Flows)
	for _, report := range Simulate(t, layout, planFlows(t, job, p.Settings), trialSeed).Reports {
		for _, got := range report.Received {
			packets := float64(got.Meter.Between(Warmup, Duration)) / float64(WireSize-p.Overhead)
			rates[got.Flow] = setting.Rate(packets * WireSize * 8 / (Duration - Warmup).Seconds())
		}
	}
	return rates
}

// Total returns the goodput of all flows, as the mean over seeds from 1 on.
func (d Dumbbell) Total(t testing.TB, p Protocol, seeds int) setting.Rate {
	t.Helper()
	var sum setting.Rate
	for i := range seeds {
		for _, rate := range d.Run(t, p, uint64(i+1)) {
			sum += rate
		}
	}
	return sum / setting.Rate(seeds)
}

// Check compares the total over 5 seeds with that of ns-2 in kb/s. It allows
// 10%, and 15% under random loss.
func (d Dumbbell) Check(t testing.TB, p Protocol, want float64) {
	t.Helper()
	tolerance := 0.10
	if d.Bottleneck.Loss > 0 {
		tolerance = 0.15
	}
	CheckNear(t, p.Name, float64(d.Total(t, p, 5)/setting.Kbps), want, tolerance)
}

// CheckKnownDifference is Check for a case in which the manual documents a difference from ns-2.
// It fails if the difference, as a fraction of ns-2's figure, is more than 0.05 from the documented one.
func (d Dumbbell) CheckKnownDifference(t testing.TB, p Protocol, ns2, documented float64) {
	t.Helper()
	got := float64(d.Total(t, p, 5) / setting.Kbps)
	t.Logf("%s: %.5g, and %.5g in ns-2: %+.1f%%", p.Name, got, ns2, 100*(got/ns2-1))
	if math.Abs(got/ns2-1-documented) > 0.05 {
		t.Errorf("%s: the manual documents %+.0f%%", p.Name, 100*documented)
	}
}

// CheckNear logs a figure beside that of ns-2, and fails if they are too far apart.
func CheckNear(t testing.TB, name string, got, want, tolerance float64) {
	t.Helper()
	t.Logf("%s: %.5g, and %.5g in ns-2: %+.1f%%", name, got, want, 100*(got/want-1))
	if math.Abs(got/want-1) > tolerance {
		t.Errorf("%s: more than %.0f%% apart", name, 100*tolerance)
	}
}

// Simulate runs plan on layout, and fails the test if the trial fails.
func Simulate(t testing.TB, layout network.Layout, plan *protocols.Plan, trialSeed uint64) testbed.Outcome {
	t.Helper()
	topology, err := network.New(layout)
	if err != nil {
		t.Fatal(err)
	}
	outcome, err := sim.New(topology.Hosts()).Run(t.Context(), testbed.Trial{Plan: plan, Topology: topology, Seed: trialSeed})
	if err != nil || outcome.Failure != "" {
		t.Fatalf("the trial failed: %v %s", err, outcome.Failure)
	}
	return outcome
}
