package cli

import (
	"bytes"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/internal/sshdtest"
	"github.com/ticplab/ticplab/results"
)

// chaosSuite outlasts any disruptions. The test cuts it down to the repeats that they took.
const chaosSuite = `
repeats: 1000
confirm: 0
experiments:
  - packets: 4
    interval: 10ms
    protocols:
      - {protocol: ticp, proxies: [0, 2], first_timer: 50ms, give_up: 500ms, tries: 3}
      - {protocol: tcp, give_up: 500ms}
  - duration: 200ms
    flows: [{protocol: cbr, rate: 400kbps, from: h2, to: h3}]
`

// chaos disrupts a run of chaosSuite on h1 to h5, of which h1 collects.
type chaos struct {
	*testing.T
	dir  string
	args []string
	run  *process
	// snapshots are trials.jsonl at the times when the orchestrator was killed.
	snapshots [][]byte
}

func (c *chaos) must(err error) {
	c.Helper()
	if err != nil {
		c.Fatal(err)
	}
}

func (c *chaos) stored() int { return bytes.Count(trialLines(c.dir), []byte("\n")) }

func (c *chaos) logged(message string) int {
	log, _ := os.ReadFile(filepath.Join(c.dir, "run.log"))
	return strings.Count(string(log), `msg="`+message+`"`)
}

// outage takes servers away until the run has noticed, and waits until they have rejoined.
func (c *chaos) outage(servers []*sshdtest.Server, begin, end func(*sshdtest.Server) error) {
	stored, down, back := c.stored(), c.logged("host down"), c.logged("host back")
	lost := c.logged("hosts lost")
	for _, server := range servers {
		c.must(begin(server))
	}
	c.await("the run notices the outage", func() bool { return c.logged("host down") > down || c.logged("hosts lost") > lost })
	for _, server := range servers {
		c.must(end(server))
	}
	c.await("the run goes on", func() bool { return c.logged("host back") > back || c.stored() > stored+8 })
}

func (c *chaos) await(what string, holds func() bool) {
	eventually(c.T, what, func() bool { return c.run.hasEnded() || holds() })
	if c.run.hasEnded() {
		c.Fatalf("the run ended before %s:\n%s", what, &c.run.stderr)
	}
}

func (c *chaos) reboot(servers ...*sshdtest.Server) {
	kill := func(s *sshdtest.Server) error {
		s.Kill()
		return nil
	}
	c.outage(servers, kill, func(s *sshdtest.Server) error { return s.Restart() })
}

func (c *chaos) cutOff(servers ...*sshdtest.Server) {
	c.outage(servers, (*sshdtest.Server).Cut, (*sshdtest.Server).Mend)
}

// killOrchestrator resumes the run at once, with flags added.
func (c *chaos) killOrchestrator(flags ...string) {
	_ = c.run.Process.Kill()
	eventually(c.T, "the orchestrator is dead", c.run.hasEnded)
	c.snapshots = append(c.snapshots, trialLines(c.dir))
	resumed := c.logged("coordinates ready")
	c.run = launch(c.T, slices.Concat(c.args, flags)...)
	c.await("the run is resumed", func() bool { return c.logged("coordinates ready") > resumed })
}

// Sources, proxies, a flow's ends, the collector, whole groups and the orchestrator
// itself are killed or cut off, mostly in the middle of a trial.
func TestChaosLosesAndDoublesNoTrial(t *testing.T) {
	t.Parallel()
	sshdtest.Isolated(t, 5, func(cluster *sshdtest.Cluster) {
		c := &chaos{T: t, dir: t.TempDir()}
		c.args = []string{"run", writeSuite(t, chaosSuite), "-i", cluster.Inventory, "-F", cluster.Config, "-o", c.dir, "--resume"}
		c.run = launch(t, c.args...)
		h := cluster.Servers
		random := rand.New(rand.NewPCG(1, 2))
		for _, disrupt := range []func(){
			func() { c.reboot(h[3]) },     // a source
			func() { c.reboot(h[2]) },     // the flow's receiver
			func() { c.reboot(h[1:]...) }, // all sources
			// Only a timeout shows a cut. A short one is kept to these steps, since
			// a loaded machine may take as long to start a node.
			func() { c.killOrchestrator("--host-timeout", "6s") },
			func() { c.cutOff(h[1]) }, // the flow's sender
			func() { c.cutOff(h[0]) }, // the collector
			func() { c.killOrchestrator() },
			func() { c.reboot(h[0]) },
			func() { c.reboot(h...) },
		} {
			c.run.awaitTrials(t, c.dir, c.stored()+2+random.IntN(3))
			disrupt()
		}
		c.must(c.run.Process.Signal(os.Interrupt))
		c.run.wantStatus(t, exitInterrupted)
		c.snapshots = append(c.snapshots, trialLines(c.dir))
		launch(t, append(c.args, "--repeats", strconv.Itoa(c.highestRepeat()))...).wantDone(t, c.dir)
		wantNoNodes(t, cluster)
		c.wantEveryTrialOK()
	})
}

func (c *chaos) highestRepeat() int {
	run, err := results.Open(c.dir)
	c.must(err)
	highest := 0
	for _, trial := range run.Trials {
		highest = max(highest, trial.Repeat)
	}
	for _, attempt := range run.Discarded {
		highest = max(highest, attempt.Repeat)
	}
	return highest
}

func (c *chaos) wantEveryTrialOK() {
	run := wantSoundRun(c.T, c.dir)
	for _, trial := range run.Trials {
		if trial.Collection != nil && (trial.Packets != 16 || len(trial.Missing) > 0) {
			c.Errorf("%s is %s: %+v", trial.Key(), trial.Status, trial.Collection)
		}
	}
	final := trialLines(c.dir)
	for line := range bytes.Lines(bytes.Join(c.snapshots, nil)) {
		if bytes.Contains(line, []byte(`"status":"ok"`)) && !bytes.Contains(final, line) {
			c.Errorf("a good trial was changed: %s", line)
		}
	}
	if !slices.ContainsFunc(run.Discarded, func(d results.Discarded) bool { return d.Reason == results.ReasonLostHosts }) {
		c.Error("no trial that lost hosts was replaced")
	}
}
