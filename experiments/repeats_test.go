package experiments

import (
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/testbed"
)

// must is for steps that only prepare a test.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// planRepeats plans suite with that many repeats, or for 0 with its own.
func planRepeats(suite string, repeats int, target Target) *Plan {
	return must(must(must(parse("suite.yaml", suite)).withRepeats(repeats)).Plan(target))
}

func sortedTrials(t *testing.T, dirs ...string) []string {
	t.Helper()
	var lines []string
	for _, dir := range dirs {
		lines = slices.AppendSeq(lines, strings.Lines(trialsFile(t, dir)))
	}
	slices.Sort(lines)
	return lines
}

// wantNothingLost checks that each trial of before is still there, or is superseded once.
func wantNothingLost(t *testing.T, before, after *results.Run) map[results.Phase]int {
	t.Helper()
	id := func(trial results.Trial) string { return trial.Key() + string(trial.Phase) }
	kept, superseded := map[string]bool{}, map[results.Phase]int{}
	for _, d := range after.Discarded {
		if !strings.HasPrefix(d.Reason, "superseded: ") || kept[id(d.Trial)] {
			t.Errorf("%s is discarded twice, or as %q", d.Key(), d.Reason)
		}
		kept[id(d.Trial)] = true
		superseded[d.Phase]++
	}
	for _, trial := range after.Trials {
		kept[id(trial)] = true
	}
	for _, trial := range before.Trials {
		if !kept[id(trial)] {
			t.Errorf("%s is lost", trial.Key())
		}
	}
	return superseded
}

// noisySearch takes another path with 20 repeats than with 6.
const noisySearch = `
seed: 1
network: {generate: {kind: world, hosts: 9, sites: 5, loss: 5%}}
experiments:
  - name: search
    sources: [5, 7]
    protocols:
      - {protocol: ticp, cluster_size: auto, rs: 2}
      - {protocol: tcp, connections: [2, 8]}
  - name: adaptive
    repeats: {min: 6, max: 9, within: 0.01%}
    protocols: [{protocol: [ticp, tcp], connections: [1, 3]}]
  - name: own
    repeats: 3
    confirm: 2
    protocols: [{protocol: [ticp, tcp], connections: [1, 3]}]
`

func TestAddedRepeatsGiveTheTrialsOfAFreshRun(t *testing.T) {
	fresh := t.TempDir()
	check(t, runInto(t, fresh, planRepeats(noisySearch, 20, onSim), bed{}))
	want := mustOpen(t, fresh)
	for name, extend := range map[string]func(dir string) error{
		"at once": func(dir string) error { return runInto(t, dir, planRepeats(noisySearch, 20, onSim), bed{}) },
		"continued without the flag": func(dir string) error {
			err := runInto(t, dir, planRepeats(noisySearch, 20, onSim), stoppingAfter(0, nil))
			for errors.Is(err, errStopped) {
				err = runInto(t, dir, planRepeats(noisySearch, 0, onSim), stoppingAfter(97, nil))
			}
			return err
		},
		"killed before the trials were replaced": func(dir string) error {
			before := trialsFile(t, dir)
			if err := runInto(t, dir, planRepeats(noisySearch, 20, onSim), stoppingAfter(0, nil)); !errors.Is(err, errStopped) {
				t.Fatal(err)
			}
			check(t, os.WriteFile(filepath.Join(dir, "trials.jsonl"), []byte(before), 0o666))
			return runInto(t, dir, planRepeats(noisySearch, 0, onSim), bed{})
		},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			check(t, runInto(t, dir, planRepeats(noisySearch, 0, onSim), bed{}))
			before := mustOpen(t, dir)
			check(t, extend(dir))
			got := mustOpen(t, dir)
			if !slices.Equal(sortedTrials(t, dir), sortedTrials(t, fresh)) {
				t.Errorf("its %d trials differ from the %d of a fresh run", len(got.Trials), len(want.Trials))
			}
			m, w := got.Manifest, want.Manifest
			if m.Suite != w.Suite || m.SuiteHash != w.SuiteHash || m.PlannedTrials != 10*20 || m.Repeats != 20 || len(got.Gaps) > 0 {
				t.Errorf("manifest %+v, gaps %q", m, got.Gaps)
			}
			if superseded := wantNothingLost(t, before, got); superseded[results.Confirm] != 2*2*6+2*6+2*2 || superseded[results.Search] == 0 {
				t.Errorf("superseded, by phase: %v", superseded)
			}
			finished := trialsFile(t, dir)
			for _, repeats := range []int{0, 20} {
				check(t, runInto(t, dir, planRepeats(noisySearch, repeats, onSim), stoppingAfter(0, nil)))
			}
			if trialsFile(t, dir) != finished {
				t.Error("resuming the finished run changed it")
			}
		})
	}
}

func TestRepeatsAreAddedToARunOfTheFirstRelease(t *testing.T) {
	dir := copyReleased(t)
	plan := func() *Plan {
		return must(must(must(Load(filepath.Join(dir, "suite.yaml"))).WithRepeats(5)).Plan(onSim))
	}
	fresh := t.TempDir()
	check(t, runInto(t, fresh, plan(), bed{}))
	sorted := func(run *results.Run) []results.Trial {
		return slices.SortedFunc(slices.Values(run.Trials), func(a, b results.Trial) int { return strings.Compare(a.Key(), b.Key()) })
	}
	for _, name := range []string{"finished", "unfinished"} {
		folder := filepath.Join(dir, name)
		before := mustOpen(t, folder)
		check(t, runInto(t, folder, plan(), bed{}))
		check(t, resumeReleased(t, dir, name))
		got := mustOpen(t, folder)
		if !slices.EqualFunc(sorted(got), sorted(mustOpen(t, fresh)), func(a, b results.Trial) bool { return sameResult(a, b) && a.Phase == b.Phase }) {
			t.Errorf("%s: its %d trials differ from those of a fresh run", name, len(got.Trials))
		}
		wantNothingLost(t, before, got)
	}
}

func TestAddedRepeatsMoveNoTrialBetweenShards(t *testing.T) {
	suite := "confirm: 0\n" + everyPhase
	shard := func(k int) Target { return Target{Testbed: testbed.Sim, Shard: Shard{k, 3}} }
	dirs := []string{t.TempDir(), t.TempDir(), t.TempDir()}
	for k, steps := range [][]int{{0, 10}, {0, 9, 10}} {
		for _, repeats := range steps {
			check(t, runInto(t, dirs[k], planRepeats(suite, repeats, shard(k+1)), bed{}))
		}
	}
	// The third shard is made later, from the first one's folder.
	check(t, runInto(t, dirs[2], must(must(Load(dirs[0])).Plan(shard(3))), bed{}))
	whole := t.TempDir()
	check(t, runInto(t, whole, planRepeats(suite, 10, onSim), bed{}))
	if run := mustOpen(t, dirs...); !slices.Equal(sortedTrials(t, dirs...), sortedTrials(t, whole)) || len(run.Gaps) > 0 {
		t.Errorf("the shards hold %d trials, and have the gaps %q", len(run.Trials), run.Gaps)
	}
	for repeats, want := range map[int]string{0: "--resume --repeats 10", 10: "split the trials in different ways"} {
		other := t.TempDir()
		check(t, runInto(t, other, planRepeats(suite, repeats, shard(3)), bed{}))
		_, err := results.Open(dirs[0], other)
		wantRefusal(t, err, want)
	}
}

func wantRefusal(t *testing.T, err error, wants ...string) {
	t.Helper()
	if err == nil || fault.ClassOf(err) != fault.BadInput {
		t.Fatalf("got %v, want bad input with %q", err, wants)
	}
	wantText(t, err.Error(), wants...)
}

func TestRepeatsCannotFallBelowWhatTheFolderHolds(t *testing.T) {
	suite, dir := twoSites+"repeats: 9\n"+collecting("", "protocol: ticp"), t.TempDir()
	if err := runInto(t, dir, planRepeats(suite, 0, onSim), stoppingAfter(4, nil)); !errors.Is(err, errStopped) {
		t.Fatal(err)
	}
	wantRefusal(t, runInto(t, dir, planRepeats(suite, 3, onSim), bed{}), `experiment "a" already has 4`, "give at least 4")
	wantRefusal(t, runInto(t, dir, planRepeats("seed: 2\n"+suite, 20, onSim), bed{}), "the suite has changed")
	check(t, runInto(t, dir, planRepeats(suite, 5, onSim), bed{}))
	if run := mustOpen(t, dir); len(run.Trials) != 5 || len(run.Gaps) > 0 {
		t.Errorf("%d trials, gaps %q", len(run.Trials), run.Gaps)
	}
}

func TestWithRepeatsReplacesEveryKindOfRepeats(t *testing.T) {
	s := must(must(parse("suite.yaml", noisySearch)).WithRepeats(4))
	got := map[string]repeats{}
	for _, e := range s.experiments {
		got[e.name] = e.options.repeats
	}
	if four := (repeats{min: 4, max: 4}); !maps.Equal(got, map[string]repeats{"search": four, "adaptive": four, "own": four}) {
		t.Errorf("repeats %v", got)
	}
	for n, want := range map[int]string{0: "at least 1", 100_001: "at most 100000", 100_000: "more than 1000000 trials"} {
		_, err := s.WithRepeats(n)
		wantRefusal(t, err, want)
	}
}
