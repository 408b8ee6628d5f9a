package cli

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ticplab/ticplab/internal/sshdtest"
)

const chaosSuite = `
repeats: 34
confirm: 0
experiments:
  - packets: 4
    interval: 10ms
    protocols:
      - {protocol: ticp, proxies: [0, 2], first_timer: 50ms, give_up: 500ms, tries: 3}
      - {protocol: tcp, give_up: 500ms}
`

// Sources, proxies, landmarks, the collector and the orchestrator itself are
// killed or cut off, mostly in the middle of a trial.
func TestChaosLosesAndDoublesNoTrial(t *testing.T) {
	sshdtest.Isolated(t, 5, func(cluster *sshdtest.Cluster) {
		dir := t.TempDir()
		args := []string{"run", writeSuite(t, chaosSuite), "-i", cluster.Inventory, "-F", cluster.Config, "--host-timeout", "2s", "-o", dir, "--resume"}
		stored := func() int { return bytes.Count(trialLines(dir), []byte("\n")) }
		must := func(err error) {
			if err != nil {
				t.Fatal(err)
			}
		}
		random := rand.New(rand.NewPCG(1, 2))
		p := launch(t, args...)
		var snapshots [][]byte
		for round := range 6 {
			p.awaitTrials(t, dir, stored()+3+random.IntN(5))
			victim := cluster.Servers[[]int{1 + random.IntN(4), 0}[round/3]]
			switch round % 3 {
			case 0:
				victim.Kill()
				p.awaitTrials(t, dir, stored()+1-round/3) // without its collector a run waits
				must(victim.Restart())
			case 1:
				must(victim.Cut())
				p.awaitTrials(t, dir, stored()+1)
				must(victim.Mend())
			default:
				_ = p.Process.Kill()
				eventually(t, "the orchestrator is dead", p.hasEnded)
				snapshots = append(snapshots, trialLines(dir))
				p = launch(t, args...)
			}
		}
		p.wantStatus(t, 3)
		wantNoNodes(t, cluster)

		trials := wantWholeRun(t, dir)
		for _, snapshot := range snapshots {
			if !bytes.HasPrefix(trialLines(dir), snapshot) {
				t.Error("a finished trial was changed")
			}
		}
		for _, trial := range trials {
			whole := trial.Collection != nil && trial.Packets == 16 && len(trial.Missing) == 0
			explained := trial.Error != "" || trial.Collection != nil && len(trial.Missing) > 0
			if whole != okOrDisturbed(trial) || whole == explained {
				t.Errorf("%s is %s: %+v", trial.Key(), trial.Status, trial.Collection)
			}
		}
		if !slices.ContainsFunc(trials[len(trials)-10:], okOrDisturbed) {
			t.Errorf("the hosts never rejoined:\n%s", &p.stderr)
		}
	})
}
