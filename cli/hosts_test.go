package cli

import (
	"encoding/json"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/internal/sshdtest"
	"github.com/ticplab/ticplab/internal/testenv"
)

func TestHostsCheckFindsWhatIsClosed(t *testing.T) {
	t.Parallel()
	nft := testenv.Program(t, "nft")
	sshdtest.Isolated(t, 5, func(c *sshdtest.Cluster) {
		for i, rule := range []string{"meta l4proto udp reject", "tcp dport != 22 reject with tcp reset"} {
			table := "table inet wall { chain input { type filter hook input priority 0; " + rule + "; }; }"
			loadRules(t, c.Servers[2+i].Command(nft), table)
		}
		c.Servers[4].Kill()

		var stderr strings.Builder
		check := exec.Command("ticplab", "hosts", "--check", "--format", "json", "-i", c.Inventory, "-F", c.Config)
		check.Stderr = &stderr
		stdout, _ := check.Output()
		var rows []hostRow
		if err := json.Unmarshal(stdout, &rows); err != nil || len(rows) != 5 || check.ProcessState.ExitCode() != 3 {
			t.Fatalf("%v, %v:\n%s%s", check.ProcessState, err, stdout, &stderr)
		}
		for i, want := range []string{"open open", "open open", "closed open", "open closed", " "} {
			got := rows[i].Check
			if got.UDP+" "+got.TCP != want || got.Reachable != (i < 4) || (got.Platform != "") != (i < 4) || (got.Problem != "") != (i > 1) {
				t.Errorf("%s: got %+v, want %q", rows[i].Name, got, want)
			}
		}
		for _, want := range []string{"collector: h1\n", "\nh3: ", "\n  hint: ", "\nh5: connection refused\n", "failed on h[3-5]"} {
			if !strings.Contains(stderr.String(), want) {
				t.Errorf("no %q in:\n%s", want, &stderr)
			}
		}

		if said, err := exec.Command("ticplab", "clean", "-i", c.Inventory, "-F", c.Config, "--limit", "!h5").CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, said)
		}
		for _, s := range c.Servers {
			if left, _ := os.ReadDir(s.Home); len(left) > 0 || s.Nodes() != nil {
				t.Errorf("%s is left with %v and the nodes %v", s.Name, left, s.Nodes())
			}
		}
	})
}
