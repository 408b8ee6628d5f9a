package cli

import (
	"fmt"
	"math/rand/v2"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/internal/sshdtest"
	"github.com/ticplab/ticplab/internal/testenv"
)

// No datagram is longer than the links' MTU of 1500, so the rule meets only offloaded runs.
const dropRuns = `flush ruleset
table inet runs {
	chain long {
		type filter hook %s priority 0
		meta l4proto udp meta length > 1500 counter drop
	}
}`

// maxDroppedRuns is far above what a fallback costs. Without one, the count grows with the file to thousands.
const maxDroppedRuns = 1000

func droppedRuns(t *testing.T, nft *exec.Cmd) (runs int) {
	t.Helper()
	nft.Args = append(nft.Args, "list", "ruleset")
	listed, err := nft.Output()
	if err != nil {
		t.Fatal(err)
	}
	_, counter, _ := strings.Cut(string(listed), "counter packets ")
	if _, err := fmt.Sscan(counter, &runs); err != nil {
		t.Fatalf("%v:\n%s", err, listed)
	}
	return runs
}

// The test allows a fallback to SSH, which the pauses between timeouts can bring about first.
func TestAFirewallThatDropsOffloadedRuns(t *testing.T) {
	t.Parallel()
	nft := testenv.Program(t, "nft")
	sshdtest.Isolated(t, 1, func(c *sshdtest.Cluster) {
		host := c.Servers[0]
		here := func(args ...string) *exec.Cmd { return exec.Command(args[0], args[1:]...) }
		data := make([]byte, 20_000_000)
		_, _ = rand.NewChaCha8([32]byte{}).Read(data)
		file := filepath.Join(host.Home, "data")
		putFile(t, file, data, 0o600)
		for _, test := range []struct {
			command, hook string
			firewall      func(...string) *exec.Cmd
		}{
			{"collect", "input", here},
			{"collect", "output", host.Command},
			{"push", "input", host.Command},
			{"push", "output", here},
		} {
			for _, flag := range []string{"--no-offload=false", "--no-offload"} {
				loadRules(t, test.firewall(nft), fmt.Sprintf(dropRuns, test.hook))
				copied := filepath.Join(t.TempDir(), host.Name)
				args := []string{flag, file, copied}
				if test.command == "collect" {
					args = []string{flag, "--file", file, "-o", filepath.Dir(copied)}
				}
				p := launchOn(t, c, test.command, args...)
				p.wantStatus(t, 0)
				wantContent(t, copied, data)
				runs := droppedRuns(t, test.firewall(nft))
				t.Logf("%s %s, rule on %s: %d runs dropped\n%s%s", test.command, flag, test.hook, runs, &p.stderr, &p.stdout)
				if (runs == 0) != (flag == "--no-offload") || runs > maxDroppedRuns {
					t.Error("only offload should make runs, and it should soon end")
				}
				loadRules(t, test.firewall(nft), "flush ruleset")
			}
		}
	})
}
