package tcp_test

import (
	"slices"
	"strconv"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/internal/engine"
	"github.com/ticplab/ticplab/protocols/protocoltest"
)

func preconnected(connections int) map[string]string {
	return map[string]string{"preconnect": "true", "connections": strconv.Itoa(connections)}
}

func TestPreconnectedSessionDuration(t *testing.T) {
	// The sixth source is dialled at 5 ms, and acknowledges its header two round trips later.
	const opening = 205 * ms
	for _, c := range []struct {
		name                   string
		packets, connections   int
		start, want, postponed time.Duration
	}{
		{"only a request", 1, 6, 0, 100 * ms, opening},
		{"at most m at once", 1, 2, 0, 300 * ms, opening},
		{"a first flight of ten full segments", 14, 6, 0, 100 * ms, opening},
		{"one segment more", 15, 6, 0, 200 * ms, opening},
		{"handshakes that outlast start", 1, 6, 150 * ms, 100 * ms, opening - 150*ms},
		{"handshakes that fit before start", 1, 6, time.Second, 100 * ms, 0},
		{"idle for longer than give_up", 14, 6, time.Hour, 100 * ms, 0},
	} {
		job := newJob(3, 2, c.packets)
		job.Start = c.start
		job.Trace = true
		report, _ := collect(t, protocoltest.Network{Delay: 50 * ms}, job, preconnected(c.connections))
		got := report.Collection
		if got.Duration.Truncate(ms) != c.want || got.Postponed != c.postponed || got.Completions.Last[0].At != got.Duration ||
			len(got.Missing) > 0 || report.Requests != 6 || len(report.Warnings) > 0 {
			t.Errorf("%s: %+v after %d requests, with the warnings %q", c.name, got, report.Requests, report.Warnings)
		}
		if times := report.Traces[0].Times; times[0] != c.start+c.postponed || slices.Max(times) != times[0]+got.Duration {
			t.Errorf("%s: the trace has the times %v", c.name, times)
		}
	}
}

func TestLostHandshakePacketsAreNotTimed(t *testing.T) {
	for lost, name := range []string{"SYN", "SYN-ACK", "header", "its acknowledgement"} {
		sent := 0
		network := protocoltest.Network{Delay: 50 * ms, Intercept: func(time.Duration, protocols.Packet) bool {
			sent++
			return sent != lost+1
		}}
		report, _ := collect(t, network, newJob(1, 1, 14), preconnected(1))
		if got := report.Collection; got.Duration != 100*ms || got.Postponed <= 200*ms || got.Packets != 14 {
			t.Errorf("without the %s: %+v", name, got)
		}
	}
}

func TestPreconnectKeepsTheHandshakesRoundTrip(t *testing.T) {
	lost := false
	network := protocoltest.Network{Delay: 50 * ms, Intercept: func(_ time.Duration, p protocols.Packet) bool {
		first := !lost && len(p.Body) > 1000
		lost = lost || first
		return !first
	}}
	job := newJob(1, 1, 1)
	job.Start = 5 * time.Second
	// Without a sample, the first timeout would be 1 s.
	if report, _ := collect(t, network, job, preconnected(1)); !lost || report.Collection.Duration > 600*ms || report.Collection.Packets != 1 {
		t.Errorf("%+v", report.Collection)
	}
}

func TestADeadSourceDelaysPreconnectedOnesLittle(t *testing.T) {
	network := protocoltest.Network{Delay: 50 * ms, Deaths: map[string]time.Duration{"h0": 0}}
	report, members := collect(t, network, newJob(3, 1, 1), preconnected(1))
	got := report.Collection
	want := []protocols.Completion{{Source: members[2], At: 200 * ms}, {Source: members[1], At: 100 * ms}}
	if got.Postponed != 10003*ms || !slices.Equal(got.Completions.Last, want) || !slices.Equal(got.Missing, members[:1]) ||
		report.Requests != 2 || len(report.Warnings) != 1 {
		t.Errorf("%+v after %d requests, with the warnings %q", got, report.Requests, report.Warnings)
	}
}

func TestLimitCountsFromThePostponedStart(t *testing.T) {
	job := newJob(5, 1, 1)
	job.Limit = 250 * ms
	report, members := collect(t, protocoltest.Network{Delay: 50 * ms}, job, preconnected(1))
	if got := report.Collection; !slices.Equal(got.Missing, members[2:]) || got.Packets != 2 || got.Duration != job.Limit || report.Requests != 3 {
		t.Errorf("%+v after %d requests", got, report.Requests)
	}
}

func TestPreconnectedSessionIsWholeOnAnyNetwork(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		job := newJob(rapid.IntRange(1, 3).Draw(t, "hosts"), rapid.IntRange(1, 3).Draw(t, "virtual"), rapid.IntRange(1, 40).Draw(t, "packets"))
		job.Start = rapid.SampledFrom([]time.Duration{0, 300 * ms, time.Minute}).Draw(t, "start")
		job.Data.Interval = rapid.SampledFrom([]time.Duration{0, 0, time.Second}).Draw(t, "interval")
		job.RequestSize = rapid.SampledFrom([]int{0, 100, 9000}).Draw(t, "request")
		firstData := protocols.Never
		network := protocoltest.Network{
			Seed: rapid.Uint64().Draw(t, "seed"), Loss: float64(rapid.IntRange(0, 30).Draw(t, "loss")) / 100, Duplication: rapid.Float64Range(0, 0.3).Draw(t, "duplication"),
			Delay: time.Duration(rapid.IntRange(0, 3000).Draw(t, "delay")) * ms, Jitter: time.Duration(rapid.IntRange(0, 500).Draw(t, "jitter")) * ms,
			Intercept: func(now time.Duration, p protocols.Packet) bool {
				if p.From != 0 && len(p.Body) > 500 {
					firstData = min(firstData, now)
				}
				return true
			},
		}
		settings := preconnected(rapid.IntRange(1, 10).Draw(t, "connections"))
		settings["give_up"] = "2h"
		settings["cc"] = rapid.SampledFrom(engine.Variants()).Draw(t, "cc")
		plan, _ := planSession(t, job, settings)
		report, _ := collect(t, network, job, settings)
		got := report.Collection
		if len(got.Missing) > 0 || got.Packets != int64(len(job.Sources)*job.Data.Packets) || report.Requests != int64(len(job.Sources)) || report.Failure != "" {
			t.Fatalf("%+v in %+v", got, report)
		}
		if got.Postponed < 0 || got.Postponed > plan.MaxPostponement || firstData < job.Start+got.Postponed+network.Delay {
			t.Fatalf("postponed by %v of at most %v, with the first data at %v", got.Postponed, plan.MaxPostponement, firstData)
		}
	})
}
