package tcp_test

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/internal/engine"
	"github.com/ticplab/ticplab/protocols/protocoltest"
	"github.com/ticplab/ticplab/protocols/tcp"
	"github.com/ticplab/ticplab/setting"
)

const ms = time.Millisecond

func tryPlan(job protocols.CollectionJob, settings map[string]string) (*protocols.Plan, []protocols.Member, error) {
	protocol := tcp.Family.Collections[0]
	params, err := setting.Read(protocol.Settings, settings)
	if err != nil {
		return nil, nil, err
	}
	var plan protocols.Plan
	members, err := protocol.Plan(&plan, job, params)
	return &plan, members, err
}

func planSession(t rapid.TB, job protocols.CollectionJob, settings map[string]string) (*protocols.Plan, []protocols.Member) {
	job.Simulated = true
	plan, members, err := tryPlan(job, settings)
	if err != nil {
		t.Fatal(err)
	}
	return plan, members
}

func newJob(hosts, perHost, packets int) protocols.CollectionJob {
	job := protocols.CollectionJob{Collector: "hub", Map: protocols.BlankMap{}, Data: protocols.Data{Seed: 7, Packets: packets, PacketSize: 1000}}
	for host := range hosts {
		for i := range perHost {
			job.Sources = append(job.Sources, protocols.Source{Host: fmt.Sprint("h", host), Index: i})
		}
	}
	return job
}

func collect(t rapid.TB, network protocoltest.Network, job protocols.CollectionJob, settings map[string]string) (protocols.Report, []protocols.Member) {
	plan, members := planSession(t, job, settings)
	reports, err := network.Run(plan, protocoltest.Builder(tcp.Family), 1000*time.Hour)
	if err != nil {
		t.Fatal(err)
	}
	return reports[0], members
}

func TestSessionIsWholeOnAnyNetwork(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		job := newJob(rapid.IntRange(1, 3).Draw(t, "hosts"), rapid.IntRange(1, 3).Draw(t, "virtual"), rapid.IntRange(1, 80).Draw(t, "packets"))
		job.Data.PacketSize = rapid.IntRange(1, 3000).Draw(t, "size")
		job.Data.Interval = rapid.SampledFrom([]time.Duration{0, 0, 3 * ms, time.Second}).Draw(t, "interval")
		job.RequestSize = rapid.SampledFrom([]int{0, 100, 9000}).Draw(t, "request")
		network := protocoltest.Network{
			Seed: rapid.Uint64().Draw(t, "seed"), Loss: float64(rapid.IntRange(0, 30).Draw(t, "loss")) / 100, Duplication: rapid.Float64Range(0, 0.3).Draw(t, "duplication"),
			Delay: time.Duration(rapid.IntRange(0, 300).Draw(t, "delay")) * ms, Jitter: time.Duration(rapid.IntRange(0, 500).Draw(t, "jitter")) * ms,
			Intercept: func(_ time.Duration, p protocols.Packet) bool {
				if p.Size()+protocols.IPHeader > protocols.MTU {
					t.Fatalf("a packet of %d bytes", p.Size())
				}
				return true
			},
		}
		report, _ := collect(t, network, job, map[string]string{
			"connections": strconv.Itoa(rapid.IntRange(1, 10).Draw(t, "connections")), "give_up": "2h",
			"cc": rapid.SampledFrom(engine.Variants()).Draw(t, "cc"), "delayed_ack": strconv.FormatBool(rapid.Bool().Draw(t, "delayed")),
		})
		if got := report.Collection; len(got.Missing) > 0 || got.Packets != int64(len(job.Sources)*job.Data.Packets) ||
			report.Requests != int64(len(job.Sources)) || report.Failure != "" {
			t.Fatalf("%+v in %+v", got, report)
		}
	})
}

func TestSessionDuration(t *testing.T) {
	for _, c := range []struct {
		name                 string
		packets, connections int
		interval, start      time.Duration
		want                 time.Duration
	}{
		{"a handshake and a request", 1, 6, 0, 0, 200 * ms},
		{"at most m at once", 1, 2, 0, 0, 600 * ms},
		{"a first flight of ten full segments", 14, 6, 0, 0, 200 * ms},
		{"one segment more", 15, 6, 0, 0, 300 * ms},
		{"data produced on the way", 4, 6, time.Second, 0, 3200 * ms},
		{"counted from the start", 1, 6, 0, time.Minute, 200 * ms},
	} {
		job := newJob(3, 2, c.packets)
		job.Data.Interval = c.interval
		job.Start = c.start
		report, _ := collect(t, protocoltest.Network{Delay: 50 * ms}, job, map[string]string{"connections": strconv.Itoa(c.connections)})
		if report.Collection.Duration.Truncate(ms) != c.want || report.Facts["cc"] != "cubic" {
			t.Errorf("%s: %v with %v, want %v", c.name, report.Collection.Duration, report.Facts, c.want)
		}
	}
}

func TestPacketsAreAsLongAsLinuxs(t *testing.T) {
	var sizes []int
	network := protocoltest.Network{Delay: 50 * ms, Intercept: func(_ time.Duration, p protocols.Packet) bool {
		sizes = append(sizes, protocols.IPHeader+p.Size())
		return true
	}}
	job := newJob(1, 1, 2)
	job.RequestSize = 100
	collect(t, network, job, nil)
	// SYN, its answer, the request, two segments, their acknowledgements, a reset.
	if want := []int{60, 60, 152 + tcp.RequestHeader, 1500, 604, 52, 52, 52}; !slices.Equal(sizes, want) {
		t.Errorf("sizes are %v, want %v", sizes, want)
	}
}

func TestDeadSourcesAreNamed(t *testing.T) {
	// h0 is dead from the start, and h2 dies after its first flight.
	network := protocoltest.Network{Delay: 50 * ms, Deaths: map[string]time.Duration{"h0": 0, "h2": 160 * ms}}
	report, members := collect(t, network, newJob(3, 1, 100), map[string]string{"give_up": "10s"})
	got := report.Collection
	if !slices.Equal(got.Missing, []protocols.Member{members[0], members[2]}) || got.Packets != 114 || got.Duration.Truncate(ms) != 10200*ms || report.Requests != 2 {
		t.Errorf("%+v after %d requests", got, report.Requests)
	}
}

func TestLimitEndsSession(t *testing.T) {
	job := newJob(5, 1, 1)
	job.Start = time.Second
	job.Limit = 500 * ms
	job.Trace = true
	report, members := collect(t, protocoltest.Network{Delay: 50 * ms}, job, map[string]string{"connections": "1"})
	if got := report.Collection; !slices.Equal(got.Missing, members[2:]) || got.Packets != 2 || got.Duration != job.Limit {
		t.Errorf("%+v", got)
	}
	if len(report.Traces) != 1 || report.Traces[0].Name != "throughput" {
		t.Errorf("traces are %+v", report.Traces)
	}
}

func TestWrongByteFailsSession(t *testing.T) {
	network := protocoltest.Network{Delay: ms, Intercept: func(_ time.Duration, p protocols.Packet) bool {
		if p.From == 2 && len(p.Body) > 1000 {
			p.Body[500] ^= 1
		}
		return true
	}}
	report, _ := collect(t, network, newJob(2, 1, 1), nil)
	if report.Failure == "" || report.Collection.Packets != 1 || !slices.Equal(report.Collection.Missing, []protocols.Member{2}) {
		t.Errorf("%+v with failure %q", report.Collection, report.Failure)
	}
}

func TestSettingsNotInForceAreRefused(t *testing.T) {
	for _, c := range []struct {
		key, value string
		simulated  bool
		want       string
	}{
		{"cc", "htcp", true, `cc is "htcp", but the simulator has only`},
		{"cc", "htcp", false, ""},
		{"cc", "bbr", true, ""},
		{"initial_window", "2", false, "initial_window cannot be set"},
		{"delayed_ack", "true", false, "delayed_ack cannot be set"},
		{"min_rto", "1s", true, ""},
	} {
		job := newJob(1, 1, 1)
		job.Simulated = c.simulated
		_, _, err := tryPlan(job, map[string]string{c.key: c.value})
		if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}
