package ticp

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/protocoltest"
	"github.com/ticplab/ticplab/protocols/ticp/internal/wire"
)

var quiet = protocoltest.Network{Delay: 20 * ms}

func TestWindowAtExpiry(t *testing.T) {
	for _, row := range []struct {
		cwnd         float64
		torecv, recv int
		want         float64
		slowStart    bool
	}{
		{200, 0, 0, 200, true},     // no estimate
		{200, 200, 191, 200, true}, // fewer than RS lost
		{200, 200, 190, 100, false},
		{200, 200, 11, 100, false},
		{200, 200, 10, 10, true}, // severe
		{50, 50, 45, 25, false},  // CT is at most 10%
		{12, 12, 6, 10, false},   // the floor
	} {
		w := window{rs: 10, cwnd: row.cwnd, torecv: row.torecv, recv: row.recv, pipe: row.torecv - row.recv, slowStart: true}
		w.expire()
		if w.cwnd != row.want || w.slowStart != row.slowStart || w.pipe != 0 {
			t.Errorf("%+v gives %+v", row, w)
		}
	}
}

func TestSizesOnTheWire(t *testing.T) {
	for _, row := range []struct {
		probes      string
		requestSize int
		want        []int
	}{{"unicast", 0, []int{71, 1000}}, {"unicast", 29, []int{100, 1000}}, {"multicast", 83, []int{1000}}, {"relayed", 83, []int{157, 1000}}} {
		job := newJob(20, 1, 1)
		network := quiet
		sizes := map[int]bool{}
		job.RequestSize = row.requestSize
		job.Data.PacketSize = 931
		network.Intercept = func(_ time.Duration, packet protocols.Packet) bool {
			sizes[packet.Size()+protocols.DatagramOverhead] = true
			return true
		}
		got := runSession(t, network, "ticp", job, keys{"probes": row.probes})
		if seen := slices.Sorted(maps.Keys(sizes)); !slices.Equal(seen, row.want) || got.requests != 20 {
			t.Errorf("%+v: sizes %v, %d requests", row, seen, got.requests)
		}
	}
}

func TestPlanRefuses(t *testing.T) {
	for _, row := range []struct {
		packetSize, requestSize int
		keys                    keys
		want                    string
	}{
		{1432, 0, nil, "1 to 1431"},
		{1431, 0, keys{"proxies": "1"}, "1 to 1418"},
		{100, 1430, nil, "at most 1429"},
		{100, 134, keys{"probes": "multicast"}, "at most 133"},
		{100, 0, keys{"probes": "relayed", "rs": "131"}, "at most 130"},
		{100, 0, keys{"proxies": "4"}, "hosts with sources is 3: use at most 3"},
	} {
		job := newJob(3, 5, 1)
		job.Data.PacketSize = row.packetSize
		job.RequestSize = row.requestSize
		if _, _, err := planSession("ticp", job, row.keys); err == nil || !strings.Contains(err.Error(), row.want) {
			t.Errorf("%+v: %v", row, err)
		}
	}
}

func TestDuplicatesChangeNothing(t *testing.T) {
	job, doubling := newJob(200, 1, 3), quiet
	job.Trace = true
	doubling.Duplication = 1
	once, twice := runSession(t, quiet, "ticp", job, nil), runSession(t, doubling, "ticp", job, nil)
	if once.Duration != twice.Duration || once.requests != twice.requests || !slices.Equal(once.reports[0].Traces[1].Values, twice.reports[0].Traces[1].Values) {
		t.Errorf("%v and %d requests become %v and %d, or cwnd differs", once.Duration, once.requests, twice.Duration, twice.requests)
	}
}

func TestARequestIsRepeatedOnlyAfterItsDeadline(t *testing.T) {
	network, lost := quiet, false
	network.Intercept = func(_ time.Duration, packet protocols.Packet) bool {
		var report wire.Report
		if !lost && report.Parse(packet.Body) && report.Seq == 1 {
			lost = true
			return false
		}
		return true
	}
	// The last packet has arrived long before, and does not end the source.
	if got := runSession(t, network, "ticp", newJob(2, 1, 2), nil); got.Duration != 3*time.Second+40*ms || got.Packets != 4 {
		t.Errorf("got %+v", got.Collection)
	}
}

func TestWaitingForDataDoesNotSpin(t *testing.T) {
	for _, name := range []string{"ticp", "fixed-window", "ticp-fast"} {
		job := newJob(5, 1, 6)
		job.Data.Interval = 20 * time.Second // longer than give_up
		got := runSession(t, quiet, name, job, nil)
		if polls := 5 * int64(got.Duration/(60*ms)); got.Missing != nil || got.Duration > 101*time.Second || got.requests > polls {
			t.Errorf("%s: %+v, %d requests", name, got.Collection, got.requests)
		}
	}
}

func TestDelegation(t *testing.T) {
	job, network, direct := newJob(6, 200, 1), quiet, 0 // each list spans three packets
	network.Intercept = func(_ time.Duration, packet protocols.Packet) bool {
		if packet.From == 0 && packet.To > 400 && packet.To <= 1200 {
			direct++
		}
		return true
	}
	got := runSession(t, network, "ticp", job, keys{"proxies": "2"})
	if got.Packets != 1200 || direct != 0 || !slices.Equal(got.Proxies, []protocols.Member{1, 201}) || got.reports[7].Requests != 400 {
		t.Errorf("%+v, %d direct requests, %d by a proxy", got.Collection, direct, got.reports[7].Requests)
	}
	if all, none := runSession(t, quiet, "ticp", job, keys{"proxies": "6"}), runSession(t, quiet, "ticp", job, nil); all.Duration != none.Duration {
		t.Errorf("delegating to all takes %v, and to none %v", all.Duration, none.Duration)
	}
}

func TestDeadSourcesCostLittleTime(t *testing.T) {
	for _, row := range []struct {
		name         string
		keys         keys
		dead, copies int // hosts of 20, and sources on each
		most         time.Duration
	}{
		{"ticp", nil, 1, 1, 15 * time.Second},
		{"ticp", keys{"probes": "relayed"}, 1, 1, 20 * time.Second},
		{"ticp", keys{"proxies": "2"}, 1, 1, 20 * time.Second},
		{"ticp", nil, 20, 1, 200 * time.Second},
		{"ticp-fast", nil, 1, 1, 15 * time.Second},
		{"ticp-fast", nil, 20, 1, 15 * time.Second},
		{"ticp-fast", nil, 10, 50, 40 * time.Second},
	} {
		for _, packets := range []int{1, 30} {
			network := quiet
			network.Deaths = map[string]time.Duration{}
			for host := range row.dead {
				network.Deaths[fmt.Sprint("h", host)] = 0
			}
			got := runSession(t, network, row.name, newJob(20, row.copies, packets), row.keys)
			t.Log(row, packets, got.Duration)
			if !slices.Equal(got.Missing, got.members[:row.dead*row.copies]) || got.Duration > row.most || got.Duration < DefaultGiveUp {
				t.Errorf("%+v, %d packets: %v, %d missing", row, packets, got.Duration, len(got.Missing))
			}
		}
	}
}

func TestStartLimitAndTraces(t *testing.T) {
	for _, name := range []string{"ticp", "ticp-fast"} {
		job, network := newJob(3, 1, 100), quiet
		job.Session = 1
		job.Start = 5 * time.Second
		job.Limit = 2 * time.Second
		job.Trace = true
		job.Data.Interval = time.Second / 10
		network.Intercept = func(now time.Duration, _ protocols.Packet) bool {
			if now < job.Start {
				t.Errorf("%s sends at %v", name, now)
			}
			return true
		}
		got := runSession(t, network, name, job, nil)
		if got.Duration != job.Limit || len(got.Missing) != 3 || got.Packets < 50 || got.reports[0].Session != 1 {
			t.Errorf("%s: %+v", name, got.Collection)
		}
		var names []string
		for _, trace := range got.reports[0].Traces {
			names = append(names, trace.Name)
			if trace.Of != "session 2" || slices.Max(trace.Values) == 0 {
				t.Errorf("%s: %+v", name, trace)
			}
		}
		if !slices.Equal(names, []string{"throughput", "cwnd", "rtt", "srtt"}) {
			t.Errorf("%s traces %v", name, names)
		}
	}
}

type discard struct{}

func (discard) Send(protocols.Packet) {}

// FuzzMachines hands every role two packets of any content.
func FuzzMachines(f *testing.F) {
	message := wire.Message{Source: 1, Seq: 1}
	list := wire.List{Parts: 1, Sources: []protocols.Member{2}, Via: []protocols.Member{2}}
	report := (&wire.Report{Seq: 1, Ready: 3, Data: make([]byte, 50)}).Append(nil)
	for _, body := range [][]byte{
		wire.AppendRequest(nil, wire.ToRelay, 50, message, wire.Message{Source: 2, Seq: 9}),
		wire.AppendMember(wire.AppendRequest(nil, wire.Relayed, 50, message), 0),
		list.Append(wire.AppendRequest(nil, wire.Delegation, 50, message)),
		(&wire.Report{Seq: 2, Ready: 2, Final: true, Data: report}).Append(nil),
	} {
		for end := range len(body) + 1 {
			f.Add(body[:end], report)
		}
	}
	f.Fuzz(func(t *testing.T, first, second []byte) {
		for name, given := range map[string]keys{"ticp": {"proxies": "1", "probes": "relayed"}, "ticp-fast": nil} {
			plan, _, _ := planSession(name, newJob(2, 1, 3), given)
			for _, role := range plan.Roles {
				machine, _ := protocoltest.Builder(Family)(role, 1)
				machine.Wake(0, discard{})
				for from := range protocols.Member(plan.Members()) {
					machine.Receive(ms, protocols.Packet{From: from, To: role.First, Body: first}, discard{})
					machine.Receive(ms, protocols.Packet{From: from, To: role.First, Body: second}, discard{})
				}
				machine.Wake(time.Minute, discard{})
				if machine.NextWake() <= time.Minute {
					t.Errorf("%s spins", role.Kind)
				}
			}
		}
	})
}
