package cp_test

import (
	"bytes"
	"math"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/catalog"
	"github.com/ticplab/ticplab/protocols/internal/engine"
	"github.com/ticplab/ticplab/protocols/internal/flowtest"
	"github.com/ticplab/ticplab/protocols/protocoltest"
	"github.com/ticplab/ticplab/setting"
)

const s = time.Second

// planOf plans flows written as "protocol from to key=value ...".
func planOf(duration time.Duration, lines ...string) (*protocols.Plan, error) {
	var families []*protocols.Family
	flows := map[*protocols.Family][]protocols.Flow{}
	for i, line := range lines {
		fields := strings.Fields(line)
		protocol, family := catalog.Flow(fields[0])
		f := protocols.Flow{Number: i, Protocol: fields[0], From: fields[1], To: fields[2:3], PacketSize: 1000, Stop: protocols.Never}
		keys := map[string]string{}
		if strings.HasPrefix(f.Protocol, "c-") {
			keys["from_ap"], keys["to_ap"] = "aps", "apa"
		}
		for _, field := range fields[3:] {
			switch key, value, _ := strings.Cut(field, "="); key {
			case "start":
				f.Start, _ = time.ParseDuration(value)
			case "stop":
				f.Stop, _ = time.ParseDuration(value)
			default:
				keys[key] = value
			}
		}
		var err error
		if f.Params, err = setting.Read(protocol.Settings, keys); err != nil {
			return nil, err
		}
		flows[family] = append(flows[family], f)
		if len(flows[family]) == 1 {
			families = append(families, family)
		}
	}
	var plan protocols.Plan
	for _, family := range families {
		if err := family.PlanFlows(&plan, protocols.FlowJob{Flows: flows[family], Duration: duration, Simulated: true}); err != nil {
			return nil, err
		}
	}
	return &plan, nil
}

// figureSix runs flows on the paper's network, and returns their goodputs in Mb/s between two times.
func figureSix(t *testing.T, duration time.Duration, lines ...string) func(from, to time.Duration) []float64 {
	plan, err := planOf(duration, lines...)
	if err != nil {
		t.Fatal(err)
	}
	wide, near := network.Wire{Rate: 10 * setting.Mbps, Delay: 4 * time.Millisecond, Queue: 49}, network.Wire{Rate: 10 * setting.Mbps, Delay: time.Millisecond, Queue: 49}
	layout := network.Layout{Hosts: []network.Host{{Name: "aps", At: "aps"}, {Name: "apa", At: "apa"}, {Name: "t1", At: "i1"}, {Name: "t2", At: "i2"}}}
	for i, routers := 0, []string{"aps", "i1", "i2", "apa"}; i < 3; i++ {
		layout.Links = append(layout.Links, network.Link{From: routers[i], To: routers[i+1], Forward: wide, Back: wide})
		n := "012"[i : i+1]
		layout.Hosts = append(layout.Hosts, network.Host{Name: "s" + n, At: "aps", Up: near, Down: near}, network.Host{Name: "a" + n, At: "apa", Up: near, Down: near})
	}
	reports := flowtest.Simulate(t, layout, plan, 1).Reports
	return func(from, to time.Duration) []float64 {
		rates := make([]float64, len(lines))
		for _, report := range reports {
			for _, got := range report.Received {
				rates[got.Flow] = 8e-6 * float64(got.Meter.Between(from, to)) / (to - from).Seconds()
			}
		}
		return rates
	}
}

func wantSplit(t *testing.T, rates []float64, least, most float64, percents ...float64) {
	t.Helper()
	var sum float64
	for i := range percents {
		sum += rates[i]
	}
	for i, want := range percents {
		if got := 100 * rates[i] / sum; math.Abs(got-want) > 3 || sum < least || sum > most {
			t.Errorf("the rates are %.2f, want %v%% of %v to %v", rates, percents, least, most)
			return
		}
	}
}

func TestProportionsHoldThroughCongestion(t *testing.T) {
	for _, p := range []string{"c-tcp", "c-udp"} {
		between := figureSix(t, 25*s, p+" s0 a0 sharing=proportional share=50%", p+" s1 a1 sharing=proportional share=25%", p+" s2 a2 sharing=proportional share=25%",
			"cbr t1 t2 rate=7.1Mbps start=5s stop=8s", "cbr t1 t2 rate=8.52Mbps start=14s stop=20s")
		wantSplit(t, between(1*s, 5*s), 8, 10, 50, 25, 25)
		wantSplit(t, between(5*s, 8*s), 1.5, 3.5, 50, 25, 25)
		wantSplit(t, between(8*s, 14*s), 5, 10, 50, 25, 25)
		wantSplit(t, between(14*s, 20*s), 0.5, 2, 50, 25, 25)
	}
}

func TestEqualSharesFollowTheMembers(t *testing.T) {
	between := figureSix(t, 15*s, "c-tcp s0 a0", "c-udp s1 a1", "c-tcp s2 a2 start=5s stop=10s")
	wantSplit(t, between(2*s, 5*s), 8, 10, 50, 50, 0)
	wantSplit(t, between(6*s, 10*s), 8, 10, 33.3, 33.3, 33.3)
	wantSplit(t, between(12*s, 15*s), 8, 10, 50, 50, 0)
}

func TestAConstantFlowComesFirst(t *testing.T) {
	between := figureSix(t, 15*s, "c-tcp s0 a0 sharing=constant rate=3.5Mbps", "c-udp s1 a1 sharing=rest", "c-udp s2 a2 sharing=rest", "cbr t1 t2 rate=8Mbps start=8s")
	if calm := between(2*s, 8*s); math.Abs(calm[0]-3.5) > 0.05 || calm[1] < 2.3 || math.Abs(calm[1]-calm[2]) > 0.1 {
		t.Errorf("without congestion the rates are %.2f", calm)
	}
	wantSplit(t, between(10*s, 15*s), 1, 2.5, 100, 0, 0)
}

func TestASmallShareAloneAndFlowsBothWaysGetGoing(t *testing.T) {
	wantSplit(t, figureSix(t, 5*s, "c-udp s0 a0 sharing=proportional share=10%", "cbr t1 t2 rate=5Mbps")(2*s, 5*s), 0.3, 5, 100)
	if rates := figureSix(t, 10*s, "c-tcp s0 a0", "c-tcp a1 s1 from_ap=apa to_ap=aps")(3*s, 10*s); min(rates[0], rates[1]) < 3 {
		t.Errorf("opposite flows get %.2f", rates)
	}
}

func TestTheSumIsWithinAFactorOfTwoOfOneTCPFlow(t *testing.T) {
	for _, p := range []string{"c-tcp", "c-udp"} {
		for _, tcp := range []string{"reno", "sack"} {
			rates := figureSix(t, 30*s, p+" s0 a0", p+" s0 a0", p+" s2 a2", tcp+" s1 a1")(10*s, 30*s)
			if ratio := (rates[0] + rates[1] + rates[2]) / rates[3]; ratio < 0.5 || ratio > 2 {
				t.Errorf("%s beside %s: %.2f", p, tcp, rates)
			}
		}
	}
}

func TestSendersSlowDownInAnOutageAndRecover(t *testing.T) {
	for _, p := range []string{"c-tcp", "c-udp"} {
		plan, _ := planOf(50*s, p+" s0 a0")
		network := protocoltest.Network{Delay: 10 * time.Millisecond, Loss: 0.01}
		network.Intercept = func(now time.Duration, p protocols.Packet) bool {
			return p.From != 0 || p.To != 1 || now < 5*s || now > 25*s // long enough for the far point to forget
		}
		reports, err := network.Run(plan, catalog.Build, time.Minute)
		if err != nil {
			t.Fatal(err)
		}
		sent, got := reports[2].Sent[0].Meter, reports[3].Received[0].Meter
		if before, during, after := sent.Between(4*s, 5*s), sent.Between(20*s, 21*s), got.Between(45*s, 46*s); before < 1e5 || during > 3000 || after < 1e5 {
			t.Errorf("%s: %d bytes a second before, %d during and %d after", p, before, during, after)
		}
	}
}

// reassembler reassembles the stream from what reaches a receiver.
type reassembler struct {
	protocols.Machine
	pieces map[int64][]byte
}

func (w *reassembler) Receive(now time.Duration, p protocols.Packet, out protocols.Sender) {
	var segment engine.Segment
	if data, ok := segment.Parse(p.Body[16:]); ok && !w.Done() {
		w.pieces[segment.Data.Offset] = bytes.Clone(data)
	}
	w.Machine.Receive(now, p, out)
}

func TestTCPDeliversIntactUnderAnyAbuse(t *testing.T) {
	var runs, delivered int
	rapid.Check(t, func(t *rapid.T) {
		network := protocoltest.Network{
			Seed: rapid.Uint64().Draw(t, "seed"), Loss: rapid.Float64Range(0.03, 0.08).Draw(t, "loss on each leg"), Duplication: rapid.Float64Range(0, 0.3).Draw(t, "duplication"),
			Delay: time.Duration(rapid.Int64Range(5e7, 1e8).Draw(t, "delay")), Jitter: time.Duration(rapid.Int64Range(0, 1e8).Draw(t, "jitter")),
		}
		plan, _ := planOf(15*s, "c-tcp s0 a0")
		seen := &reassembler{pieces: map[int64][]byte{}}
		reports, err := network.Run(plan, func(role protocols.Role, seed uint64) (protocols.Machine, error) {
			machine, err := catalog.Build(role, seed)
			if role.Kind == "c-tcp-receiver" {
				seen.Machine = machine
				machine = seen
			}
			return machine, err
		}, time.Minute)
		if err != nil || reports[3].Failure != "" {
			t.Fatal(err, reports)
		}
		var stream []byte
		for seen.pieces[int64(len(stream))] != nil {
			stream = append(stream, seen.pieces[int64(len(stream))]...)
		}
		var arrived int64 // behind a gap or not
		for _, piece := range seen.pieces {
			arrived += int64(len(piece))
		}
		got := reports[3].Received[0].Meter
		if !(protocols.Data{Packets: 1, PacketSize: len(stream)}).Matches(2, 0, stream) || got.Between(0, time.Minute) != arrived {
			t.Fatalf("%d bytes were counted, and %d arrived, %d of them in order", got.Between(0, time.Minute), arrived, len(stream))
		}
		runs++
		delivered += len(stream)
	})
	if delivered < 100_000*runs {
		t.Errorf("%d runs delivered only %d bytes", runs, delivered)
	}
}

func TestAWrongByteFailsTheTrial(t *testing.T) {
	plan, _ := planOf(s, "c-tcp s0 a0")
	network := protocoltest.Network{Delay: 50 * time.Millisecond, Intercept: func(_ time.Duration, p protocols.Packet) bool {
		if p.To == 3 {
			p.Body[500] ^= 1
		}
		return true
	}}
	if reports, err := network.Run(plan, catalog.Build, time.Minute); err != nil || !strings.Contains(reports[3].Failure, "wrong bytes") {
		t.Error(err, reports)
	}
}

func TestPlansThatCannotWorkAreRefused(t *testing.T) {
	const most = "c-udp s0 a0 sharing=proportional share=60%"
	for want, flows := range map[string][]string{
		"both from_ap and to_ap": {"c-tcp s0 a0 to_ap=aps"},
		"needs a share":          {"c-tcp s0 a0 sharing=proportional"},
		"needs a rate":           {"c-tcp s0 a0 sharing=constant"},
		"add up to 120% at 1s":   {most, most + " start=1s"},
		"same value of sharing":  {most, "c-tcp s1 a1"},
	} {
		if _, err := planOf(9*s, flows...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: %v, want %q", flows, err, want)
		}
	}
	if _, err := planOf(9*s, most+" stop=1s", most+" start=1s", most+" app=2"); err != nil {
		t.Error(err)
	}
}
