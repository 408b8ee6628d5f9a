package experiments

import (
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/setting"
)

const smallTransitStub = "kind: transit-stub, hosts: 4, transit_domains: 2, transit_nodes: 2, stub_domains: 2, stub_nodes: 2"

func overGenerated(keys string) string {
	return fmt.Sprintf(`repeats: 1
confirm: 0
network:
  generate: {%s}
experiments: [{duration: 6s, warmup: 1s, flows: [{protocol: cubic, ecn: true, from: h2, to: h1}]}]
`, keys)
}

func TestGeneratedLinksTakeAQMsTracesAndChanges(t *testing.T) {
	const keys = ", loss: 1%, aqm: pie, ecn: true, rate_trace: good, changes: [{at: 1s, loss: 100%}]"
	for kind, wantTraces := range map[string]int{"kind: world, hosts: 9, sites: 4": 3, "kind: tree, depth: 2": 6, smallTransitStub: 7} {
		plain := must(parse("suite.yaml", overGenerated(kind+", loss: 1%"))).Topology().Layout()
		shaped := must(parse(besideTraces(t), overGenerated(kind+keys))).Topology().Layout()
		traces := 0
		for i, link := range shaped.Links {
			want := plain.Links[i].Forward
			if want.Rate != 0 {
				want.AQM = network.PIE
				want.ECN = true
			}
			if want.Loss > 0 && want.Rate != 100*setting.Mbps {
				want.Rate = 0
				want.Trace = link.Forward.Trace
			}
			if want.Loss > 0 {
				want.Changes = &network.Changes{{At: time.Second, Rate: want.Rate, Delay: want.Delay, Loss: 1}}
			}
			if link.Forward.Trace != nil {
				traces++
			}
			if !reflect.DeepEqual(link.Forward, want) || want.Queue > 0 && !reflect.DeepEqual(link.Back, want) {
				t.Errorf("%s: %+v, want %+v", kind, link, want)
			}
		}
		if traces != wantTraces {
			t.Errorf("%s: %d links have the trace, want %d", kind, traces, wantTraces)
		}
	}
}

func TestTheCollectorsLinkKeepsItsRateThroughChanges(t *testing.T) {
	layout := must(parse("suite.yaml", overGenerated("kind: world, hosts: 2, changes: [{at: 1s, rate: 3Mbps}]"))).Topology().Layout()
	collector, source := layout.Links[0].Forward, layout.Links[1].Forward
	if collector.Changes != nil || !reflect.DeepEqual(source.Changes, &network.Changes{{At: time.Second, Rate: 3 * setting.Mbps}}) {
		t.Errorf("the changes are %v and %v", collector.Changes, source.Changes)
	}
}

func TestGeneratedLinkKeysAreSweptRedrawnAndStored(t *testing.T) {
	text := overGenerated("kind: world, hosts: 2, redraw: true, queue: 500, aqm: [droptail, fq_codel], ecn: true, rate_trace: good")
	first, second := t.TempDir(), t.TempDir()
	check(t, runInto(t, first, must(must(parse(besideTraces(t), text)).Plan(onSim)), bed{}))
	marked := map[string]bool{}
	for _, trial := range mustOpen(t, first).Trials {
		marked[trial.Params["network.aqm"].Text()] = trial.Counters["network_marks"] > 0
		if rate := trial.Flows[0].Metrics["wire_bps"]; rate < 2e6 || rate > 4.85e6 {
			t.Errorf("%v: %v b/s on a trace of 4.8 Mb/s", trial.Params, rate)
		}
	}
	if !reflect.DeepEqual(marked, map[string]bool{"droptail": false, "fq_codel": true}) {
		t.Errorf("marks: %v", marked)
	}
	check(t, runInto(t, second, must(must(Load(first)).Plan(onSim)), bed{}))
	if trialsFile(t, first) != trialsFile(t, second) {
		t.Error("the stored suite gives other trials")
	}
	resolved := must(parse(besideTraces(t), text)).resolved
	if _, err := parse(besideTraces(t), resolved); err != nil || strings.Contains(resolved, "min_rate") {
		t.Errorf("%v in\n%s", err, resolved)
	}
}

func TestGeneratedLinkKeysWithoutSenseAreRefused(t *testing.T) {
	for keys, want := range map[string]string{
		"kind: tree, ecn: true":                                          "marks nothing",
		"kind: tree, aqm: red":                                           "droptail, codel, fq_codel, pie",
		"kind: tree, rate: 1Mbps, rate_trace: good":                      "replaces rate, but both",
		"kind: world, max_rate: 9Mbps, rate_trace: good":                 "replaces max_rate",
		"kind: transit-stub, uplink_rate: 1Mbps, rate_trace: good":       "replaces uplink_rate",
		"kind: tree, rate_trace: bad":                                    "bad:3: the time goes back",
		"kind: tree, rate_trace: good, changes: [{at: 1s, rate: 1Mbps}]": "cannot change",
	} {
		_, err := parse(besideTraces(t), overGenerated(keys))
		wantRefusal(t, err, "suite.yaml:4", want)
	}
}
