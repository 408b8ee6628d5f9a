package primo_test

import (
	"encoding/json"
	"slices"
	"testing"
	"time"

	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/network/sim"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/catalog"
	"github.com/ticplab/ticplab/protocols/flow"
	"github.com/ticplab/ticplab/protocols/internal/flowtest"
	"github.com/ticplab/ticplab/protocols/primo"
	"github.com/ticplab/ticplab/protocols/protocoltest"
	"github.com/ticplab/ticplab/setting"
	"github.com/ticplab/ticplab/testbed"
)

const duration = 20 * time.Second

var endless = protocols.Flow{Protocol: "primo", Stop: protocols.Never}

// ahead is a machine whose clock is ahead.
type ahead struct {
	protocols.Machine
	by time.Duration
}

func (a ahead) Receive(now time.Duration, p protocols.Packet, out protocols.Sender) {
	a.Machine.Receive(now+a.by, p, out)
}
func (a ahead) Wake(now time.Duration, out protocols.Sender) { a.Machine.Wake(now+a.by, out) }
func (a ahead) NextWake() time.Duration {
	if next := a.Machine.NextWake(); next != protocols.Never {
		return next - a.by
	}
	return protocols.Never
}

// dumbbell returns the bins of all meters of flows on the paper's network,
// with the clocks of the roles of one kind an hour ahead.
func dumbbell(t *testing.T, flows int, early protocols.Kind) (bins [][]int64) {
	access, shared := network.Wire{Rate: 10 * setting.Mbps, Delay: time.Millisecond, Queue: 49}, flowtest.Short.Bottleneck
	layout := network.Layout{Links: []network.Link{{From: "left", To: "right", Forward: shared, Back: shared}}}
	job := protocols.FlowJob{Duration: duration}
	params, _ := setting.Read(primo.Family.Flows[0].Settings, nil)
	for i, n := range []string{"1", "2"}[:flows] {
		layout.Hosts = append(layout.Hosts, network.Host{Name: "s" + n, At: "left", Up: access, Down: access}, network.Host{Name: "d" + n, At: "right", Up: access, Down: access})
		job.Flows = append(job.Flows, protocols.Flow{Number: i, From: "s" + n, To: []string{"d" + n}, PacketSize: 1000, Stop: protocols.Never, Params: params})
	}
	var plan protocols.Plan
	topology, err := network.New(layout)
	if err != nil || primo.Family.PlanFlows(&plan, job) != nil {
		t.Fatal("no plan", err)
	}
	build := func(role protocols.Role, seed uint64) (protocols.Machine, error) {
		if role.Kind != early {
			return catalog.Build(role, seed)
		}
		var c flow.Config[json.RawMessage]
		if err := json.Unmarshal(role.Config, &c); err != nil {
			return nil, err
		}
		c.Start += time.Hour
		c.Stop += time.Hour
		c.Duration += time.Hour
		role.Config = protocols.Encode(c)
		machine, err := catalog.Build(role, seed)
		return ahead{machine, time.Hour}, err
	}
	outcome, err := sim.New(topology.Hosts(), sim.WithBuilder(build)).Run(t.Context(), testbed.Trial{Plan: &plan, Topology: topology, Seed: 1})
	if err != nil || outcome.Failure != "" {
		t.Fatal(err, outcome.Failure)
	}
	for i, report := range outcome.Reports {
		var meter protocols.Meter
		if report.Sent != nil {
			meter = report.Sent[0].Meter
		} else {
			meter = report.Received[0].Meter
		}
		if plan.Roles[i].Kind == early {
			meter.Bins = meter.Bins[time.Hour/protocols.MeterStep:]
		}
		bins = append(bins, meter.Bins)
	}
	return bins
}

func TestAnHourBetweenTheClocksChangesNothing(t *testing.T) {
	want := dumbbell(t, 2, "")
	if got := (&protocols.Meter{Bins: want[1]}).Between(0, duration); got < 3e6 {
		t.Fatalf("the first flow delivered %d bytes", got)
	}
	for _, early := range []protocols.Kind{"primo-sender", "primo-receiver"} {
		if !slices.EqualFunc(dumbbell(t, 2, early), want, slices.Equal) {
			t.Errorf("the meters differ with each %s an hour ahead", early)
		}
	}
}

func TestOneFlowFillsTheLinkFromTheStartWithoutLoss(t *testing.T) {
	bins := dumbbell(t, 1, "")
	sent, got := protocols.Meter{Bins: bins[0]}, protocols.Meter{Bins: bins[1]}
	const full = 5e6 / 8 / 1.066 / 10 // bytes of data in a bin
	if float64(got.Bins[1]) < 0.9*full || float64(got.Between(0, duration)) < 0.97*200*full {
		t.Errorf("%d bytes came in the second bin, and %d in all", got.Bins[1], got.Between(0, duration))
	}
	if missing := sent.Between(0, duration) - got.Between(0, duration); missing > 20_000 {
		t.Errorf("%d bytes are lost or queued", missing)
	}
}

func TestALossInTheBurstRestartsIt(t *testing.T) {
	for lost := range 5 { // the fifth packet is the acknowledgement
		count := 0
		network := protocoltest.Network{Delay: 10 * time.Millisecond, Jitter: 5 * time.Millisecond}
		network.Intercept = func(time.Duration, protocols.Packet) bool {
			count++
			return count != lost+1
		}
		report := flowtest.RunFlow(t, network, endless, nil, 1050*time.Millisecond)[0]
		if meter := report.Sent[0].Meter; report.Counters["primo_bursts"] != 2 || meter.Between(0, time.Second) != 4000 || meter.Bins[10] <= 4000 {
			t.Errorf("without packet %d: %v, sent %v", lost+1, report.Counters, meter.Bins)
		}
	}
}

func TestSilenceHalvesTheRateAndDoublesTheTimeout(t *testing.T) {
	const delay = 50 * time.Millisecond
	var departures []time.Duration
	network := protocoltest.Network{Seed: 1, Delay: delay, Jitter: delay / 10}
	network.Intercept = func(now time.Duration, p protocols.Packet) bool {
		if p.From == 0 {
			departures = append(departures, now)
		}
		return p.From == 0 || now < 3*delay // only the burst is answered, at about 100 ms
	}
	flowtest.RunFlow(t, network, endless, nil, 2*time.Second)
	gap := func(ms int) float64 {
		i, _ := slices.BinarySearch(departures, time.Duration(ms)*time.Millisecond)
		return float64(departures[i+1] - departures[i])
	}
	// Timeouts fall at about 310, 720 and 1550 ms.
	for _, c := range []struct {
		at   int
		want float64
	}{{650, 1}, {800, 2}, {1450, 2}, {1700, 4}} {
		if got := gap(c.at) / gap(400); got < 0.99*c.want || got > 1.01*c.want {
			t.Errorf("the gap at %d ms is %.2f times that at 400 ms, want %v", c.at, got, c.want)
		}
	}
}

func TestTwoFlowsShareTheLinkWithASmoothedRate(t *testing.T) {
	rates := flowtest.Short.Run(t, flowtest.Protocol{Name: "primo", Settings: map[string]string{"rate_over": "64"}, Overhead: protocols.DatagramOverhead + 10}, 1)
	if rates[0]+rates[1] < 4750*setting.Kbps || min(rates[0], rates[1]) < 1500*setting.Kbps {
		t.Errorf("two flows get %v of 5Mbps", rates)
	}
}
