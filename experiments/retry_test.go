package experiments

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/testbed"
)

var errStopped = errors.New("stopped")

// disturbing disturbs the first attempts at each repeat, and numbers them.
type disturbing struct {
	mu       sync.Mutex
	first    int
	attempts map[uint64]int
}

func (d *disturbing) run(trial testbed.Trial, o testbed.Outcome) (testbed.Outcome, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.attempts[trial.Seed]++
	if n := d.attempts[trial.Seed]; n <= d.first {
		o.Disturbances = []string{fmt.Sprint("late in attempt ", n)}
	}
	return o, nil
}

// stoppingAfter lets that many trials through, and then ends the run.
func stoppingAfter(trials int, inner func(testbed.Trial, testbed.Outcome) (testbed.Outcome, error)) bed {
	return bed{run: func(trial testbed.Trial, o testbed.Outcome) (testbed.Outcome, error) {
		trials--
		if trials < 0 {
			return o, errStopped
		}
		if inner == nil {
			return o, nil
		}
		return inner(trial, o)
	}}
}

func TestADisturbedTrialIsRunAgainAtMostTwice(t *testing.T) {
	suite := twoSites + "repeats: 2\n" + collecting("", "protocol: ticp")
	for name, run := range map[string]func(dir string, d *disturbing) error{
		"one at a time": func(dir string, d *disturbing) error {
			return runInto(t, dir, mustPlan(t, suite, onSim), bed{run: d.run})
		},
		"in parallel": func(dir string, d *disturbing) error {
			return runInto(t, dir, mustPlan(t, suite, onSim), bed{parallelism: 3, run: d.run})
		},
		"stopped after each attempt": func(dir string, d *disturbing) error {
			err := errStopped
			for errors.Is(err, errStopped) {
				err = runInto(t, dir, mustPlan(t, suite, onSim), stoppingAfter(1, d.run))
			}
			return err
		},
	} {
		for disturbed, want := range map[int]struct {
			discarded int
			status    results.Status
		}{0: {0, results.OK}, 1: {2, results.OK}, 2: {4, results.OK}, 9: {4, results.Partial}} {
			dir := t.TempDir()
			err := run(dir, &disturbing{first: disturbed, attempts: map[uint64]int{}})
			got := mustOpen(t, dir)
			if strings.Count(trialsFile(t, dir), "\n") != 2 || len(got.Discarded) != want.discarded || got.Trials[1].Status != want.status {
				t.Fatalf("%s, %d disturbed: %d trials, %d discarded, %s", name, disturbed, len(got.Trials), len(got.Discarded), got.Trials[1].Status)
			}
			if disturbed > 0 && (got.Discarded[0].Reason != "disturbed: late in attempt 1" || got.Discarded[0].DurationS <= 0) {
				t.Errorf("%s: discarded %+v", name, got.Discarded[0])
			}
			if (err == nil) != (want.status == results.OK) {
				t.Errorf("%s, %d disturbed: %v", name, disturbed, err)
			}
		}
	}
}

func TestTheClosingErrorNamesDisturbances(t *testing.T) {
	plan := mustPlan(t, twoSites+"repeats: 1\n"+collecting("packets: 100\n    limit: 1s", "protocol: ticp"), Target{Testbed: testbed.Lab})
	err := runInto(t, t.TempDir(), plan, bed{run: (&disturbing{first: 9, attempts: map[uint64]int{}}).run})
	if fault.ClassOf(err) != fault.Incomplete {
		t.Fatal(err)
	}
	wantText(t, err.Error(), "1 of 1 trials were disturbed in all 3 attempts", "late in attempt 3", "hint: run the suite again when this machine is idle")
	wantNoText(t, err.Error(), "missing", "partial")
}

func TestADisturbanceDoesNotHideAFailure(t *testing.T) {
	dir := t.TempDir()
	plan := mustPlan(t, twoSites+"repeats: 1\n"+collecting("", "protocol: ticp"), onSim)
	err := runInto(t, dir, plan, bed{run: func(_ testbed.Trial, o testbed.Outcome) (testbed.Outcome, error) {
		o.Disturbances = []string{"late"}
		o.Failure = "printed too much"
		return o, nil
	}})
	if fault.ClassOf(err) != fault.Failed {
		t.Fatal(err)
	}
	wantText(t, err.Error(), "were disturbed", "1 of them also failed", "printed too much")
}

func wantText(t *testing.T, got string, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(got, want) {
			t.Errorf("no %q in:\n%s", want, got)
		}
	}
}

func wantNoText(t *testing.T, got string, unwanted ...string) {
	t.Helper()
	for _, text := range unwanted {
		if strings.Contains(got, text) {
			t.Errorf("%q in:\n%s", text, got)
		}
	}
}
