package ticp_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/network/sim"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/catalog"
	"github.com/ticplab/ticplab/protocols/ticp"
	"github.com/ticplab/ticplab/setting"
	"github.com/ticplab/ticplab/testbed"
)

const ms = time.Millisecond

type keys = map[string]string

// star is a hub, and a host s0, s1 and so on behind each of the wires.
type star struct {
	protocols.BlankMap
	topology *network.Topology
}

func newStar(t *testing.T, hub network.Wire, wires ...network.Wire) star {
	t.Helper()
	layout := network.Layout{Hosts: []network.Host{{Name: "hub", At: "core", Up: hub, Down: hub}}}
	for i, wire := range wires {
		layout.Hosts = append(layout.Hosts, network.Host{Name: fmt.Sprint("s", i), At: "core", Up: wire, Down: wire})
	}
	topology, err := network.New(layout)
	if err != nil {
		t.Fatal(err)
	}
	return star{topology: topology}
}

// fiveBins is section VI.1 of the 2006 paper.
func fiveBins(t *testing.T) star {
	var bins []network.Wire
	for i := 1; i <= 5; i++ {
		bins = append(bins, network.Wire{Rate: setting.Rate(1150-150*i) * setting.Kbps, Delay: time.Duration(20*i) * ms, Queue: 20})
	}
	return newStar(t, network.Wire{Rate: 10 * setting.Gbps, Delay: 10 * ms}, bins...)
}

func (s star) RoundTrip(a, b string) time.Duration { return s.topology.RoundTrip(a, b) }
func (s star) Route(_, _ string) []string          { panic("a collector must not know routes") }

// Clusters gives each host one, unless the order is random.
func (s star) Clusters(collector string, sources []protocols.Source, params setting.Params) [][]int {
	all := s.BlankMap.Clusters(collector, sources, params)[0]
	if params["order"].Text() == protocols.OrderRandom {
		return [][]int{rand.New(rand.NewPCG(1, 2)).Perm(len(all))}
	}
	return slices.Collect(slices.Chunk(all, sources[len(sources)-1].Index+1))
}

func (s star) job(hosts []string, sources, packets, packetSize int) protocols.CollectionJob {
	job := protocols.CollectionJob{Collector: "hub", Data: protocols.Data{Seed: 3, Packets: packets, PacketSize: packetSize}, Map: s, Simulated: true}
	for _, host := range hosts {
		for i := range sources / len(hosts) {
			job.Sources = append(job.Sources, protocols.Source{Host: host, Index: i})
		}
	}
	return job
}

func (s star) simulate(t *testing.T, name string, job protocols.CollectionJob, given keys, flows ...protocols.Flow) []protocols.Report {
	t.Helper()
	plan, _, err := ticp.PlanSession(name, job, given)
	if err != nil {
		t.Fatal(err)
	}
	for _, flow := range flows {
		protocol, family := catalog.Flow(flow.Protocol)
		if flow.Params, err = setting.Read(protocol.Settings, nil); err != nil {
			t.Fatal(err)
		}
		if err := family.PlanFlows(plan, protocols.FlowJob{Flows: []protocols.Flow{flow}, Duration: protocols.Never, Simulated: true, Map: s}); err != nil {
			t.Fatal(err)
		}
	}
	outcome, err := sim.New(s.topology.Hosts()).Run(t.Context(), testbed.Trial{Plan: plan, Topology: s.topology, Seed: 1, Limit: time.Hour})
	if err != nil || outcome.Failure != "" {
		t.Fatal(err, outcome.Failure)
	}
	return outcome.Reports
}

// run returns the duration in seconds of a whole session, and the requests a packet.
func (s star) run(t *testing.T, name string, job protocols.CollectionJob, given keys) (float64, float64) {
	t.Helper()
	report := s.simulate(t, name, job, given)[0]
	got := report.Collection
	if len(got.Missing) > 0 || got.Packets != int64(len(job.Sources)*job.Data.Packets) {
		t.Fatalf("%d packets arrived, and %d sources are missing", got.Packets, len(got.Missing))
	}
	seconds, requests := got.Duration.Seconds(), float64(report.Requests)/float64(got.Packets)
	t.Logf("%.2f s, %.3f requests a packet", seconds, requests)
	return seconds, requests
}

// The figures are those of an independent simulation of the paper's section IV.
func TestFiveBins(t *testing.T) {
	bins := fiveBins(t)
	for _, row := range []struct {
		name                     string
		sources, report, request int
		keys                     keys
		seconds, requests, error float64
	}{
		{"forward", 10000, 31, 929, keys{"rs": "1", "probes": "multicast"}, 127, 1.06, 0.05},
		{"reverse", 10000, 931, 83, keys{"probes": "multicast"}, 127, 1.16, 0.05},
		{"reverse, relayed", 10000, 931, 83, keys{"probes": "relayed"}, 127, 1.16, 0.05},
		{"random", 10000, 931, 29, keys{"order": "random"}, 40.4, 1.23, 0.05},
		{"short", 500, 931, 29, nil, 6.3, 1.58, 0.1},
		{"short, random", 500, 931, 29, keys{"order": "random"}, 5.0, 1.20, 0.1},
	} {
		t.Run(row.name, func(t *testing.T) {
			job := bins.job(bins.topology.Hosts()[1:], row.sources, 1, row.report)
			job.RequestSize = row.request
			seconds, requests := bins.run(t, "ticp", job, row.keys)
			if math.Abs(seconds/row.seconds-1) > row.error || math.Abs(requests/row.requests-1) > row.error {
				t.Errorf("want %v s and %v requests", row.seconds, row.requests)
			}
		})
	}
}

func TestFastOnFiveBins(t *testing.T) {
	const bound = 40 // 2,000 packets of 1000 bytes at 400 kb/s
	bins := fiveBins(t)
	for _, row := range []struct {
		sources, packets  int
		seconds, requests float64
	}{{10000, 1, 1.15 * bound, 1.05}, {500, 20, 1.15 * bound, 1.05}, {500, 1, 3.1, 1.1}} {
		seconds, requests := bins.run(t, "ticp-fast", bins.job(bins.topology.Hosts()[1:], row.sources, row.packets, 1000), nil)
		if seconds > row.seconds || requests > row.requests {
			t.Errorf("want at most %+v", row)
		}
	}
}

// Without early repeats, a loss among the last requests costs a timeout.
func TestFastRepeatsItsLastRequests(t *testing.T) {
	s := newStar(t, network.Wire{}, network.Wire{Delay: 20 * ms})
	_, requests := s.run(t, "ticp-fast", s.job(s.topology.Hosts()[1:], 1000, 1, 1000), nil)
	if repeats := math.Round(1000 * (requests - 1)); repeats < 1 || repeats > 16 {
		t.Errorf("%v requests were repeated on a clean path, want 1 to 16", repeats)
	}
}

func TestFastKeepsALossyLANBusy(t *testing.T) {
	lossy := network.Wire{Delay: 100 * time.Microsecond, Loss: 0.1}
	lan := newStar(t, network.Wire{Rate: setting.Gbps, Queue: 500}, lossy, lossy, lossy)
	job := lan.job(lan.topology.Hosts()[1:], 3, 20000, 1000)
	job.Map = protocols.BlankMap{}
	if seconds, _ := lan.run(t, "ticp-fast", job, nil); seconds > 2*setting.Gbps.Time(3*job.Data.Size()).Seconds() {
		t.Error("want at least half of the link's rate")
	}
}

// Most packets are lost, the same sources' again and again, yet all are alive.
func TestCongestionIsNotDeath(t *testing.T) {
	slow := newStar(t, network.Wire{Rate: 64 * setting.Kbps, Delay: 10 * ms, Queue: 5}, make([]network.Wire, 300)...)
	job := slow.job(slow.topology.Hosts()[1:], 300, 1, 1000)
	job.Map = protocols.BlankMap{}
	slow.run(t, "ticp-fast", job, nil)
	slow.run(t, "ticp", job, nil)
	slow.run(t, "fixed-window", job, keys{"window": "300"})
}

// Sites differ by orders of magnitude, so the session's mix of round trips changes as they end.
func TestFastFinishesOnUnlikeSites(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(r, "seed"), 0))
		draw := func(low, high float64) float64 { return low * math.Pow(high/low, random.Float64()) }
		wires := make([]network.Wire, int(draw(2, 12)))
		loss := []float64{0, 0.02, 0.1}[random.IntN(3)]
		for i := range wires {
			wires[i] = network.Wire{Rate: setting.Rate(draw(0.2, 1000)) * setting.Mbps, Delay: time.Duration(draw(0.1, 300) * float64(ms)), Queue: int(draw(2, 100)), Loss: loss}
		}
		s := newStar(t, network.Wire{Rate: setting.Rate(draw(1, 1000)) * setting.Mbps, Queue: int(draw(5, 100))}, wires...)
		job := s.job(s.topology.Hosts()[1:], len(wires)*int(draw(1, 8)), int(draw(1, 40)), 1000)
		job.Data.Interval = []time.Duration{0, 20 * ms}[random.IntN(2)]
		job.Limit = 10 * time.Minute
		if got := s.simulate(t, "ticp-fast", job, nil)[0].Collection; len(got.Missing) > 0 {
			r.Fatalf("%d sources are missing after %v", len(got.Missing), got.Duration)
		}
	})
}
