package tcp_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/internal/flowtest"
	"github.com/ticplab/ticplab/protocols/protocoltest"
	"github.com/ticplab/ticplab/protocols/tcp"
	"github.com/ticplab/ticplab/setting"
)

func TestFlowsKeepTheirTimesAndTrace(t *testing.T) {
	for _, protocol := range tcp.Family.Flows {
		f := protocols.Flow{Protocol: protocol.Name, Start: time.Second, Stop: 8 * time.Second}
		var settings map[string]string
		if protocol.Name == "bbr" { // neither loss nor this network limits its rate
			settings = map[string]string{"max_window": "200"}
		}
		reports := flowtest.RunFlow(t, protocoltest.Network{Seed: 1, Delay: 20 * ms, Loss: 0.02}, f, settings, 10*time.Second)
		sent, got := reports[0].Sent[0].Meter, reports[1].Received[0].Meter
		if all := sent.Between(0, time.Hour); all != sent.Between(f.Start, f.Stop) || got.Between(0, time.Hour) >= all || got.Between(0, time.Hour) < all*9/10 {
			t.Errorf("%s sent %v and delivered %v", protocol.Name, sent.Bins, got.Bins)
		}
		var names []string
		for _, trace := range slices.Concat(reports[0].Traces, reports[1].Traces) {
			if len(trace.Values) >= 10 && trace.Of == "flow 1" {
				names = append(names, trace.Name)
			}
		}
		if !slices.Equal(names, []string{"cwnd", "rtt", "srtt", "throughput"}) {
			t.Errorf("%s has the traces %v", protocol.Name, names)
		}
	}
}

// RFC 9438's Table 2 gives CUBIC Reno's window on a short path, and its Table 1
// a mean of 187 segments, against Reno's 120, at 100 ms and one loss in 10,000.
func TestCubicResponse(t *testing.T) {
	for _, c := range []struct {
		rtt      time.Duration
		interval int
		want     float64
	}{{10 * ms, 1000, 38}, {100 * ms, 10_000, 187}} {
		packets := 0
		network := protocoltest.Network{Delay: c.rtt / 2, Intercept: func(_ time.Duration, p protocols.Packet) bool {
			if p.From != 0 {
				return true
			}
			packets++
			return packets%c.interval != 100
		}}
		duration := 1500 * c.rtt
		got := flowtest.RunFlow(t, network, protocols.Flow{Protocol: "cubic", Stop: protocols.Never}, nil, duration)[1].Received[0].Meter
		if window := float64(got.Between(duration/3, duration)) / 1000 / 1000; window < 0.8*c.want || window > 1.15*c.want {
			t.Errorf("%+v: the mean window is %v", c, window)
		}
	}
}

func TestOversizePacketsAreRefused(t *testing.T) {
	f := protocols.Flow{Protocol: "sack", From: "a", To: []string{"b"}, PacketSize: 1418}
	err := tcp.Family.PlanFlows(&protocols.Plan{}, protocols.FlowJob{Flows: []protocols.Flow{f}})
	if err == nil || !strings.Contains(err.Error(), "at most 1417 bytes") {
		t.Errorf("got %v", err)
	}
}

// BenchmarkDumbbell delivers 1.24 million packets.
func BenchmarkDumbbell(b *testing.B) {
	d := flowtest.Dumbbell{Flows: 10, Access: setting.Gbps, Bottleneck: network.Wire{Rate: 100 * setting.Mbps, Delay: 20 * ms, Queue: 499}}
	for b.Loop() {
		d.Run(b, flowtest.Protocol{Name: "sack", Overhead: engineOverhead}, 1)
	}
}
