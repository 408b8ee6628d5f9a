package cli

import (
	"cmp"
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/results"
)

// These figures need a quiet machine. So their tests run before the parallel tests of
// this package begin, and only so many side by side as leave a core free.
func TestTheLabFollowsTheLinksArithmetic(t *testing.T) {
	requireLab(t)
	running := make(chan struct{}, 3)
	for name, test := range map[string]func(*testing.T){
		"constant rates":               labMeasuresConstantRates,
		"flows between the same hosts": labTellsFlowsApart,
		"round trips and completion":   labMeasuresRoundTripsAndCompletion,
		"marks and a ping":             labMarksTCPAndKeepsAPingFast,
		"changes of a link":            labCountsChangesFromTheTrialsStart,
		"a program":                    labMeasuresAProgram,
		"iperf3":                       labAgreesWithIperf3,
		"traces on a lossy link":       labTracesStayWithinALossyLink,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			running <- struct{}{}
			defer func() { <-running }()
			test(t)
		})
	}
}

// lateness is the longest that the lab and a node together have held up a packet of trial.
func lateness(trial results.Trial) time.Duration {
	return time.Duration(trial.Counters["lab_max_late_us"]+trial.Counters["node_max_late_us"]) * time.Microsecond
}

// punctual asks more than the status ok, which admits stalls of 5% of a trial. At the
// edge of the measured time, one such stall would use up a test's whole tolerance.
func punctual(trial results.Trial) bool {
	return trial.Status == results.OK && lateness(trial) <= 25*time.Millisecond
}

// wantNear allows a figure to be off by a share of want. In a trial that was not punctual,
// the longest stall may move its packets across an edge of the measured time, which is
// at least a second. A disturbed trial, which enters no statistic, need only be near.
func wantNear(t *testing.T, trial results.Trial, what string, got, want, share float64) {
	t.Helper()
	if trial.Status != results.OK {
		share = 0.25
	}
	allowed := share * want
	if !punctual(trial) {
		allowed += lateness(trial).Seconds() * cmp.Or(want, 1)
	}
	report := t.Logf
	if math.Abs(got-want) > allowed {
		report = t.Errorf
	}
	report("%s (%s, late by %v): %s is %.6g, want %.6g ± %.2g", trial.Experiment, trial.Status, lateness(trial), what, got, want, allowed)
}

// wantFigures allows 5%.
func wantFigures(t *testing.T, trial results.Trial, flow int, want metric.Values) {
	t.Helper()
	for name, value := range want {
		got, measured := trial.Flows[flow].Metrics[name]
		if !measured {
			t.Fatalf("%s: flow %d has no %s: %+v", trial.Experiment, flow+1, name, trial.Flows[flow])
		}
		wantNear(t, trial, fmt.Sprintf("%s of flow %d", name, flow+1), got, value, 0.05)
	}
}
