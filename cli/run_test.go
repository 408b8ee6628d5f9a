package cli

import (
	"bytes"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/internal/sshdtest"
)

func TestDemoOnOpenSSHGoesOnWithoutADeadHost(t *testing.T) {
	t.Parallel()
	cluster, dir := sshdtest.Start(t, 11), t.TempDir()
	cluster.Servers[3].Kill()
	p := launch(t, "run", "demo", "-i", cluster.Inventory, "-F", cluster.Config, "-o", dir)
	p.wantStatus(t, 3)
	for _, want := range []string{"testbed: ssh", "deploy: 10 of 11 hosts up", "coordinates: 10 hosts", "continued without h4"} {
		if !strings.Contains(p.stderr.String(), want) {
			t.Errorf("stderr lacks %q:\n%s", want, &p.stderr)
		}
	}
	for _, trial := range wantWholeRun(t, dir) {
		if !okOrDisturbed(trial) || int(trial.Packets) != 9*trial.Params["packets"].Int() || trial.BoundS != 0 {
			t.Errorf("%s: %s %s, %+v", trial.Key(), trial.Status, trial.Error, trial.Collection)
		}
	}
	wantNoNodes(t, cluster)
}

func TestStoppedRunsLeaveNoNodeAndResume(t *testing.T) {
	t.Parallel()
	cluster, dir := sshdtest.Start(t, 3), t.TempDir()
	// The run outlasts any delay of the signals, and is cut down once they have come.
	suite := writeSuite(t, "repeats: 10000\nexperiments: [{packets: 3, interval: 20ms, protocols: [{protocol: ticp}]}]")
	args := []string{"run", suite, "-i", cluster.Inventory, "-F", cluster.Config, "-o", dir, "--resume"}
	var kept []byte
	for _, stop := range []struct {
		signal os.Signal
		status int
	}{{os.Kill, -1}, {os.Interrupt, 130}} {
		p := launch(t, args...)
		p.awaitTrials(t, dir, bytes.Count(kept, []byte("\n"))+2)
		if err := p.Process.Signal(stop.signal); err != nil {
			t.Fatalf("%v\n%s", err, &p.stderr)
		}
		p.wantStatus(t, stop.status)
		wantNoNodes(t, cluster)
		kept = trialLines(dir)
	}
	repeats := bytes.Count(kept, []byte("\n")) + 3
	launch(t, append(args, "--repeats", strconv.Itoa(repeats))...).wantDone(t, dir)
	if wantWholeRun(t, dir); !bytes.HasPrefix(trialLines(dir), kept) {
		t.Error("resuming changed finished trials")
	}
}

func TestEveryKindOfSessionInTheLab(t *testing.T) {
	t.Parallel()
	requireLab(t)
	dir := t.TempDir()
	p := launch(t, "run", "-o", dir, writeSuite(t, `
repeats: 1
confirm: 0
network: {generate: {kind: tree, depth: 2, delay: 5ms}}
experiments:
  - packets: 4
    protocols:
      - {protocol: ticp, probes: [unicast, multicast, relayed]}
      - {protocol: ticp, proxies: 2}
      - {protocol: [ticp-fast, fixed-window, tcp], window: 8}
`))
	p.wantDone(t, dir)
	if !strings.HasPrefix(p.stderr.String(), "testbed: lab") {
		t.Errorf("the first line does not name the lab:\n%s", &p.stderr)
	}
	for _, trial := range wantWholeRun(t, dir) {
		if trial.Packets != 24 || trial.BoundS != 0.02 || trial.DurationS < trial.BoundS {
			t.Errorf("%s: %+v", trial.Key(), trial.Collection)
		}
	}
}
