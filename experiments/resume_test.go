package experiments

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/protocols/tcp"
	"github.com/ticplab/ticplab/protocols/tfrc"
	"github.com/ticplab/ticplab/protocols/ticp"
	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/setting"
	"github.com/ticplab/ticplab/testbed"
)

// copyReleased returns a copy of the suite and the run folders that the first release wrote.
func copyReleased(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("testdata/format1")); err != nil {
		t.Fatal(err)
	}
	return dir
}

func resumeReleased(t *testing.T, dir, folder string) error {
	t.Helper()
	suite, err := Load(filepath.Join(dir, "suite.yaml"))
	if err != nil {
		t.Fatal(err)
	}
	plan, err := suite.Plan(onSim)
	if err != nil {
		t.Fatal(err)
	}
	return runInto(t, filepath.Join(dir, folder), plan, bed{})
}

func addKey(t *testing.T, keys *[]setting.Setting) {
	before := *keys
	t.Cleanup(func() { *keys = before })
	*keys = append(slices.Clip(before), setting.Setting{Name: "added", Kind: setting.Count, Default: "7"})
}

func TestRunsOfTheFirstReleaseResume(t *testing.T) {
	for name, addKeys := range map[string]func(*testing.T){
		"as the keys are":      func(*testing.T) {},
		"a new protocol key":   func(t *testing.T) { addKey(t, &ticp.Family.Collections[0].Settings) },
		"a new workload key":   func(t *testing.T) { addKey(t, &collectionKeys) },
		"a new key of flows":   func(t *testing.T) { addKey(t, &flowKeys) },
		"a new key of one TCP": func(t *testing.T) { addKey(t, &tcp.Family.Collections[0].Settings) },
	} {
		t.Run(name, func(t *testing.T) {
			addKeys(t)
			dir := copyReleased(t)
			want := mustOpen(t, filepath.Join(dir, "finished"))
			for _, folder := range []string{"unfinished", "unfinished", "finished"} {
				before := trialsFile(t, filepath.Join(dir, folder))
				if err := resumeReleased(t, dir, folder); err != nil {
					t.Fatal(err)
				}
				got := mustOpen(t, filepath.Join(dir, folder))
				if !strings.HasPrefix(trialsFile(t, got.Dirs[0]), before) || len(got.Gaps) > 0 {
					t.Errorf("%s: stored trials changed, or the run has the gaps %q", folder, got.Gaps)
				}
				if !slices.EqualFunc(got.Trials, want.Trials, sameResult) {
					t.Errorf("%s: its %d trials differ from the %d of the release", folder, len(got.Trials), len(want.Trials))
				}
			}
		})
	}
}

func TestAResumedRunSaysThatTICPFastHasChanged(t *testing.T) {
	dir := copyReleased(t)
	for folder, want := range map[string]int{"finished": 0, "unfinished": 1} {
		check(t, resumeReleased(t, dir, folder))
		var report strings.Builder
		check(t, results.NewReport(mustOpen(t, filepath.Join(dir, folder))).Write(&report, results.JSON))
		if got := strings.Count(report.String(), "the algorithm of "); got != want || want > 0 && !strings.Contains(report.String(), "of ticp-fast changed") {
			t.Errorf("%s: the report has %d such warnings, want %d", folder, got, want)
		}
	}
}

// sameResult allows another duration only to another revision of a protocol.
func sameResult(a, b results.Trial) bool {
	if a.Collection != nil && (b.Collection == nil || a.Revision == b.Revision && a.DurationS != b.DurationS) {
		return false
	}
	return a.Key() == b.Key() && slices.Equal(a.Workload, b.Workload) &&
		slices.EqualFunc(a.Flows, b.Flows, func(a, b results.Flow) bool { return a.GoodputBps == b.GoodputBps })
}

func TestResumeStillNoticesChangesWithANewKey(t *testing.T) {
	addKey(t, &collectionKeys)
	for file, change := range map[string][2]string{
		"suite.yaml": {"packets: [1, 4]", "packets: [1, 4]\n    added: 8"},
		"rtt.csv":    {",20,", ",21,"},
	} {
		dir := copyReleased(t)
		content, err := os.ReadFile(filepath.Join(dir, file))
		if err == nil {
			err = os.WriteFile(filepath.Join(dir, file), []byte(strings.ReplaceAll(string(content), change[0], change[1])), 0o666)
		}
		if err != nil {
			t.Fatal(err)
		}
		if err := resumeReleased(t, dir, "unfinished"); fault.ClassOf(err) != fault.BadInput || !strings.Contains(err.Error(), "has changed") {
			t.Errorf("with another %s: %v", file, err)
		}
	}
}

// Resuming with new keys rests on this.
func TestResolvingAResolvedSuiteChangesNothing(t *testing.T) {
	for _, name := range Builtins() {
		suite, err := LoadBuiltin(name)
		if err != nil {
			t.Fatal(err)
		}
		if again, err := parse(name, suite.resolved); err != nil || again.resolved != suite.resolved {
			t.Errorf("%s changes when it is resolved again: %v", name, err)
		}
	}
}

func TestANewKeyLeavesAloneAProtocolThatHadIt(t *testing.T) {
	const suite = twoSites + "repeats: 3\nexperiments: [{protocols: [{protocol: ticp}], flows: [{protocol: [tfrc, reno], from: e1, to: hub}]}]"
	dir, trials := t.TempDir(), 0
	stopped := errors.New("stopped")
	err := runInto(t, dir, mustPlan(t, suite, onSim), bed{run: func(_ testbed.Trial, o testbed.Outcome) (testbed.Outcome, error) {
		trials++
		if trials > 3 {
			return o, stopped
		}
		return o, nil
	}})
	if !errors.Is(err, stopped) {
		t.Fatal(err)
	}
	keys := &tfrc.Family.Flows[0].Settings
	t.Cleanup(func() { *keys = nil })
	*keys = []setting.Setting{{Name: "min_rto", Kind: setting.Duration, Default: "200ms"}}
	if err := runInto(t, dir, mustPlan(t, suite, onSim), bed{}); err != nil {
		t.Fatal(err)
	}
	cells := map[string]int{}
	for _, trial := range mustOpen(t, dir).Trials {
		cells[fmt.Sprint(trial.Params["flows.1.protocol"], " ", trial.Params["flows.1.min_rto"])]++
	}
	if got := fmt.Sprint(cells); got != "map[reno 200ms:3 tfrc :3]" {
		t.Errorf("the cells are %s", got)
	}
}
