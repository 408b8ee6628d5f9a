package tcp_test

import (
	"fmt"
	"math"
	"strconv"
	"testing"
	"time"

	"github.com/ticplab/ticplab/internal/seed"
	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/network/sim"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/catalog"
	"github.com/ticplab/ticplab/setting"
	"github.com/ticplab/ticplab/testbed"
)

// managedDumbbell is flows that start 0.17 s apart, on access links of 1 Gb/s and 1 ms.
type managedDumbbell struct {
	aqm                       network.AQM
	ecn                       bool
	flows, mbps, delay, limit int // the delay in ms
}

// queueFigures are taken from 20 to 60 s, but for the counts of marks and drops.
type queueFigures struct {
	kbps, queueMs float64
	marks, drops  int64
}

// run counts 1446 bytes of data for each packet of 1500, as ns-3 has.
func (d managedDumbbell) run(t *testing.T, name string, settings map[string]string, trialSeed uint64) queueFigures {
	t.Helper()
	const warmup, duration = 20 * time.Second, 60 * time.Second
	wire := network.Wire{Rate: setting.Rate(d.mbps) * setting.Mbps, Delay: time.Duration(d.delay) * time.Millisecond, Queue: d.limit, AQM: d.aqm, ECN: d.ecn}
	access := network.Wire{Rate: setting.Gbps, Delay: time.Millisecond}
	layout := network.Layout{Links: []network.Link{{From: "left", To: "right", Forward: wire, Back: wire}}}
	protocol, family := catalog.Flow(name)
	params, err := setting.Read(protocol.Settings, settings)
	if err != nil {
		t.Fatal(err)
	}
	job := protocols.FlowJob{Duration: duration, Simulated: true, Map: protocols.BlankMap{}}
	random := seed.Rand(trialSeed, "starts")
	for i := range d.flows {
		from, to := fmt.Sprint("s", i), fmt.Sprint("r", i)
		layout.Hosts = append(layout.Hosts, network.Host{Name: from, At: "left", Up: access, Down: access}, network.Host{Name: to, At: "right", Up: access, Down: access})
		job.Flows = append(job.Flows, protocols.Flow{
			Number: i, Protocol: name, From: from, To: []string{to}, PacketSize: 1417, Params: params, Stop: protocols.Never,
			Start: time.Duration(i)*170*time.Millisecond + time.Duration(random.Int64N(int64(100*time.Millisecond))),
		})
	}
	size := 1417 + engineOverhead
	data := 1417.0
	if name == "tcp" {
		size = protocols.MTU
		data = 1448
	}
	var plan protocols.Plan
	if err := family.PlanFlows(&plan, job); err != nil {
		t.Fatal(err)
	}
	topology, err := network.New(layout)
	if err != nil {
		t.Fatal(err)
	}
	outcome, err := sim.New(topology.Hosts()).Run(t.Context(), testbed.Trial{Plan: &plan, Topology: topology, Seed: trialSeed, MeasureFrom: warmup, MeasureUntil: duration})
	if err != nil || outcome.Failure != "" {
		t.Fatal(err, outcome.Failure)
	}
	figures := queueFigures{marks: outcome.Counters["network_marks"]}
	for _, report := range outcome.Reports {
		for _, got := range report.Received {
			figures.kbps += float64(got.Meter.Between(warmup, duration)) / data * float64(size) * 1446 / 1500 * 8 / (duration - warmup).Seconds() / 1e3
		}
	}
	var packets float64
	for _, delivery := range outcome.Deliveries {
		arrived := float64(delivery.Sent - delivery.Dropped)
		figures.queueMs += arrived * delivery.Delays.Mean(time.Millisecond)
		figures.drops += delivery.Dropped
		packets += arrived
	}
	idle := float64(d.delay) + 2 + float64(size)*8e-3*(1/float64(d.mbps)+2e-3)
	figures.queueMs = figures.queueMs/packets - idle
	return figures
}

// The figures are from ns-3 3.37, the mean of 3 seeds.
func TestQueueDisciplinesAgreeWithNS3(t *testing.T) {
	for _, c := range []struct {
		managedDumbbell
		kbps, queueMs float64
	}{
		{managedDumbbell{network.DropTail, false, 2, 10, 20, 200}, 9604.9, 167.75},
		{managedDumbbell{network.CoDel, false, 2, 10, 20, 200}, 9520.5, 5.05},
		{managedDumbbell{network.CoDel, true, 2, 10, 20, 200}, 9540.0, 4.41},
		{managedDumbbell{network.FQCoDel, false, 2, 10, 20, 200}, 9360.9, 4.46},
		{managedDumbbell{network.PIE, false, 2, 10, 20, 200}, 9562.5, 16.49},
		{managedDumbbell{network.DropTail, false, 8, 20, 10, 400}, 19144.7, 181.15},
		{managedDumbbell{network.CoDel, false, 8, 20, 10, 400}, 19279.5, 13.42},
		{managedDumbbell{network.CoDel, true, 8, 20, 10, 400}, 19280.1, 12.35},
		{managedDumbbell{network.FQCoDel, false, 8, 20, 10, 400}, 19282.7, 16.83},
		{managedDumbbell{network.PIE, false, 8, 20, 10, 400}, 19283.0, 15.01},
		{managedDumbbell{network.DropTail, false, 1, 10, 40, 200}, 9600.6, 141.9},
		{managedDumbbell{network.CoDel, false, 1, 10, 40, 200}, 7911.5, 0.8},
		{managedDumbbell{network.CoDel, true, 1, 10, 40, 200}, 7804.6, 0.85},
		{managedDumbbell{network.FQCoDel, false, 1, 10, 40, 200}, 7911.5, 0.8},
		{managedDumbbell{network.PIE, false, 1, 10, 40, 200}, 8734.3, 8.64},
	} {
		const seeds = 3
		var kbps, queueMs float64
		for i := range uint64(seeds) {
			got := c.run(t, "sack", map[string]string{"ecn": strconv.FormatBool(c.ecn)}, i+1)
			kbps += got.kbps / seeds
			queueMs += got.queueMs / seeds
		}
		row := fmt.Sprintf("%s %+v: %.0f kb/s (ns-3 %.0f), %.1f ms (ns-3 %.1f)", network.AQMNames()[c.aqm], c.managedDumbbell, kbps, c.kbps, queueMs, c.queueMs)
		t.Log(row)
		delayAgrees := math.Abs(queueMs-c.queueMs) <= max(0.3*c.queueMs, 3)
		if c.aqm == network.FQCoDel && c.flows == 8 {
			// A known miss (docs/queues.md): ns-3's TCP leaves recovery with 9 of its 12 segments, not 6.
			// Each segment of a flow's window is 4.8 ms of queue here, and the mean window is 1 to 2 larger.
			delayAgrees = queueMs < c.queueMs-4.8 && queueMs > c.queueMs-2*4.8
		}
		if math.Abs(kbps/c.kbps-1) > 0.12 || !delayAgrees {
			t.Error(row)
		}
	}
}

func TestMarksTakeThePlaceOfDrops(t *testing.T) {
	on := map[string]string{"ecn": "true"}
	for _, aqm := range []network.AQM{network.CoDel, network.FQCoDel, network.PIE} {
		for _, c := range []struct {
			protocol string
			settings map[string]string
		}{{"reno", on}, {"sack", on}, {"cubic", on}, {"tcp", nil}} {
			d := managedDumbbell{aqm, true, 2, 10, 10, 1000}
			marked := d.run(t, c.protocol, c.settings, 1)
			d.ecn = false
			dropped := d.run(t, c.protocol, c.settings, 1)
			if marked.marks == 0 || marked.drops > 0 || dropped.marks > 0 || dropped.drops == 0 ||
				marked.kbps < 0.97*dropped.kbps || marked.queueMs > dropped.queueMs+3 {
				t.Errorf("%s, %v: %+v with ECN, and %+v without", network.AQMNames()[aqm], c, marked, dropped)
			}
		}
	}
	if got := (managedDumbbell{network.CoDel, true, 2, 10, 10, 1000}).run(t, "sack", nil, 1); got.marks > 0 || got.drops == 0 {
		t.Errorf("a flow without ecn: %+v", got)
	}
}
