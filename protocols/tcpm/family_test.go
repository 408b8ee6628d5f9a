package tcpm

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/protocoltest"
	"github.com/ticplab/ticplab/setting"
)

// figureTwo is the paper's Figure 2, with a host f1, f2, f3 at each router.
type figureTwo struct{ protocols.BlankMap }

func (figureTwo) Route(_, to string) []string {
	return map[string][]string{"d1": {"r1", "r3"}, "d2": {"r1", "r3"}, "d3": {"r1", "r2"}}[to]
}
func (figureTwo) HostsAt(router string) []string { return []string{"f" + router[1:]} }

func testFlow(t *testing.T, keys map[string]string) protocols.Flow {
	t.Helper()
	params, err := setting.Read(Family.Flows[0].Settings, keys)
	if err != nil {
		t.Fatal(err)
	}
	return protocols.Flow{Protocol: "tcp-m", From: "s", To: []string{"d1", "d2", "d3"}, PacketSize: 1000, Stop: protocols.Never, Params: params}
}

func TestParentsAreTheNearestFusionNodesUpstream(t *testing.T) {
	for _, c := range []struct{ key, value, want string }{
		{"fusion_nodes", "all", "f1<s f3<f1 f2<f1 d1<f3 d2<f3 d3<f2"},
		{"fusion_nodes", "2", "f1<s d1<f1 d2<f1 d3<f1"},
		{"fusion_nodes", "1", "d1<s d2<s d3<s"},
		{"fusion_at", "f[1-2]", "f1<s f2<f1 d1<f1 d2<f1 d3<f2"},
		{"fusion_at", "s, f3", "f3<s d1<f3 d2<f3 d3<s"},
		{"delivery", "relays", "d1<s d2<s d3<d2"},
		{"fusion_at", "f9", `fusion_at names "f9"`},
	} {
		tree, err := readTree(testFlow(t, map[string]string{c.key: c.value}), figureTwo{})
		var edges []string
		for _, b := range tree.nodes {
			edges = append(edges, b.host+"<"+b.parent)
		}
		if got := strings.Join(edges, " "); got != c.want && (err == nil || !strings.HasPrefix(err.Error(), c.want)) {
			t.Errorf("%s: %s gives %s, %v", c.key, c.value, got, err)
		}
	}
}

func TestRelaysCrossToEachSiteOnce(t *testing.T) {
	var hosts []string
	for i := range 30 {
		hosts = append(hosts, fmt.Sprint(i%2, "-", i))
	}
	roundTrip := func(a, b string) time.Duration {
		if a[0] != b[0] {
			return 100 * time.Millisecond
		}
		return time.Millisecond
	}
	tree := Relays{Source: "s", Receivers: hosts, SourceFanout: 1, Fanout: 2, RoundTrip: roundTrip}.Tree()
	children, crossings := map[string]int{}, 0
	for _, b := range tree.nodes {
		children[b.parent]++
		if children[b.parent] > 2 {
			t.Errorf("%s has too many children", b.parent)
		}
		if b.parent[0] != b.host[0] {
			crossings++
		}
	}
	if len(tree.nodes) != 30 || children["s"] != 1 || crossings != 2 {
		t.Errorf("%d crossings in %v", crossings, tree.nodes)
	}
}

func TestAFlowThatStopsClosesAndNamesTheDead(t *testing.T) {
	f := testFlow(t, map[string]string{"tcp": "reno", "report_every": "100ms", "dead_after": "1s"})
	f.Start = time.Second
	f.Stop = 4 * time.Second
	var plan protocols.Plan
	if err := planFlows(&plan, protocols.FlowJob{Flows: []protocols.Flow{f}, Duration: 20 * time.Second, Map: figureTwo{}}); err != nil {
		t.Fatal(err)
	}
	network := protocoltest.Network{Loss: 0.01, Delay: 5 * time.Millisecond, Deaths: map[string]time.Duration{"d2": 2 * time.Second}}
	reports, err := network.Run(&plan, protocoltest.Builder(Family), time.Minute)
	if err != nil {
		t.Fatal(err)
	}
	if source := reports[0]; source.Counters["tcpm_closed"] != 2 || len(source.Warnings) != 1 || !strings.Contains(source.Warnings[0], "lost contact with d2") {
		t.Errorf("the source says %v and %q", source.Counters, source.Warnings)
	}
	var totals []int64
	for _, report := range reports {
		for _, received := range report.Received {
			totals = append(totals, received.Meter.Between(0, time.Minute))
			if received.Meter.Between(0, f.Start) > 0 || received.Meter.Between(3*time.Second, time.Minute) == 0 {
				t.Errorf("a receiver got %v", received.Meter.Bins)
			}
		}
	}
	if len(totals) != 2 || totals[0] != totals[1] {
		t.Errorf("the receivers got %v bytes", totals)
	}
}
