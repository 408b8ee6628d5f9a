package cli

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/ticplab/ticplab/internal/sshdtest"
	"github.com/ticplab/ticplab/results"
)

// stallUntilEnded lets the nodes run only for short times between pauses.
func (p *process) stallUntilEnded(nodes []int, pause time.Duration) {
	signal := func(s syscall.Signal) {
		for _, id := range nodes {
			_ = syscall.Kill(id, s) // a node ends before the command does
		}
	}
	for deadline := time.Now().Add(5 * time.Minute); !p.hasEnded() && time.Now().Before(deadline); {
		signal(syscall.SIGSTOP)
		time.Sleep(pause)
		signal(syscall.SIGCONT)
		time.Sleep(30 * time.Millisecond)
	}
}

func TestAStalledHostDisturbsItsTrials(t *testing.T) {
	t.Parallel()
	const (
		ms       = time.Millisecond
		sessions = "packets: 3, interval: 150ms, protocols: "
	)
	for name, c := range map[string]struct {
		experiment string
		victim     int
		pause      time.Duration
	}{
		"the collector":               {sessions + "[{protocol: ticp-fast}]", 0, 400 * ms},
		"a source under a CPU quota":  {sessions + "[{protocol: ticp-fast}]", 1, 25 * ms},
		"a source of kernel TCP":      {sessions + "[{protocol: tcp}]", 2, 400 * ms},
		"a sender until past the end": {"duration: 300ms, flows: [{protocol: cbr, rate: 1Mbps, from: [h2, h3], to: h1}]", 1, 600 * ms},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			cluster, dir := sshdtest.Start(t, 3), t.TempDir()
			victim := cluster.Servers[c.victim]
			p := launch(t, "run", writeSuite(t, "repeats: 3\nexperiments: [{"+c.experiment+"}]"), "-i", cluster.Inventory, "-F", cluster.Config, "-o", dir)
			eventually(t, "the nodes are up", func() bool {
				_, err := os.Stat(filepath.Join(dir, "manifest.json"))
				return err == nil || p.hasEnded()
			})
			p.stallUntilEnded(victim.Nodes(), c.pause)
			p.wantStatus(t, 3)

			namesVictim := regexp.MustCompile(`^node lateness: (` + victim.Name + `|h\[.*\]) got no CPU`).MatchString
			trials := wantWholeRun(t, dir)
			if !slices.ContainsFunc(trials, func(trial results.Trial) bool {
				return trial.Status == results.Partial && slices.ContainsFunc(trial.Disturbances, namesVictim) &&
					trial.Counters["node_max_late_us"] >= c.pause.Microseconds()/3
			}) {
				t.Errorf("no trial tells of the stalls of %s:\n%s", victim.Name, trialLines(dir))
			}
		})
	}
}
