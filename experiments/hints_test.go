package experiments

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/fault"
)

func refusal(text string) error {
	s, err := parse("suite.yaml", text)
	if err == nil {
		_, err = s.Plan(onSim)
	}
	return err
}

func errorLines(err error) string {
	var lines []string
	for _, match := range regexp.MustCompile(`(?m)^suite\.yaml:(\d+):`).FindAllStringSubmatch(fmt.Sprint(err), -1) {
		lines = append(lines, match[1])
	}
	return strings.Join(lines, " ")
}

func TestAllErrorsOfASuiteAreReportedInTheOrderOfTheirLines(t *testing.T) {
	err := refusal(`experiments:
  - name: a
    packets: [0, 1, many]
    protocols:
      - {protocol: bbr, window: 3}
      - {protocol: ticp, rs: -1}
  - name: a
    time: 10s
    flows:
      - {protocol: cbr, src: x, dst: y, rate: 1Mbps}
      - {protocol: tcp}
network:
  links: [{from: r, to: s, bandwidth: 1Mbps, delay: 5}]
  hosts: [{name: x, at: r}, {name: y, at: s}]
runs: 3
`)
	wantRefusal(t, err, "the suite has 13 errors")
	if got := errorLines(err); got != "3 3 5 6 7 8 10 10 11 11 13 13 15" {
		t.Errorf("errors on the lines %s:\n%v", got, err)
	}
	if first, ok := errors.AsType[*fault.Error](err); !ok || first.Line != 3 {
		t.Errorf("the first error is %v", first)
	}
}

func TestErrorsOfPlanningAreReportedTogether(t *testing.T) {
	err := refusal(twoSites + `experiments:
  - {sources: 50, protocols: [{protocol: ticp}]}
  - {packet_size: [1500, 1600], protocols: [{protocol: ticp}]}
  - duration: 1s
    flows:
      - {protocol: tcp, from: "e[9-30]", to: hub}
      - {protocol: tcp, from: e1, to: hbu}
`)
	if got := errorLines(err); got != "11 12 15 16" {
		t.Errorf("errors on the lines %s:\n%v", got, err)
	}
}

func TestOneMistakeGivesOneError(t *testing.T) {
	for name, c := range badSuites {
		// The others are incomplete, and so have several.
		if strings.Contains(c.text, "experiments:") && strings.Contains(errorLines(refusal(c.text)), " ") {
			t.Errorf("%s:\n%v", name, refusal(c.text))
		}
	}
}

func TestTheErrorsOfASuiteAreBounded(t *testing.T) {
	err := refusal("experiments:\n" + strings.Repeat("  - {protocols: [{protocol: bbr}]}\n", 500))
	wantRefusal(t, err, "the suite has 100 errors or more; these are the first 20")
	if shown := len(strings.Fields(errorLines(err))); shown != 20 {
		t.Errorf("%d errors are shown", shown)
	}
}

func TestHintsKnowTheField(t *testing.T) {
	ticp := collecting("", "protocol: ticp")
	link := func(key string) string {
		return "network:\n  links: [{from: r, to: s, " + key + "}]\n  hosts: [{name: x, at: r}, {name: y, at: s}]\n" + ticp
	}
	experiment := func(keys string) string { return twoSites + "experiments: [{" + keys + "}]" }
	flow := func(keys string) string { return experiment("duration: 1s, flows: [{" + keys + "}]") }
	const ends = ", from: e1, to: hub"
	for _, c := range []struct{ suite, hint string }{
		{link("bandwidth: 1Mbps"), "write rate"},
		{link("bw: 10"), "write rate"},
		{link("DataRate: 5Mbps"), "write rate"},
		{link("latency: 5ms"), "write delay"},
		{link("rtt: 5ms"), "write delay; delay is one-way"},
		{link("buffer: 5"), "write queue; its unit is packets"},
		{link("max_queue_size: 5"), "write queue"},
		{link("limit: 5"), "write queue"},
		{link("plr: 1%"), "write loss"},
		{link("dealy: 5ms"), "the closest match is delay"},
		{link("colour: red"), "the choices are aqm, back, changes, delay"},
		{"network: {generate: {kind: world, bandwidth: 1Mbps}}\n" + ticp, "write max_rate"},
		{"network: {generate: {type: world}}\n" + ticp, "write kind in place of type"},
		{"network: {kind: world}\n" + ticp, "kind belongs under the network's generate"},
		{"network: {nodes: [{name: x}]}\n" + ticp, "write hosts"},
		{twoSites + "runs: 3\n" + ticp, "write repeats"},
		{twoSites + "iterations: 3\n" + ticp, "write repeats"},
		{twoSites + "duration: 3s\n" + ticp, "duration belongs in a flow experiment"},
		{twoSites + "bandwidth: 1Mbps\n" + ticp, "write rate, which belongs in a link or host"},
		{twoSites + "experiment: []", "the closest match is experiments"},
		{twoSites + collecting("seed: 2", "protocol: ticp"), "seed belongs at the top of the suite"},
		{twoSites + collecting("", "protocol: ticp, packets: 2"), "packets belongs in a collection experiment"},
		{twoSites + collecting("", "protocol: ticp, connections: 2"), "connections belongs next to protocol: tcp"},
		{twoSites + collecting("", "protocol: tcp, parallel: 2"), "write connections"},
		{twoSites + collecting("", "protocol: htcp"), "write protocol: tcp, cc: htcp"},
		{twoSites + collecting("", "protocol: bbr"), "bbr is a flow protocol: list it " + underFlows + "; to collect with it, write protocol: tcp, cc: bbr"},
		{twoSites + collecting("", "protocol: cubic"), "cubic is a flow protocol: list it under flows"},
		{twoSites + collecting("", "protocol: udp"), "under flows, with from and to"},
		{experiment("protocol: ticp"), "write protocols"},
		{experiment("protocols: [ticp, tcp]"), "write it as {protocol: ticp}"},
		{experiment("time: 1s, flows: [{protocol: tcp" + ends + "}]"), "write duration"},
		{experiment("duration: 1s, flow: [{protocol: tcp" + ends + "}]"), "the closest match is flows"},
		{flow("protocol: htcp" + ends), "write protocol: tcp, cc: htcp, which needs the lab or real hosts"},
		{flow("protocol: BBRv2" + ends), "write protocol: tcp, cc: bbr2, which needs the lab or real hosts"},
		{flow("protocol: TcpBbr" + ends), "write protocol: bbr"},
		{flow("protocol: BBRv1" + ends), "write protocol: bbr"},
		{flow("protocol: TcpNewReno" + ends), "write protocol: newreno"},
		{flow("protocol: udp" + ends), "write protocol: cbr with a rate"},
		{flow("protocol: quic" + ends), "quic is not built in"},
		{flow("protocol: netperf" + ends), "write protocol: iperf3; or tcp for a bulk transfer"},
		{flow("protocol: ticp" + ends), "ticp is a collection protocol"},
		{flow("protocol: abr" + ends), "the choices are"},
		{flow("scheme: cubic" + ends), "write protocol in place of scheme"},
		{flow("protocol: tcp, streams: 4" + ends), "write count"},
		{flow("protocol: tcp, congestion: bbr" + ends), "write cc"},
		{flow("protocol: tcp, src: e1, to: hub"), "write from"},
		{flow("protocol: tcp, from: e1, dst: hub"), "write to"},
	} {
		err := refusal(c.suite)
		wantRefusal(t, err, "\nhint: "+c.hint)
		if strings.Contains(errorLines(err), " ") {
			t.Errorf("follow-on errors:\n%v", err)
		}
	}
}

func TestEmptyDocumentsAreSkipped(t *testing.T) {
	suite := twoSites + collecting("", "protocol: ticp")
	for _, start := range []string{"---\n---", "---\n# a comment\n---\n---"} {
		check(t, refusal(start+suite))
	}
	wantRefusal(t, refusal(suite+"---\n---\nname: b"), "a second YAML document")
}

// Reading goes on after an error, so every reader must cope with what the others failed to read.
func TestAnyDamagedKeyOrValueGivesOneError(t *testing.T) {
	suite := `
seed: 3
repeats: {min: 6, max: 9, within: 5%}
network:
  links: [{from: r, to: s, rate: 1Mbps, back: {loss: 1%}}]
  hosts: [{name: x, at: r, delay: 1ms}, {name: y, at: s}]
experiments:
  - name: a
    sessions: 2
    session_gap: 1s
    protocols: [{protocol: ticp, order: clusters, cluster_size: 5ms}]
    crashes: [{host: y, at: 1s}]
  - duration: 2s
    network: {generate: {kind: tree, depth: 1}}
    flows: [{protocol: cbr, from: h1, to: h2, rate: 1Mbps}]
`
	check(t, refusal(suite))
	for pattern, damages := range map[string][]string{`(\w+):`: {"zzz"}, `: (\w[\w%]*)`: {"{}", "[]", `""`}} {
		for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatchIndex(suite, -1) {
			for _, damage := range damages {
				damaged := suite[:match[2]] + damage + suite[match[3]:]
				if err := refusal(damaged); len(strings.Fields(errorLines(err))) != 1 {
					t.Errorf("%s in place of %s:\n%v", damage, suite[match[2]:match[3]], err)
				}
			}
		}
	}
}
