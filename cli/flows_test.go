package cli

import (
	"testing"

	"github.com/ticplab/ticplab/internal/sshdtest"
)

// No real host has one of these names, so all pass through the mapping.
const everyFlow = `
repeats: 1
confirm: 0
network:
  links: [{from: left, to: right, rate: 10Mbps, delay: 10ms, queue: 100}]
  hosts: [{name: [s, near], at: left}, {name: [d, far], at: right}]
experiments:
  - name: plain
    duration: 1s
    flows:
      - {protocol: [primo, tfrc, sack, tcp], from: s, to: d}
  - name: coordinated
    duration: 1s
    flows:
      - {protocol: c-udp, from: s, to: d, from_ap: near, to_ap: far, sharing: constant, rate: 2Mbps}
      - {protocol: c-tcp, from: s, to: d, from_ap: near, to_ap: far, sharing: constant, rate: 1Mbps}
      - {protocol: cbr, from: s, to: d, rate: 500kbps}
`

func wantEveryFlow(t *testing.T, args ...string) {
	t.Helper()
	dir := t.TempDir()
	launch(t, append([]string{"run", writeSuite(t, everyFlow), "-o", dir}, args...)...).wantDone(t, dir)
	goodputs := map[string]float64{}
	for _, trial := range wantWholeRun(t, dir) {
		if !okOrDisturbed(trial) || trial.Criteria == nil {
			t.Errorf("%s: %s %s", trial.Key(), trial.Status, trial.Error)
		}
		for _, flow := range trial.Flows {
			goodputs[flow.Protocol] = flow.GoodputBps
		}
	}
	t.Log(goodputs)
	for _, protocol := range []string{"primo", "tfrc", "sack", "tcp", "c-udp", "c-tcp", "cbr"} {
		// Five packets are more than a first flight, and so show that feedback works.
		if goodputs[protocol] < 40_000 {
			t.Errorf("%s delivered %v bits a second", protocol, goodputs[protocol])
		}
	}
}

func TestEveryKindOfFlowInTheLab(t *testing.T) {
	t.Parallel()
	requireLab(t)
	wantEveryFlow(t, "--on", "lab")
}

func TestEveryKindOfFlowOnOpenSSH(t *testing.T) {
	t.Parallel()
	cluster := sshdtest.Start(t, 4)
	wantEveryFlow(t, "-i", cluster.Inventory, "-F", cluster.Config)
}
