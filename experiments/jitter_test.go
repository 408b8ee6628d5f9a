package experiments

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/testbed"
)

// jitterSuite has two flows at one queue, with further keys for the suite, the link and the experiment.
func jitterSuite(top, link, experiment string) string {
	return top + `
network:
  links: [{from: x, to: y, rate: 1Mbps, delay: 10ms, queue: 5` + link + `}]
  hosts: [{name: "s[1-2]", at: x}, {name: d, at: y}]
experiments:
  - {name: pair, duration: 3s, flows: [{protocol: reno, from: "s[1-2]", to: d}]` + experiment + `}
`
}

func TestSendJitterIsSweptAsAWorkload(t *testing.T) {
	plain := mustRun(t, jitterSuite("repeats: 2", "", ""))
	if _, recorded := plain.Trials[0].Params["send_jitter"]; recorded || strings.Contains(plain.Manifest.Suite, "send_jitter") {
		t.Errorf("a run without the key records it: %v\n%s", plain.Trials[0].Params, plain.Manifest.Suite)
	}
	swept := mustRun(t, jitterSuite("repeats: 2\nsend_jitter: 1ms", "", ", send_jitter: [0s, 2ms]"))
	flows := map[string][]any{}
	for _, trial := range swept.Trials {
		jitter := trial.Params["send_jitter"].String()
		flows[jitter] = append(flows[jitter], trial.Flows)
		if !slices.Contains(trial.Workload, "send_jitter") {
			t.Errorf("the workload is %v", trial.Workload)
		}
	}
	if len(swept.Trials) != 4 || len(flows["0s"]) != 2 {
		t.Fatalf("the trials are %v", flows)
	}
	if !reflect.DeepEqual(flows["0s"][0], flows["0s"][1]) || reflect.DeepEqual(flows["2ms"][0], flows["2ms"][1]) {
		t.Errorf("only the repeats without jitter should be identical: %v", flows)
	}
	if want := []any{plain.Trials[0].Flows, plain.Trials[1].Flows}; !reflect.DeepEqual(flows["2ms"], want) {
		t.Errorf("2ms gives %v, and the default %v", flows["2ms"], want)
	}
	if warnings := swept.Manifest.Warnings; len(warnings) != 1 || !strings.Contains(warnings[0], "identical") {
		t.Errorf("the warnings are %q", warnings)
	}
}

func TestARunSaysWhatVariesWithoutJitter(t *testing.T) {
	const usual, choices = "random losses, send jitter", "any random choices of the protocols"
	for _, c := range []struct {
		top, link, varied string
		warns             bool
	}{
		{"", "", usual, false},
		{"send_jitter: 10us", ", loss: 1%", usual, false},
		{"send_jitter: [0s, 1ms]", "", "send jitter", true},
		{"send_jitter: 0s", "", choices, true},
		{"send_jitter: 0s\nrepeats: 1", "", choices, false},
		{"send_jitter: 0s", ", back: {loss: 1%}", "random losses, " + choices, false},
	} {
		plan := mustPlan(t, jitterSuite(c.top, c.link, ""), onSim)
		if varied := strings.Join(plan.varied(), ", "); varied != c.varied || (len(plan.warnings) > 0) != c.warns {
			t.Errorf("%+v: %q varies, and the warnings are %q", c, varied, plan.warnings)
		}
	}
}

func TestSendJitterIsNotSweptInTheLab(t *testing.T) {
	plan := mustPlan(t, jitterSuite("", "", ", send_jitter: [0s, 1ms]"), Target{Testbed: testbed.Lab})
	outline := plan.Outline()
	if _, recorded := outline[0].Params["send_jitter"]; recorded || len(outline) != 1 {
		t.Errorf("the lab runs %v", outline)
	}
	if len(plan.warnings) != 1 || !strings.Contains(plan.warnings[0], "send_jitter has no effect") {
		t.Errorf("the warnings are %q", plan.warnings)
	}
}

func TestSendJitterAppliesToCollections(t *testing.T) {
	run := mustRun(t, twoSites+"repeats: 1\nconfirm: 0\nexperiments: [{send_jitter: [0s, 1ms], protocols: [{protocol: ticp}]}]")
	if len(run.Trials) != 2 || run.Trials[0].DurationS == run.Trials[1].DurationS {
		t.Errorf("the trials are %+v", run.Trials)
	}
}
