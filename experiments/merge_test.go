package experiments

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/testbed"
)

func reportOf(t *testing.T, dir string, style results.Style) string {
	t.Helper()
	var report strings.Builder
	if err := results.NewReport(mustOpen(t, dir)).Write(&report, style); err != nil {
		t.Fatal(err)
	}
	return report.String()
}

func mustMerge(t *testing.T, dir string, shards ...string) {
	t.Helper()
	if run, err := results.Merge(dir, shards...); err != nil || len(run.Gaps) > 0 {
		t.Fatal(err, run)
	}
}

func TestMergedShardsResumeToAnUnshardedRun(t *testing.T) {
	// The search tries 20ms, which the suite also sweeps.
	suite := everyPhase + "  - {name: overlap, sources: 9, protocols: [{protocol: ticp, cluster_size: [auto, 20ms, 30ms]}]}\n"
	whole := mustRun(t, suite).Dirs[0]
	for _, n := range []int{2, 5} {
		var shards []string
		for k := n; k >= 1; k-- {
			shards = append(shards, t.TempDir())
			if err := runInto(t, shards[n-k], mustPlan(t, suite, Target{Testbed: testbed.Sim, Shard: Shard{k, n}}), bed{}); err != nil {
				t.Fatal(err)
			}
		}
		merged := t.TempDir()
		mustMerge(t, merged, shards...)
		before := len(mustOpen(t, merged).Trials)
		if err := runInto(t, merged, mustPlan(t, suite, onSim), bed{}); err != nil {
			t.Fatal(err)
		}
		if added := mustOpen(t, merged).Trials[before:]; slices.ContainsFunc(added, func(t results.Trial) bool { return t.Phase != results.Confirm }) {
			t.Errorf("%d shards: resuming ran more than the confirmations", n)
		}
		if !slices.Equal(sortedTrials(t, merged), sortedTrials(t, whole)) {
			t.Errorf("%d shards: the trials differ from those of an unsharded run", n)
		}
		for _, style := range []results.Style{results.Terminal, results.CSV, results.JSON} {
			if got, want := reportOf(t, merged, style), reportOf(t, whole, style); got != want {
				t.Errorf("%d shards: the report is\n%s\nand unsharded\n%s", n, got, want)
			}
		}
	}
}

func TestShardsOfTheFirstReleaseMerge(t *testing.T) {
	dir := copyReleased(t)
	mustMerge(t, filepath.Join(dir, "merged"), filepath.Join(dir, "shard-1"), filepath.Join(dir, "shard-2"))
	if err := resumeReleased(t, dir, "merged"); err != nil {
		t.Fatal(err)
	}
	byKey := func(folder string) []results.Trial {
		return slices.SortedFunc(slices.Values(mustOpen(t, filepath.Join(dir, folder)).Trials),
			func(a, b results.Trial) int { return strings.Compare(a.Key(), b.Key()) })
	}
	if got, want := byKey("merged"), byKey("finished"); !slices.EqualFunc(got, want, sameResult) {
		t.Errorf("its %d trials differ from the %d of the release", len(got), len(want))
	}
}

func TestMergingKeepsTheFilesThatTheSuiteNames(t *testing.T) {
	suite, err := Load(filepath.Join(copyReleased(t), "suite.yaml"))
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	var shards []string
	for k := 1; k <= 2; k++ {
		shards = append(shards, filepath.Join(dir, fmt.Sprint(k)))
		plan, err := suite.Plan(Target{Testbed: testbed.Sim, Shard: Shard{k, 2}})
		if err == nil {
			err = runInto(t, shards[k-1], plan, bed{})
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	mustMerge(t, filepath.Join(dir, "merged"), shards...)
	if _, err := Load(filepath.Join(dir, "merged")); err != nil {
		t.Error(err)
	}
}

func TestASearchKeepsItsSizesWithOtherCoordinates(t *testing.T) {
	plan, dir := mustPlan(t, twoSites+"repeats: 1\n"+collecting("", "protocol: ticp, cluster_size: auto"), onLab), t.TempDir()
	if err := runInto(t, dir, plan, bed{}); err != nil {
		t.Fatal(err)
	}
	before := trialsFile(t, dir)
	coordinates := mustOpen(t, dir).Coordinates
	for _, host := range coordinates.Hosts {
		for i := range host.Coords {
			host.Coords[i] *= 3
		}
	}
	folder, _, err := results.Resume(dir)
	if err == nil {
		err = errors.Join(folder.WriteCoordinates(coordinates), folder.Close())
	}
	if err == nil {
		err = runInto(t, dir, plan, bed{})
	}
	if err != nil || trialsFile(t, dir) != before {
		t.Errorf("the finished search began anew: %v", err)
	}
}
