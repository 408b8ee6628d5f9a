package program

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/flow"
	"github.com/ticplab/ticplab/setting"
)

// iperf3MaxOmit is the longest warm-up that iperf3 3.12 takes.
const iperf3MaxOmit = time.Minute

const (
	// iperf3 prints each stream's round trip once in an interval, which must be within these limits.
	iperf3MinInterval = 100 * time.Millisecond
	iperf3MaxInterval = time.Minute
	// iperf3MaxSamples, of some 700 bytes each, stay well within what a command may print.
	iperf3MaxSamples = 10_000
	intervalVariable = "interval"
)

func overUDP(params setting.Params) bool { return params["rate"].Rate() > 0 }

var iperf3Settings = []setting.Setting{
	{
		Name: "cc", Help: "TCP's congestion control algorithm. The default is the host's own algorithm",
		OnlyIf: func(p setting.Params) bool { return !overUDP(p) },
	},
	{Name: "streams", Help: "the number of parallel streams", Kind: setting.Count, Default: "1", Min: "1", Max: "128"},
	{Name: "rate", Help: "the sending rate of each stream. With this key iperf3 sends UDP instead of TCP", Kind: setting.BitRate},
	{
		Name: "packet_size", Help: "the bytes of data in each UDP packet",
		Kind: setting.Count, Min: "16", Max: "65507", OnlyIf: overUDP,
	},
}

// iperf3 runs for the time of -t after that of -O. Under -J, version 3.12 exits
// with status 0 when it cannot connect, and says so only in the field error.
var iperf3 = Program{
	Name: "iperf3",
	Commands: map[protocols.Kind]string{
		Receiver: `exec iperf3 -s -1 -i 0 -p "$port"`,
		Sender: `exec iperf3 -c "$receiver" -p "$port" -J -i "$interval" -O "$warmup" -t "$((seconds - warmup))" -P "$streams"` +
			` ${cc:+-C "$cc"} ${rate:+-u -b "$rate"} ${packet_size:+-l "$packet_size"}`,
	},
	Params:      iperf3Settings,
	OmitsWarmup: true,
	Readings: []Reading{
		{From: Sender, JSON: "error", Fails: true},
		{From: Sender, JSON: "end.sum_received.bits_per_second", Metric: metric.Goodput},
		{From: Sender, JSON: "end.sender_tcp_congestion", Fact: "cc"},
		{From: Sender, JSON: "intervals", Iperf3RoundTrips: true},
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
		return fmt.Errorf("iperf3 supports a warm-up of at most %v: shorten warmup", iperf3MaxOmit)
	}
	f.Params = maps.Clone(f.Params)
	var interval time.Duration
	if overUDP(f.Params) {
		bitsPerSecond := strconv.FormatInt(int64(f.Params["rate"].Rate()), 10)
		f.Params["rate"] = setting.TextValue(bitsPerSecond)
	} else if job.Duration != protocols.Never {
		interval = iperf3Interval(length, f.Params["streams"].Int())
	}
	f.Params[intervalVariable] = setting.TextValue(decimalSeconds(interval))
	withInterval := iperf3
	withInterval.Params = append(slices.Clip(iperf3Settings), setting.Setting{Name: intervalVariable})
	return withInterval.planFlow(plan, job, f)
}

// iperf3Interval returns the time between two samples of the round trip, or 0 for no interval.
func iperf3Interval(length time.Duration, streams int) time.Duration {
	interval := max(length*time.Duration(streams)/iperf3MaxSamples, iperf3MinInterval)
	if interval > iperf3MaxInterval {
		return 0
	}
	return interval.Round(time.Millisecond)
}

// RoundTrips returns the samples that a reading with Iperf3RoundTrips finds after
// the warm-up. UDP has none, and neither has a kernel that does not tell them.
func (r Reading) RoundTrips(stdout, stderr []byte) metric.Histogram {
	var samples metric.Histogram
	var intervals []struct {
		Streams []struct {
			Microseconds int64 `json:"rtt"`
			Omitted      bool  `json:"omitted"`
		} `json:"streams"`
	}
	if text, _ := r.Find(stdout, stderr); json.Unmarshal([]byte(text), &intervals) != nil {
		return samples
	}
	for _, interval := range intervals {
		for _, stream := range interval.Streams {
			if !stream.Omitted && stream.Microseconds > 0 {
				samples.Add(time.Duration(stream.Microseconds) * time.Microsecond)
			}
		}
	}
	return samples
}
