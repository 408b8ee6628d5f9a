package cli

import (
	"bytes"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/internal/sshdtest"
	"github.com/ticplab/ticplab/internal/testenv"
)

// Each host loses 1% of UDP, and takes about 1 MB a second so that halfway can be caught.
// The limit is in bytes, since the firewall counts an offloaded run as one packet.
const lossyHost = `table inet lossy {
	chain in {
		type filter hook input priority 0
		meta l4proto udp numgen random mod 100 0 counter drop
		meta l4proto udp meta length > 1000 limit rate over 1000 kbytes/second drop
	}
}`

// With TICPLAB_FULL_SIZE set, this pushes 20 MB to 30 hosts.
func TestPushUnderLossServesAllButAKilledRelay(t *testing.T) {
	t.Parallel()
	nft := testenv.Program(t, "nft")
	hosts, size := 7, 3_000_000
	if os.Getenv("TICPLAB_FULL_SIZE") != "" {
		hosts, size = 30, 20_000_000
	}
	sshdtest.Isolated(t, hosts, func(c *sshdtest.Cluster) {
		for _, s := range c.Servers {
			loadRules(t, s.Command(nft), lossyHost)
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
		wantDrops(t, c.Servers[0].Command(nft))
	})
}

func TestPushServesDirectlyHostsThatCannotReachEachOther(t *testing.T) {
	t.Parallel()
	nft := testenv.Program(t, "nft")
	sshdtest.Isolated(t, 4, func(c *sshdtest.Cluster) {
		for _, s := range c.Servers {
			loadRules(t, s.Command(nft), "table inet apart { chain in { type filter hook input priority 0; ip saddr 198.18.0.0/24 drop; ip6 saddr fd00:18::/120 drop; }; }")
		}
		p := launch(t, "push", "-i", c.Inventory, "-F", c.Config, "--remote-dir", c.Dir, c.Inventory, "~")
		if p.wantStatus(t, 0); strings.Count(p.stderr.String(), "a further round") != 1 {
			t.Errorf("one further round should do:\n%s", &p.stderr)
		}
		for _, s := range c.Servers {
			if got, err := os.ReadFile(filepath.Join(s.Home, "hosts.txt")); string(got) != "h1\nh2\nh3\nh4\n" {
				t.Errorf("%s has %q: %v", s.Name, got, err)
			}
		}
	})
}
