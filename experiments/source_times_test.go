package experiments

import (
	"math"
	"slices"
	"testing"

	"github.com/ticplab/ticplab/metric"
)

// Two of twenty sources are far away.
const twoStragglers = `
repeats: 1
confirm: 0
collector: hub
network:
  links: [{from: core, to: edge, rate: 100Mbps, delay: 5ms, queue: 100}]
  hosts:
    - {name: hub, at: core}
    - {name: "n[1-18]", at: edge}
    - {name: slow, at: edge, delay: 150ms}
    - {name: slowest, at: edge, delay: 300ms}
`

func TestEveryCollectorTellsWhenItsSourcesWereComplete(t *testing.T) {
	run := mustRun(t, twoStragglers+`
experiments:
  - packets: 1
    protocols:
      - {protocol: ticp, proxies: [0, 1]}
      - {protocol: ticp-fast}
      - {protocol: fixed-window, window: 20}
      - {protocol: tcp, connections: 20}`)
	for _, trial := range run.Trials {
		times, p50, p95 := trial.SourceTimesS, trial.Metrics["source_p50_s"], trial.Metrics["source_p95_s"]
		if len(times) != len(metric.Percentiles) || times[0] < 0.01 || math.Abs(slices.Max(times)/trial.DurationS-1) > 0.001 {
			t.Errorf("%s lasts %v, with the times %v", trial.Key(), trial.DurationS, times)
		}
		if p50 > 0.2 || p95 < 0.309 || p95 > trial.DurationS-0.2 || len(trial.LastSources) != 5 || !slices.Equal(trial.LastSources[:2], []string{"slowest", "slow"}) {
			t.Errorf("%s has the percentiles %v and %v, and last %q", trial.Key(), p50, p95, trial.LastSources)
		}
	}
}

func TestSourceTimesCountFromTheirOwnSession(t *testing.T) {
	for _, trial := range mustRun(t, twoStragglers+"experiments: [{packets: 1, sessions: 2, session_gap: 5s, protocols: [{protocol: [ticp, ticp-fast, tcp]}]}]").Trials {
		for _, session := range trial.Sessions {
			if math.Abs(slices.Max(session.SourceTimesS)/session.DurationS-1) > 0.001 || session.LastSources[0] != "slowest" {
				t.Errorf("%s: %+v", trial.Key(), session)
			}
		}
		if len(trial.Sessions) != 2 || slices.Max(trial.SourceTimesS) > 2 || !slices.Equal(trial.LastSources[:2], []string{"slowest", "slow"}) {
			t.Errorf("%s: %+v", trial.Key(), trial.Collection)
		}
	}
}

func TestAMissingSourceHasNoTime(t *testing.T) {
	dir := t.TempDir()
	suite := twoStragglers + "experiments: [{packets: 1, limit: 200ms, protocols: [{protocol: ticp-fast}, {protocol: tcp, connections: 20}]}]"
	if err := runInto(t, dir, mustPlan(t, suite, onSim), bed{}); err == nil {
		t.Error("no source is missing")
	}
	for _, trial := range mustOpen(t, dir).Trials {
		if slices.Max(trial.SourceTimesS) > 0.19 || slices.Contains(trial.LastSources, "slowest") {
			t.Errorf("%s: %+v", trial.Key(), trial.Collection)
		}
	}
}
