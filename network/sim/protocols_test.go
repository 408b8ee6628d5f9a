package sim_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/network/sim"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/catalog"
	"github.com/ticplab/ticplab/setting"
	"github.com/ticplab/ticplab/testbed"
)

func check[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func runTrial(t testing.TB, trial testbed.Trial) testbed.Outcome {
	outcome := check(sim.New(trial.Topology.Hosts()).Run(t.Context(), trial))
	if outcome.Failure != "" {
		t.Fatal(outcome.Failure)
	}
	return outcome
}

// dumbbell has a sack flow between each pair of hosts, whose access links are ten times as fast.
func dumbbell(bottleneck network.Wire, duration time.Duration, accessDelays ...time.Duration) testbed.Trial {
	layout := network.Layout{Links: []network.Link{{From: "x", To: "y", Forward: bottleneck, Back: bottleneck}}}
	protocol, family := catalog.Flow("sack")
	job := protocols.FlowJob{Duration: duration, Map: protocols.BlankMap{}}
	for i, delay := range accessDelays {
		from, to := fmt.Sprint("s", i), fmt.Sprint("d", i)
		access := network.Wire{Rate: 10 * bottleneck.Rate, Delay: delay, Queue: 1000}
		layout.Hosts = append(layout.Hosts, network.Host{Name: from, At: "x", Up: access, Down: access}, network.Host{Name: to, At: "y", Up: access, Down: access})
		job.Flows = append(job.Flows, protocols.Flow{
			Number: i, Protocol: "sack", From: from, To: []string{to}, PacketSize: 931,
			Start: time.Duration(i) * 100 * time.Millisecond, Stop: protocols.Never, Params: check(setting.Read(protocol.Settings, nil)),
		})
	}
	plan := &protocols.Plan{}
	check(0, family.PlanFlows(plan, job))
	return testbed.Trial{Plan: plan, Topology: check(network.New(layout)), Seed: 1, Limit: duration}
}

// Without jitter, a fraction of a packet's time in one flow's delay decides
// which of two flows a full queue drops (Floyd and Jacobson, 1992), and that
// flow is left a tenth of the link.
func TestNoPhaseEffectStarvesAFlow(t *testing.T) {
	bottleneck := network.Wire{Rate: 5 * setting.Mbps, Delay: 10 * time.Millisecond, Queue: 14}
	for step := range 8 {
		extra := time.Duration(step) * 50 * time.Microsecond // four times in a round trip; a packet takes 1600
		var got []float64
		for _, report := range runTrial(t, dumbbell(bottleneck, 60*time.Second, time.Millisecond, time.Millisecond+extra)).Reports {
			for _, flow := range report.Received {
				got = append(got, float64(flow.Meter.Between(0, time.Hour)))
			}
		}
		if share := got[0] / (got[0] + got[1]); share < 0.2 || share > 0.8 {
			t.Errorf("with %v more delay for its rival, a flow gets %.2f", extra, share)
		}
	}
}

// The benchmarks are for profiles. The targets are measured by bench/sim.

func BenchmarkDumbbell(b *testing.B) {
	delays := make([]time.Duration, 10)
	for i := range delays {
		delays[i] = time.Millisecond
	}
	trial := dumbbell(network.Wire{Rate: 100 * setting.Mbps, Delay: 20 * time.Millisecond, Queue: 499}, 100*time.Second, delays...)
	for b.Loop() {
		runTrial(b, trial)
	}
}

func BenchmarkSession(b *testing.B) {
	generator := network.Generators()[0]
	protocol, _ := catalog.Collection("ticp")
	for _, sources := range []int{10_000, 100_000} {
		b.Run(fmt.Sprint(sources), func(b *testing.B) {
			params := check(setting.Read(generator.Settings, map[string]string{"hosts": fmt.Sprint(sources + 1)}))
			for b.Loop() {
				topology := check(network.New(check(generator.Generate(params, 1, nil))))
				job := protocols.CollectionJob{Collector: "h1", Data: protocols.Data{Packets: 1, PacketSize: 1000}, Limit: time.Hour, Map: protocols.BlankMap{}}
				for _, host := range topology.Hosts()[1:] {
					job.Sources = append(job.Sources, protocols.Source{Host: host})
				}
				plan := &protocols.Plan{}
				check(protocol.Plan(plan, job, check(setting.Read(protocol.Settings, nil))))
				runTrial(b, testbed.Trial{Plan: plan, Topology: topology, Limit: job.Limit})
			}
		})
	}
}
