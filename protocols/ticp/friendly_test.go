package ticp_test

import (
	"flag"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/setting"
)

var paths = flag.Int("paths", 20, "how many paths TestFastBesideTCPOnRandomPaths draws")

// beside runs job next to a long flow from s0. It returns the shares of the
// link that the flow and the session have between from and the session's end.
func (s star) beside(t *testing.T, tcp string, rate setting.Rate, job protocols.CollectionJob, from time.Duration) (flow, session float64) {
	t.Helper()
	reports := s.simulate(t, "ticp-fast", job, nil, protocols.Flow{Protocol: tcp, From: "s0", To: []string{"hub"}, PacketSize: 1000, Stop: protocols.Never})
	got := reports[0].Collection
	end := job.Start + got.Duration
	var bytes int64
	for _, report := range reports {
		for _, received := range report.Received {
			bytes += received.Meter.Between(from, end)
		}
	}
	share := func(bytes int64) float64 { return rate.Time(bytes).Seconds() / (end - from).Seconds() }
	return share(bytes), share(1000 * got.Packets)
}

func TestFastLeavesTCPAThird(t *testing.T) {
	const rate = 10 * setting.Mbps
	for _, clusters := range []int{1, 50} {
		wires := []network.Wire{{Delay: 40 * ms}}
		for i := range clusters {
			wires = append(wires, network.Wire{Delay: time.Duration(20+i*7%80) * ms})
		}
		for _, queue := range []int{10, 25, 100, 400} {
			for _, tcp := range []string{"newreno", "sack", "cubic"} {
				s := newStar(t, network.Wire{Rate: rate, Delay: ms, Queue: queue}, wires...)
				job := s.job(s.topology.Hosts()[2:], 200, 60, 1000)
				job.Start = 10 * time.Second
				flow, session := s.beside(t, tcp, rate, job, job.Start)
				t.Logf("%d clusters, queue %d: %s has %.2f, the session %.2f", clusters, queue, tcp, flow, session)
				if flow < 1.0/3 || session < 0.05 {
					t.Error("want a third for TCP, and some for the session")
				}
			}
		}
	}
}

// On many of these paths TCP cannot fill the link even alone.
func TestFastBesideTCPOnRandomPaths(t *testing.T) {
	kept, all := map[time.Duration]int{}, map[time.Duration]int{}
	for path := range uint64(*paths) {
		random := rand.New(rand.NewPCG(path, 2))
		pick := func(from ...int) int { return from[random.IntN(len(from))] }
		rate, queue := setting.Rate(pick(1, 3, 10, 30, 100))*setting.Mbps, pick(10, 25, 50, 100, 400)
		oneWay, clusters := time.Duration(pick(10, 25, 50, 100))*ms, pick(1, 5, 30, 100)
		tcp, length := []string{"newreno", "sack", "cubic", "tcp"}[random.IntN(4)], time.Duration(pick(8, 24))*time.Second
		wires := []network.Wire{{Delay: oneWay - ms}}
		for range clusters {
			wires = append(wires, network.Wire{Delay: 9*ms + time.Duration(random.Int64N(int64(90*ms)))})
		}
		s := newStar(t, network.Wire{Rate: rate, Delay: ms, Queue: queue}, wires...)
		job := s.job(s.topology.Hosts()[2:], 300, 1e6, 1000)
		start := 10*time.Second + time.Duration(random.IntN(5000))*ms
		job.Start = start
		job.Limit = length
		flow, session := s.beside(t, tcp, rate, job, start)
		job.Start = start + length
		job.Limit = ms
		alone, _ := s.beside(t, tcp, rate, job, start)
		all[length]++
		if flow >= alone/3 {
			kept[length]++
		}
		t.Logf("%v, queue %d, %d clusters, %v: %s over %v has %.2f, alone %.2f; the session %.2f", rate, queue, clusters, length, tcp, 2*oneWay, flow, alone, session)
	}
	for length, n := range all {
		t.Logf("sessions of %v: TCP keeps a third of what it has alone on %d of %d paths", length, kept[length], n)
	}
	if kept[8*time.Second]+kept[24*time.Second] < *paths*4/5 {
		t.Error("want that on four paths in five")
	}
}
