package tcp_test

import (
	"fmt"
	"strconv"
	"testing"
	"time"

	"github.com/ticplab/ticplab/internal/seed"
	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/internal/flowtest"
	"github.com/ticplab/ticplab/setting"
)

const engineOverhead = protocols.DatagramOverhead + 13

// The figures are total goodput in kb/s from ns-2 2.35, the mean of 5 seeds.
func TestDumbbellAgreesWithNS2(t *testing.T) {
	for _, c := range []struct {
		name                       string
		dumbbell                   flowtest.Dumbbell
		reno, newreno, sack, vegas float64
	}{
		{"short", flowtest.Short, 4875.9, 5000.2, 5000.8, 5000.0},
		{"long", flowtest.Long, 3964.4, 4360.5, 4383.6, 5000.0},
		{"unequal", flowtest.Unequal, 4565.7, 4994.9, 4999.3, 5000.0},
		{"lossy", flowtest.Lossy, 1445.5, 1599.9, 1623.9, 2295.4},
	} {
		for i, want := range []float64{c.reno, c.newreno, c.sack, c.vegas} {
			name := []string{"reno", "newreno", "sack", "vegas"}[i]
			t.Run(c.name+"/"+name, func(t *testing.T) {
				c.dumbbell.Check(t, flowtest.Protocol{Name: name, Overhead: engineOverhead}, want)
			})
		}
	}
}

// The figures are as above, for the cases of heavy loss in docs/tcp.md.
func TestHeavyLossDiffersFromNS2AsDocumented(t *testing.T) {
	for _, c := range []struct {
		name            string
		dumbbell        flowtest.Dumbbell
		ns2, difference [4]float64 // for reno, newreno, sack and vegas
	}{
		{"loss 3%", flowtest.HeavyLoss(10*ms, 0.03), [4]float64{1283.2, 1746.6, 1701.6, 2390.9}, [4]float64{0, -0.04, 0.02, 0.04}},
		{"loss 5%", flowtest.HeavyLoss(25*ms, 0.05), [4]float64{456.9, 559.7, 574.8, 640.8}, [4]float64{0.02, 0.01, 0.01, 0.30}},
		{"loss 10%", flowtest.HeavyLoss(5*ms, 0.10), [4]float64{468.8, 688.1, 673.6, 322.3}, [4]float64{0.06, 0, 0.19, 1.93}},
	} {
		t.Run(c.name, func(t *testing.T) {
			for i, name := range []string{"reno", "newreno", "sack", "vegas"} {
				c.dumbbell.CheckKnownDifference(t, flowtest.Protocol{Name: name, Overhead: engineOverhead}, c.ns2[i], c.difference[i])
			}
		})
	}
}

// fiveBins is the network of the 2006 TICP paper, with one host in each bin.
func fiveBins(perBin int) (network.Layout, []protocols.Source) {
	access := network.Wire{Rate: 10 * setting.Gbps, Delay: 10 * time.Millisecond}
	layout := network.Layout{Hosts: []network.Host{{Name: "hub", At: "core", Up: access, Down: access}}}
	var sources []protocols.Source
	for bin := 1; bin <= 5; bin++ {
		wire := network.Wire{Rate: setting.Rate(1150-150*bin) * setting.Kbps, Delay: time.Duration(20*bin) * time.Millisecond, Queue: 19}
		router, host := fmt.Sprint("router", bin), fmt.Sprint("bin", bin)
		layout.Links = append(layout.Links, network.Link{From: "core", To: router, Forward: wire, Back: wire})
		layout.Hosts = append(layout.Hosts, network.Host{Name: host, At: router})
		for i := range perBin {
			sources = append(sources, protocols.Source{Host: host, Index: i})
		}
	}
	return layout, sources
}

type shuffledMap struct {
	protocols.BlankMap
	seed uint64
}

func (m shuffledMap) Clusters(_ string, sources []protocols.Source, _ setting.Params) [][]int {
	return [][]int{seed.Rand(m.seed, "order").Perm(len(sources))}
}

// The figures are the durations in ns-2 2.35 of sessions that lose no packet.
func TestParallelAgreesWithNS2(t *testing.T) {
	for _, c := range []struct {
		perBin, packets, window int
		shuffled                bool
		connections             int
		seconds                 float64
	}{
		{100, 1, 2, false, 1, 147.10}, {100, 1, 2, false, 5, 29.50}, {100, 1, 2, false, 10, 15.00}, {100, 1, 2, false, 20, 8.754},
		{100, 1, 2, true, 5, 29.69}, {100, 1, 2, true, 10, 14.98}, {100, 1, 2, true, 20, 7.695}, {100, 1, 2, true, 50, 3.466},
		{100, 20, 2, false, 1, 408.57}, {100, 20, 10, false, 1, 281.91},
		{2000, 1, 2, false, 10, 296.77}, {2000, 1, 2, false, 20, 172.59}, {2000, 1, 2, true, 20, 148.63}, {2000, 1, 2, true, 50, 61.94},
	} {
		t.Run(fmt.Sprintf("%+v", c), func(t *testing.T) {
			layout, sources := fiveBins(c.perBin)
			job := protocols.CollectionJob{Collector: "hub", Sources: sources, Map: protocols.BlankMap{}, Data: protocols.Data{Packets: c.packets, PacketSize: 948}}
			const seeds = 3
			var sum time.Duration
			for i := range uint64(seeds) {
				if c.shuffled {
					job.Map = shuffledMap{seed: i}
				}
				plan, _ := planSession(t, job, map[string]string{
					"connections": strconv.Itoa(c.connections), "initial_window": strconv.Itoa(c.window), "segment_size": "948", "delayed_ack": "false",
				})
				sum += flowtest.Simulate(t, layout, plan, i).Reports[0].Collection.Duration
			}
			flowtest.CheckNear(t, "seconds", sum.Seconds()/seeds, c.seconds, 0.05)
		})
	}
}
