package primo_test

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/network/sim"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/catalog"
	"github.com/ticplab/ticplab/protocols/primo"
	"github.com/ticplab/ticplab/setting"
	"github.com/ticplab/ticplab/testbed"
)

// lateReader sees each packet after an exponential time, as a host that must first wake up.
type lateReader struct {
	protocols.Machine
	random *rand.Rand
	mean   time.Duration
	readAt time.Duration
}

func (l *lateReader) Receive(now time.Duration, p protocols.Packet, out protocols.Sender) {
	if now >= l.readAt { // or else it is read in one batch with the packet before
		l.readAt = now + time.Duration(l.random.ExpFloat64()*float64(l.mean))
	}
	l.Machine.Receive(l.readAt, p, out)
}

// lossAlone returns the loss of one flow on 10 Mb/s with a deep queue.
func lossAlone(t *testing.T, rateOver string, lateness time.Duration, seed uint64) float64 {
	wire := network.Wire{Rate: 10 * setting.Mbps, Delay: 20 * time.Millisecond, Queue: 150}
	topology, err := network.New(network.Layout{
		Links: []network.Link{{From: "left", To: "right", Forward: wire, Back: wire}},
		Hosts: []network.Host{{Name: "s", At: "left"}, {Name: "d", At: "right"}},
	})
	params, _ := setting.Read(primo.Family.Flows[0].Settings, map[string]string{"rate_over": rateOver})
	job := protocols.FlowJob{Duration: 15 * time.Second, Flows: []protocols.Flow{
		{From: "s", To: []string{"d"}, PacketSize: 1000, Stop: protocols.Never, Params: params},
	}}
	var plan protocols.Plan
	if err != nil || primo.Family.PlanFlows(&plan, job) != nil {
		t.Fatal("no plan", err)
	}
	build := func(role protocols.Role, seed uint64) (protocols.Machine, error) {
		machine, err := catalog.Build(role, seed)
		if role.Kind == "primo-receiver" {
			machine = &lateReader{Machine: machine, random: rand.New(rand.NewPCG(seed, 0)), mean: lateness}
		}
		return machine, err
	}
	trial := testbed.Trial{Plan: &plan, Topology: topology, Seed: seed, MeasureFrom: 5 * time.Second, MeasureUntil: job.Duration}
	outcome, err := sim.New(topology.Hosts(), sim.WithBuilder(build)).Run(t.Context(), trial)
	if err != nil || outcome.Failure != "" {
		t.Fatal(err, outcome.Failure)
	}
	return float64(outcome.Deliveries[0].Dropped) / float64(outcome.Deliveries[0].Sent)
}

func TestUnevenArrivalsMakeALoneFlowOverflowTheQueue(t *testing.T) {
	const lateness = 200 * time.Microsecond
	for seed := range uint64(5) {
		exact, late, smoothed := lossAlone(t, "1", 0, seed), lossAlone(t, "1", lateness, seed), lossAlone(t, "64", lateness, seed)
		t.Logf("seed %d: %.1f%% lost", seed, 100*late)
		if exact != 0 || late < 0.03 || smoothed != 0 {
			t.Errorf("seed %d: the loss is %v if exact, %v if late, and %v if late and smoothed", seed, exact, late, smoothed)
		}
	}
}
