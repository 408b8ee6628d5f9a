package cli

import (
	"bytes"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/ticplab/ticplab/internal/sshdtest"
	"github.com/ticplab/ticplab/internal/testenv"
)

// The test's end of the bridge loses a tenth of UDP each way, changes the ports
// of what it sends, and lets in nothing but answers: a lossy NAT.
const lossyNAT = `table inet lossy {
	chain in {
		type filter hook input priority 0
		meta l4proto udp ct state new drop
		meta l4proto udp numgen random mod 10 0 counter drop
	}
	chain out {
		type filter hook postrouting priority 0
		meta l4proto udp numgen random mod 10 0 counter drop
	}
	chain nat {
		type nat hook postrouting priority 100
		meta l4proto udp masquerade random
	}
}`

func TestCollectFromFiftyHostsThroughLossAndNAT(t *testing.T) {
	t.Parallel()
	nft := testenv.Program(t, "nft")
	sshdtest.Isolated(t, 50, func(c *sshdtest.Cluster) {
		loadRules(t, exec.Command(nft), lossyNAT)
		want := map[string][]byte{}
		for i, s := range c.Servers {
			want[s.Name] = make([]byte, i*i*i*3)
			_, _ = rand.NewChaCha8([32]byte{byte(i)}).Read(want[s.Name])
			if err := os.WriteFile(filepath.Join(s.Home, "data"), want[s.Name], 0o600); err != nil {
				t.Fatal(err)
			}
		}
		out := t.TempDir()
		said, err := exec.Command("ticplab", "collect", "-i", c.Inventory, "-F", c.Config, "--remote-dir", c.Dir, "--file", "~/data", "-o", out).CombinedOutput()
		if t.Logf("%s", said); err != nil {
			t.Fatal(err)
		}
		for name, data := range want {
			if got, err := os.ReadFile(filepath.Join(out, name)); err != nil || !bytes.Equal(got, data) {
				t.Errorf("%s: %d bytes came as %d: %v", name, len(data), len(got), err)
			}
		}
		if entries, _ := os.ReadDir(out); len(entries) != len(want) {
			t.Errorf("the folder has %d entries", len(entries))
		}
		wantDrops(t, exec.Command(nft))
	})
}
