package program

import (
	"fmt"
	"maps"
	"strconv"
	"time"

	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/flow"
	"github.com/ticplab/ticplab/setting"
)

// iperf3MaxOmit is the longest warm-up that iperf3 3.12 takes.
const iperf3MaxOmit = time.Minute

func overUDP(params setting.Params) bool { return params["rate"].Rate() > 0 }

var iperf3Settings = []setting.Setting{
	{Name: "cc", Help: "TCP's congestion control; without it the host's default", OnlyIf: func(p setting.Params) bool { return !overUDP(p) }},
	{Name: "streams", Help: "how many parallel streams", Kind: setting.Count, Default: "1", Min: "1", Max: "128"},
	{Name: "rate", Help: "send UDP, at this rate of data in each stream", Kind: setting.BitRate},
	{Name: "packet_size", Help: "bytes of data in each UDP packet", Kind: setting.Count, Min: "16", Max: "65507", OnlyIf: overUDP},
}

// iperf3 runs for the time of -t after that of -O. Under -J, version 3.12 exits
// with status 0 when it cannot connect, and says so only in the field error.
var iperf3 = Program{
	Name: "iperf3",
	Commands: map[protocols.Kind]string{
		Receiver: `exec iperf3 -s -1 -i 0 -p "$port"`,
		Sender: `exec iperf3 -c "$receiver" -p "$port" -J -i 0 -O "$warmup" -t "$((seconds - warmup))" -P "$streams"` +
			` ${cc:+-C "$cc"} ${rate:+-u -b "$rate"} ${packet_size:+-l "$packet_size"}`,
	},
	Params:      iperf3Settings,
	OmitsWarmup: true,
	Readings: []Reading{
		{From: Sender, JSON: "error", Fails: true},
		{From: Sender, JSON: "end.sum_received.bits_per_second", Metric: metric.Goodput},
		{From: Sender, JSON: "end.sender_tcp_congestion", Fact: "cc"},
	},
}

// Iperf3 registers the flow protocol iperf3, which runs the hosts' own iperf3.
var Iperf3 = &protocols.Family{Flows: iperf3.Family().Flows, PlanFlows: flow.PlanEach(planIperf3)}

func planIperf3(plan *protocols.Plan, job protocols.FlowJob, f protocols.Flow) error {
	length, warmup := schedule(job, f)
	if length%time.Second != 0 || warmup%time.Second != 0 {
		return fmt.Errorf("iperf3 counts whole seconds, but would run for %v with a warm-up of %v: change duration, warmup, start or stop", length, warmup)
	}
	if warmup > iperf3MaxOmit {
		return fmt.Errorf("iperf3 leaves out at most %v: shorten warmup", iperf3MaxOmit)
	}
	if overUDP(f.Params) {
		bitsPerSecond := strconv.FormatInt(int64(f.Params["rate"].Rate()), 10)
		f.Params = maps.Clone(f.Params)
		f.Params["rate"] = setting.TextValue(bitsPerSecond)
	}
	return iperf3.planFlow(plan, job, f)
}
