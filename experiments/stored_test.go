package experiments

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/network/sim"
	"github.com/ticplab/ticplab/results"
)

func TestAFolderRunsAgainWithoutTheFilesOfItsSuite(t *testing.T) {
	released := copyReleased(t)
	for _, name := range []string{"rtt.csv", "../" + filepath.Base(released) + "/rtt.csv", filepath.Join(released, "rtt.csv")} {
		text := fmt.Sprintf("repeats: 2\nnetwork: {generate: {kind: matrix, file: %q}}\n", name) + collecting("", "protocol: ticp")
		first, second := t.TempDir(), t.TempDir()
		check(t, runInto(t, first, must(must(parse(filepath.Join(released, "suite.yaml"), text)).Plan(onSim)), bed{}))
		check(t, os.Rename(released, released+".gone"))
		check(t, runInto(t, second, must(must(Load(first)).Plan(onSim)), bed{}))
		check(t, os.Rename(released+".gone", released))
		if trialsFile(t, first) != trialsFile(t, second) || len(must(os.ReadDir(filepath.Join(second, "inputs")))) != 1 {
			t.Errorf("%s: the second run differs", name)
		}
	}
}

func TestAFolderOfTheFirstReleaseSaysWhichFileItNeeds(t *testing.T) {
	dir := copyReleased(t)
	folder := filepath.Join(dir, "finished")
	stored := filepath.Join(folder, "inputs", "rtt.csv")
	_, err := Load(folder)
	wantRefusal(t, err, `needs the file "rtt.csv"`, "copy it to "+stored)

	matrix := string(must(os.ReadFile(filepath.Join(dir, "rtt.csv"))))
	check(t, os.Mkdir(filepath.Dir(stored), 0o777))
	check(t, os.WriteFile(stored, []byte(strings.ReplaceAll(matrix, ",20,", ",21,")), 0o666))
	_, err = Load(folder)
	wantRefusal(t, err, "is not what the run used", stored)

	check(t, os.WriteFile(stored, []byte(matrix), 0o666))
	again := t.TempDir()
	check(t, runInto(t, again, must(must(Load(folder)).Plan(onSim)), bed{}))
	got, want := mustOpen(t, again).Trials, mustOpen(t, folder).Trials
	for i := range want {
		if len(got) != len(want) || !sameResult(got[i], want[i]) {
			t.Fatalf("trial %d differs from that of the release", i)
		}
	}
}

func TestARunOfABuiltinSuiteResumesAfterTheSuiteHasChanged(t *testing.T) {
	earlier := "name: demo\nrepeats: 3\n" + twoSites + collecting("", "protocol: ticp")
	for command, resumes := range map[string]bool{
		"ticplab demo --on sim":           true,
		"ticplab run --on sim demo":       true,
		"ticplab run edited.yaml -o demo": false,
	} {
		dir, plan := t.TempDir(), mustPlan(t, earlier, onSim)
		runner, interrupted := must(plan.Create(dir)), stoppingAfter(1, nil)
		interrupted.Testbed = sim.New(plan.Hosts())
		var log strings.Builder
		if err := runner.Run(t.Context(), interrupted, strings.Fields(command), &log); !errors.Is(err, errStopped) {
			t.Fatal(err)
		}
		check(t, runner.Close())

		suite, err := must(LoadBuiltin("demo")).ForResume(dir)
		if !resumes {
			wantRefusal(t, err, "the suite has changed", "ticplab run "+dir+" --resume")
			continue
		}
		check(t, err)
		plan = must(suite.Plan(onSim))
		runner = must(plan.Resume(dir))
		check(t, errors.Join(runner.Run(t.Context(), sim.New(plan.Hosts()), nil, &log), runner.Close()))
		wantText(t, log.String(), "note: the built-in suite demo has changed")
		if trialsFile(t, dir) != trialsFile(t, mustRun(t, earlier).Dirs[0]) || must(results.ReadManifest(dir)).Suite != plan.suite.resolved {
			t.Errorf("%s: the run did not go on with its stored suite", command)
		}
	}
}
