package experiments

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/network/sim"
	"github.com/ticplab/ticplab/testbed"
)

func logOf(dir string) string { return string(must(os.ReadFile(filepath.Join(dir, "run.log")))) }

func TestTheLogSaysWhatHappenedToEachBadTrial(t *testing.T) {
	dir, calls := t.TempDir(), 0
	suite := twoSites + "repeats: 3\n" + collecting("packets: 100\n    limit: 1s", "protocol: ticp")
	died := errors.New("the node ended: exit status 137\nout of \x1b[2Jmemory" + strings.Repeat(".", 1<<20) + "last words")
	err := runInto(t, dir, mustPlan(t, suite, Target{Testbed: testbed.Lab}), bed{run: func(trial testbed.Trial, o testbed.Outcome) (testbed.Outcome, error) {
		calls++
		switch calls {
		case 1:
			before := logOf(dir)
			trial.Down("e1", died)
			if logOf(dir) != before {
				t.Error("the log was written during a trial")
			}
			o.Lost = map[string]error{"e1": died, "e2": died}
			o.Warnings = []string{"a small buffer"}
		case 2:
			o.Disturbances = []string{"the lab was late"}
		case 3:
			o.Failure = "the port is taken"
		default:
			return o, errStopped
		}
		return o, nil
	}})
	if !errors.Is(err, errStopped) {
		t.Fatal(err)
	}
	first := logOf(dir)
	for _, want := range []string{
		`msg="run started" suite=suite testbed=lab`,
		`msg="trial partial" experiment=a protocol=ticp repeat=1 lost_hosts=e\[1-2\] missing_sources=\S+ warnings="a small buffer.* params=".*packets=100`,
		`msg="hosts lost" experiment=a protocol=ticp repeat=1 hosts=e\[1-2\] cause="the node ended: exit status 137 \| out of .*last words"`,
		`msg="host back" host=e1`,
		`msg="trial disturbed, and run again" .* repeat=2 disturbances="the lab was late"`,
		`msg="trial failed" .* repeat=2 error="the port is taken"`,
		`msg="run failed" trials=2 new_trials=2 error=stopped`,
	} {
		if !regexp.MustCompile(`(?m)^time=\d{4}-\S+ level=\w+ ` + want).MatchString(first) {
			t.Errorf("no line matches %s in:\n%s", want, first)
		}
	}
	if len(first) > 10_000 || strings.Contains(first, "\x1b") {
		t.Errorf("a host's text made the log %d bytes long, or unprintable", len(first))
	}

	plan := mustPlan(t, suite, Target{Testbed: testbed.Lab})
	runner := must(plan.Resume(dir))
	ctx, interrupt := context.WithCancel(t.Context())
	interrupt()
	if err := errors.Join(runner.Run(ctx, sim.New(plan.Hosts()), nil, io.Discard), runner.Close()); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	added, appended := strings.CutPrefix(logOf(dir), first)
	if !appended {
		t.Error("resuming replaced the log")
	}
	wantText(t, added, `msg="run resumed"`, `msg="run interrupted"`)
}

func TestAFullLogStillGetsTheEndOfTheRun(t *testing.T) {
	var file strings.Builder
	log, long := newRunLog(&file), strings.Repeat("x", 4000)
	for range 2 * maxLogBytes / len(long) {
		log.events.Warn("trial failed", "error", long)
	}
	log.end.Info("run finished")
	if got := file.String(); len(got) > maxLogBytes+1000 || strings.Count(got, "the log is full") != 1 || !strings.HasSuffix(got, "\"run finished\"\n") {
		t.Errorf("%d bytes, which end in %q", len(got), got[len(got)-200:])
	}
}
