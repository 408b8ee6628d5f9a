package experiments

import (
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"runtime"
	"testing"
	"time"

	"github.com/ticplab/ticplab/network/sim"
	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/testbed"
)

func TestTheRunningIntervalDecidesAsTheReportDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for name, draw := range map[string]func(i int) float64{
		"skewed":   func(int) float64 { return math.Exp(random.NormFloat64() / 3) },
		"tied":     func(int) float64 { return float64(8 + random.IntN(5)) },
		"drifting": func(i int) float64 { return float64(100 - i) },
		"constant": func(int) float64 { return 0 },
	} {
		var interval medianInterval
		var values []float64
		for i := range 300 {
			for _, within := range []float64{0, 0.03, 0.05, 0.1, 0.2, 0.5} {
				if got := interval.tight(within); got != results.Tight(values, within) {
					t.Fatalf("%s: %d values are tight within %v: %v", name, i, within, got)
				}
			}
			values = append(values, draw(i))
			interval.add(values[i:])
		}
	}
}

// adaptiveWork runs a cell that never gets tight, and counts the bytes allocated and the syncs.
func adaptiveWork(t *testing.T, repeats int) (allocated uint64, syncs int) {
	t.Helper()
	plan := mustPlan(t, fmt.Sprintf(`
repeats: {max: %d, within: 0%%}
network: {hosts: [{name: "h[1-3]", at: r, rate: 1Mbps, delay: 1ms}]}
`, repeats)+collecting("", "protocol: ticp"), onSim)
	runner := must(plan.Create(t.TempDir()))
	defer func() { check(t, runner.Close()) }()
	counting := bed{Testbed: sim.New(plan.Hosts()), run: func(trial testbed.Trial, o testbed.Outcome) (testbed.Outcome, error) {
		if runner.unsynced == 0 {
			syncs++
		}
		for _, report := range o.Reports {
			if report.Collection != nil {
				report.Collection.Duration += time.Duration(trial.Seed % uint64(time.Second))
			}
		}
		return o, nil
	}}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	check(t, runner.Run(t.Context(), counting, nil, io.Discard))
	runtime.ReadMemStats(&after)
	if len(runner.trials) != repeats {
		t.Fatalf("%d trials, want %d", len(runner.trials), repeats)
	}
	return after.TotalAlloc - before.TotalAlloc, syncs
}

func TestAdaptiveRepeatsCostLinearWork(t *testing.T) {
	few, _ := adaptiveWork(t, 200)
	many, syncs := adaptiveWork(t, 2000)
	if many > 11*few || syncs != 2000/simulatedPerSync {
		t.Errorf("ten times the repeats allocate %.1f times as much, and sync %d times", float64(many)/float64(few), syncs)
	}
}

func TestInterleavingDoesNotVisitEarlierRepeats(t *testing.T) {
	plan := mustPlan(t, twoSites+collecting("", "protocol: ticp"), onSim)
	const late = math.MaxInt - 1
	if jobs := plan.interleave(plan.cells, results.Sweep, func(*cell) (int, int) { return late, late }); len(jobs) != 1 || jobs[0].repeat != late {
		t.Errorf("jobs %v", jobs)
	}
}
