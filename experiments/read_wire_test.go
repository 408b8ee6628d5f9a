package experiments

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"testing"
	"time"

	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/setting"
)

func overLink(keys, flow string) string {
	return fmt.Sprintf(`repeats: 1
confirm: 0
network:
  links: [{from: l, to: r, %s}]
  hosts: [{name: a, at: l}, {name: b, at: r}]
experiments: [{duration: 6s, warmup: 1s, flows: [{from: a, to: b, %s}]}]
`, keys, flow)
}

// besideTraces returns the path of a suite whose folder holds a good and a bad trace.
func besideTraces(t *testing.T) string {
	dir := t.TempDir()
	check(t, os.WriteFile(filepath.Join(dir, "good"), []byte("1\r\n1\r\n7\r\n10\r\n"), 0o666))
	check(t, os.WriteFile(filepath.Join(dir, "bad"), []byte("1\n9\n7\n"), 0o666))
	return filepath.Join(dir, "suite.yaml")
}

func TestLinkKeysWithoutSenseAreRefused(t *testing.T) {
	for keys, want := range map[string]string{
		"rate: 1Mbps, aqm: red":                              "droptail, codel, fq_codel, pie",
		"aqm: codel":                                         "link without a rate",
		"rate: 1Mbps, ecn: true":                             "marks nothing",
		"rate: 1Mbps, rate_trace: x":                         "both are given",
		"rate_trace: absent":                                 "absent",
		"rate_trace: bad":                                    "bad:3: the time goes back",
		"changes: [{at: 1s}]":                                "sets no new value",
		"changes: [{loss: 1%}]":                              "at is missing",
		"changes: [{at: 1s, queue: 3}]":                      `unknown key "queue"`,
		"changes: [{at: 1s, rate: 0bps}]":                    "rate is",
		"changes: [{at: 2s, loss: 1%}, {at: 1s, loss: 2%}]":  "a change at 1s is listed after a change at 2s",
		"rate_trace: good, changes: [{at: 1s, rate: 1Mbps}]": "cannot change",
	} {
		_, err := parse(besideTraces(t), overLink(keys, "protocol: ping"))
		wantRefusal(t, err, "suite.yaml:4", want)
	}
}

func TestBackNeedsARateOfItsOwnToChangeItBesideATrace(t *testing.T) {
	const keys = "rate_trace: good, back: {%s changes: [{at: 1s, rate: 1Mbps}]}"
	_, err := parse(besideTraces(t), overLink(fmt.Sprintf(keys, ""), "protocol: ping"))
	wantRefusal(t, err, "suite.yaml:4", "a rate_trace cannot change")
	_, err = parse(besideTraces(t), overLink(fmt.Sprintf(keys, "rate: 2Mbps,"), "protocol: ping"))
	check(t, err)
}

func TestBackKeepsItsOwnValuesThroughChanges(t *testing.T) {
	const mbps = setting.Mbps
	changes := "rate: 9Mbps, changes: [{at: 1s, rate: 2Mbps}, {at: 2s, loss: 100%}]"
	forward := network.Changes{{At: time.Second, Rate: 2 * mbps}, {At: 2 * time.Second, Rate: 2 * mbps, Loss: 1}}
	for back, want := range map[string]network.Changes{
		"":                           forward,
		", back: {rate: 1Mbps}":      {{At: 2 * time.Second, Rate: mbps, Loss: 1}},
		", back: {rate_trace: good}": {{At: 2 * time.Second, Loss: 1}},
		", back: {changes: [{at: 3s, delay: 1s}]}": {{At: 3 * time.Second, Rate: 9 * mbps, Delay: time.Second}},
	} {
		link := must(parse(besideTraces(t), overLink(changes+back, "protocol: ping"))).Topology().Layout().Links[0]
		if !reflect.DeepEqual(*link.Forward.Changes, forward) || !reflect.DeepEqual(*link.Back.Changes, want) {
			t.Errorf("%q gives %v and %v", back, link.Forward.Changes, link.Back.Changes)
		}
	}
}

func TestATraceIsStoredAndDeliversItsRate(t *testing.T) {
	file := besideTraces(t)
	text := overLink("rate_trace: good, aqm: [droptail, codel, fq_codel, pie], queue: 200", "protocol: cbr, rate: 6Mbps, packet_size: [64, 1000, 1400]")
	first, second := t.TempDir(), t.TempDir()
	check(t, runInto(t, first, must(must(parse(file, text)).Plan(onSim)), bed{}))
	trials := mustOpen(t, first).Trials
	for _, trial := range trials {
		if rate := trial.Flows[0].Metrics["wire_bps"]; math.Abs(rate/4.8e6-1) > 0.01 || trial.Criteria.Occupancy != nil || len(trials) != 12 {
			t.Errorf("%v: %v b/s, and %+v", trial.Params, rate, trial.Criteria)
		}
	}
	check(t, os.WriteFile(filepath.Join(filepath.Dir(file), "good"), []byte("1\n"), 0o666))
	if err := runInto(t, first, must(must(parse(file, text)).Plan(onSim)), bed{}); err == nil {
		t.Error("the run resumes with another trace")
	}
	check(t, runInto(t, second, must(must(Load(first)).Plan(onSim)), bed{}))
	if trialsFile(t, first) != trialsFile(t, second) {
		t.Error("the stored suite gives other trials")
	}
}
