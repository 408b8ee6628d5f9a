package cli

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/ticplab/ticplab/internal/sshdtest"
)

func TestARunGoesOnWithNewHosts(t *testing.T) {
	t.Parallel()
	cluster, dir := sshdtest.Start(t, 6), t.TempDir()
	suite := writeSuite(t, `
confirm: 0
experiments:
  - {name: collect, protocols: [{protocol: ticp}]}
  - {name: flow, duration: 200ms, flows: [{protocol: cbr, rate: 400kbps, from: h2, to: h3}]}`)
	resume := func(hosts, repeats string, more ...string) *process {
		return launch(t, append([]string{"run", suite, "-F", cluster.Config, "-i", hosts, "--repeats", repeats, "-o", dir, "--resume"}, more...)...)
	}
	resume("h[1-3]", "1").wantDone(t, dir)

	refused := resume("h[4-6]", "2")
	refused.wantStatus(t, 2)
	wantIn(t, refused.stderr.String(), "--new-hosts")

	resume("h[4-6]", "2", "--new-hosts").wantDone(t, dir)
	last := resume("h[4-5]", "3", "-i", "h6,")
	last.wantDone(t, dir)
	wantIn(t, last.stdout.String(), "h[1-3], ran 2 trials: sweep repeats 1.", "h[4-6], ran 4 trials: sweep repeats 2-3.", "2 different sets of hosts")
	run := wantSoundRun(t, dir)
	for _, trial := range run.Trials {
		want := min(trial.Repeat-1, 1)
		if trial.HostSet != want || len(trial.Flows) > 0 && (trial.Flows[0].From == "h2") != (want == 0) {
			t.Errorf("%s ran on set %d, with the flows %v", trial.Key(), trial.HostSet, trial.Flows)
		}
	}
	_, located := run.Coordinates.Index("h4")
	if _, err := os.Stat(filepath.Join(dir, "coordinates-0.json")); err != nil || !located {
		t.Errorf("the new hosts have coordinates: %v; the earlier ones: %v", located, err)
	}

	fewer := resume("h[1-2]", "3", "--new-hosts")
	eventually(t, "the run ends", fewer.hasEnded)
	wantIn(t, fewer.stderr.String(), "another number of sources: 3 earlier trials remain")
	if lines := slices.Collect(bytes.Lines(trialLines(dir))); len(lines) != 9 {
		t.Errorf("%d trials, want 6 and 3 with one source:\n%s", len(lines), &fewer.stderr)
	}
}
