package cli

import (
	"testing"

	"github.com/ticplab/ticplab/internal/sshdtest"
)

const tcpmSuite = `
repeats: 1
network: {generate: {kind: tree, depth: 2, rate: 2Mbps, delay: 5ms}}
experiments:
  - duration: 3s
    flows: [{protocol: tcp-m, from: h1, to: "h[2-7]", stop: 1500ms, report_every: 200ms}]
`

func wantTCPMTrial(t *testing.T, dir, delivery string) {
	t.Helper()
	trial := wantWholeRun(t, dir)[0]
	if !okOrDisturbed(trial) || trial.Flows[0].GoodputBps == 0 || trial.Facts["delivery"] != delivery || trial.Counters["tcpm_given_up"] != 0 {
		t.Errorf("%+v", trial)
	}
}

func TestTCPMIsMulticastInTheLab(t *testing.T) {
	t.Parallel()
	requireLab(t)
	dir := t.TempDir()
	launch(t, "run", "--on", "lab", "-o", dir, writeSuite(t, tcpmSuite)).wantDone(t, dir)
	wantTCPMTrial(t, dir, "multicast")
}

func TestTCPMIsRelayedOnOpenSSH(t *testing.T) {
	t.Parallel()
	cluster, dir := sshdtest.Start(t, 7), t.TempDir()
	launch(t, "run", "-i", cluster.Inventory, "-F", cluster.Config, "-o", dir, writeSuite(t, tcpmSuite)).wantDone(t, dir)
	wantTCPMTrial(t, dir, "relays")
}

func TestTCPMNeedsFusionToKeepUpWithUnicastOn127Nodes(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	launch(t, "run", "--on", "sim", "-o", dir, writeSuite(t, `
repeats: 1
network: {generate: {kind: tree, depth: 6, rate: 500kbps, delay: 5ms}}
experiments:
  - {name: unicast, duration: 15s, warmup: 5s, flows: [{protocol: vegas, from: h1, to: h127}]}
  - {name: fused, duration: 15s, warmup: 5s, flows: [{protocol: tcp-m, from: h1, to: "h[2-127]"}]}
  - {name: source, duration: 15s, warmup: 5s, flows: [{protocol: tcp-m, from: h1, to: "h[2-127]", fusion_nodes: 1}]}
`)).wantStatus(t, 0)
	goodput := map[string]float64{}
	for _, trial := range wantWholeRun(t, dir) {
		goodput[trial.Experiment] = trial.Flows[0].GoodputBps
	}
	if goodput["fused"] < 0.9*goodput["unicast"] || goodput["source"] > 0.5*goodput["unicast"] {
		t.Error(goodput)
	}
}
