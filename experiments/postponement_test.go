package experiments

import (
	"math"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/results"
)

// The handshakes take 2 s, and a preconnected session takes 1 s.
const farSources = `
repeats: 1
confirm: 0
collector: hub
network:
  links: [{from: core, to: edge, rate: 100Mbps, delay: 500ms, queue: 100}]
  hosts:
    - {name: hub, at: core}
    - {name: "n[1-4]", at: edge}
`

func TestAPostponedSessionHasItsWholeLimit(t *testing.T) {
	trial := mustRun(t, farSources+"experiments: [{limit: 1100ms, protocols: [{protocol: tcp, preconnect: true}]}]").Trials[0]
	if trial.Status != results.OK || math.Abs(trial.DurationS-1) > 0.01 || len(trial.Warnings) > 0 {
		t.Errorf("%s after %v s: %s %q", trial.Status, trial.DurationS, trial.Error, trial.Warnings)
	}
}

func TestCrossTrafficIsMeasuredWhileAPostponedSessionRuns(t *testing.T) {
	for _, trial := range mustRun(t, farSources+`
experiments:
  - start: [1s, 5s]
    protocols: [{protocol: tcp, preconnect: true}]
    flows: [{protocol: cbr, from: n1, to: hub, rate: 1Mbps}]`).Trials {
		from, warnings := 5.0, 0
		if trial.Params["start"].Duration().Seconds() == 1 {
			from = 2.1
			warnings = 1
		}
		if flow := trial.Flows[0]; flow.StartS != from || flow.EndS != math.Floor(from)+1 || len(trial.Warnings) != warnings {
			t.Errorf("%s: measured from %v to %v s, with the warnings %q", trial.Key(), flow.StartS, flow.EndS, trial.Warnings)
		}
	}
}

func TestReportsTellPreconnectedTCPFromTheBaseline(t *testing.T) {
	run := mustRun(t, farSources+"experiments: [{protocols: [{protocol: tcp}, {protocol: tcp, preconnect: true}]}]")
	for _, trial := range run.Trials {
		if _, has := trial.Params["preconnect"]; has != (trial.DurationS < 1.5) {
			t.Errorf("%s lasts %v s", trial.Key(), trial.DurationS)
		}
	}
	var report strings.Builder
	if err := results.NewReport(run).Write(&report, results.Terminal); err != nil {
		t.Fatal(err)
	}
	text := strings.Join(strings.Fields(report.String()), " ")
	for _, want := range []string{"Preconnected parallel TCP (cc=cubic preconnect=true) has the lowest", "less than parallel TCP (cc=cubic)"} {
		if !strings.Contains(text, want) {
			t.Errorf("no %q in:\n%s", want, &report)
		}
	}
}
