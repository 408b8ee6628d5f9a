package experiments

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/ticplab/ticplab/network/sim"
	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/testbed"
)

// twoSites has 20 sources behind two bottlenecks.
const twoSites = `
network:
  links:
    - {from: core, to: east, rate: 1Mbps, delay: 30ms, queue: 20}
    - {from: core, to: west, rate: 4Mbps, delay: 80ms, queue: 20, loss: 1%}
  hosts:
    - {name: hub, at: core, delay: 10ms}
    - {name: "e[1-10]", at: east}
    - {name: "w[1-10]", at: west}
`

var onSim = Target{Testbed: testbed.Sim}

func mustPlan(t *testing.T, suite string, target Target) *Plan {
	t.Helper()
	s, err := parse("suite.yaml", suite)
	if err != nil {
		t.Fatal(err)
	}
	plan, err := s.Plan(target)
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

// bed is the simulator with parts replaced.
type bed struct {
	testbed.Testbed
	parallelism int
	hosts       func([]testbed.Host)
	run         func(testbed.Trial, testbed.Outcome) (testbed.Outcome, error)
}

func (b bed) Parallelism() int { return b.parallelism }

func (b bed) Hosts(ctx context.Context) []testbed.Host {
	hosts := append([]testbed.Host(nil), b.Testbed.Hosts(ctx)...)
	if b.hosts != nil {
		b.hosts(hosts)
	}
	return hosts
}

func (b bed) Run(ctx context.Context, trial testbed.Trial) (testbed.Outcome, error) {
	outcome, err := b.Testbed.Run(ctx, trial)
	if err != nil || b.run == nil {
		return outcome, err
	}
	return b.run(trial, outcome)
}

// runInto runs or resumes plan in dir.
func runInto(t *testing.T, dir string, plan *Plan, b bed) error {
	t.Helper()
	runner, err := plan.Resume(dir)
	if err != nil {
		return err
	}
	defer func() { _ = runner.Close() }()
	b.Testbed = sim.New(plan.Hosts())
	return runner.Run(t.Context(), b, nil, io.Discard)
}

func mustOpen(t *testing.T, dirs ...string) *results.Run {
	t.Helper()
	run, err := results.Open(dirs...)
	if err != nil {
		t.Fatal(err)
	}
	return run
}

func mustRun(t *testing.T, suite string) *results.Run {
	t.Helper()
	dir := t.TempDir()
	if err := runInto(t, dir, mustPlan(t, suite, onSim), bed{parallelism: 2}); err != nil {
		t.Fatal(err)
	}
	return mustOpen(t, dir)
}

func trialsFile(t *testing.T, dir string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(dir, "trials.jsonl"))
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}
