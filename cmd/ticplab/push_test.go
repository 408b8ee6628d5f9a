package main

import (
	"bytes"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/internal/need"
	"github.com/ticplab/ticplab/internal/sshdtest"
	"github.com/ticplab/ticplab/network/lab"
	"github.com/ticplab/ticplab/results"
)

// Each host loses 1% of UDP, and takes under 3 MB a second so that halfway can be caught.
const lossyHost = `table inet lossy {
	chain in {
		type filter hook input priority 0
		meta l4proto udp numgen random mod 100 0 counter drop
		meta l4proto udp meta length > 1000 limit rate over 2500/second burst 100 packets drop
	}
}`

// With TICPLAB_FULL_SIZE set, this pushes 20 MB to 30 hosts.
func TestPushUnderLossServesAllButAKilledRelay(t *testing.T) {
	t.Parallel()
	nft := need.Program(t, "nft")
	hosts, size := 7, 3_000_000
	if os.Getenv("TICPLAB_FULL_SIZE") != "" {
		hosts, size = 30, 20_000_000
	}
	sshdtest.Isolated(t, hosts, func(c *sshdtest.Cluster) {
		for _, s := range c.Servers {
			load := s.Command(nft, "-f", "-")
			load.Stdin = strings.NewReader(lossyHost)
			if said, err := load.CombinedOutput(); err != nil {
				t.Fatalf("%v: %s", err, said)
			}
		}
		data, file := make([]byte, size), filepath.Join(t.TempDir(), "data")
		_, _ = rand.NewChaCha8([32]byte{}).Read(data)
		if err := os.WriteFile(file, data, 0o600); err != nil {
			t.Fatal(err)
		}
		p := launch(t, "push", "-i", c.Inventory, "-F", c.Config, "--remote-dir", c.Dir, file, "~/copy")
		victim := c.Servers[1] // without coordinates, a relay
		eventually(t, "half has come", func() bool {
			parts, _ := filepath.Glob(filepath.Join(victim.Home, ".ticplab-push-*"))
			info, err := os.Stat(append(parts, "")[0])
			return p.hasEnded() || err == nil && info.Size() > int64(size/2)
		})
		victim.Kill()
		p.wantStatus(t, 3)
		if t.Logf("%s%s", &p.stderr, &p.stdout); !strings.HasSuffix(p.stderr.String(), "push failed on h2\n") {
			t.Error("h2 alone should be named")
		}
		if hosts == 7 && !strings.Contains(p.stderr.String(), "a further round for h[3-4]") {
			t.Error("the hosts below h2 should be served again")
		}
		for _, s := range c.Servers {
			got, err := os.ReadFile(filepath.Join(s.Home, "copy"))
			parts, _ := filepath.Glob(filepath.Join(s.Home, ".ticplab-push-*"))
			if s == victim && err == nil || s != victim && (!bytes.Equal(got, data) || len(parts) > 0) {
				t.Errorf("%s has %d bytes and %v: %v", s.Name, len(got), parts, err)
			}
		}
		if counted, _ := c.Servers[0].Command(nft, "list", "ruleset").Output(); !bytes.Contains(counted, []byte("packets")) || bytes.Contains(counted, []byte("packets 0 ")) {
			t.Errorf("nothing was lost:\n%s", counted)
		}
	})
}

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
	if trial.Status != results.OK || trial.Flows[0].GoodputBps == 0 || trial.Facts["delivery"] != delivery || trial.Counters["tcpm_given_up"] != 0 {
		t.Errorf("%+v", trial)
	}
}

func TestTCPMIsMulticastInTheLab(t *testing.T) {
	t.Parallel()
	if err := lab.Check(); err != nil {
		need.Missing(t, err.Error())
	}
	dir := t.TempDir()
	launch(t, "run", "--on", "lab", "-o", dir, writeSuite(t, tcpmSuite)).wantStatus(t, 0)
	wantTCPMTrial(t, dir, "multicast")
}

func TestTCPMIsRelayedOnOpenSSH(t *testing.T) {
	t.Parallel()
	cluster, dir := sshdtest.Start(t, 7), t.TempDir()
	launch(t, "run", "-i", cluster.Inventory, "-F", cluster.Config, "-o", dir, writeSuite(t, tcpmSuite)).wantStatus(t, 0)
	wantTCPMTrial(t, dir, "relays")
}
