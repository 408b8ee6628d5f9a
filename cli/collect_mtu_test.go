package cli

import (
	"math/rand/v2"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/internal/sshdtest"
	"github.com/ticplab/ticplab/internal/testenv"
)

// Without ICMP, the path from h4 loses large datagrams from the start, and that from h5 after
// their first megabyte. The other rules only count, before the kernel would reassemble fragments.
const blackHoles = `table ip holes {
	chain in {
		type filter hook prerouting priority -500
		ip frag-off & 0x3fff != 0 counter comment "fragments"
		ip saddr 198.18.0.2 meta l4proto udp meta length 1500 counter
		ip saddr 198.18.0.3 meta l4proto udp meta length 9000 counter
		ip saddr 198.18.0.4 meta l4proto udp meta length > 1300 counter drop
		ip saddr 198.18.0.5 meta l4proto udp meta length > 1300 quota over 1 mbytes counter drop
	}
}`

// This test shows only that the files arrive whole over UDP, and that nothing is fragmented.
// It would pass with probing off: the collector probes only a path that is fast enough for
// runs, which a busy machine may never be, so the other counters are just logged.
// Package pathmtu tests the search and the black holes in virtual time.
func TestCollectOverMixedMTUsAndBlackHoles(t *testing.T) {
	t.Parallel()
	nft := testenv.Program(t, "nft")
	mtus := []string{"1280", "1500", "9000", "9000", "9000"}
	sshdtest.Isolated(t, len(mtus), func(c *sshdtest.Cluster) {
		data := make([]byte, 6_000_000)
		_, _ = rand.NewChaCha8([32]byte{}).Read(data)
		for i, s := range c.Servers {
			putFile(t, filepath.Join(s.Home, "data"), data, 0o600)
			// With gso_max_segs a run is split before the link, as it is before a real wire.
			for _, ip := range []*exec.Cmd{
				s.Command("ip", "link", "set", "eth0", "mtu", mtus[i], "gso_max_segs", "1"),
				exec.Command("ip", "link", "set", s.Name, "mtu", "9000"),
			} {
				if said, err := ip.CombinedOutput(); err != nil {
					t.Fatalf("%v: %s", err, said)
				}
			}
		}
		loadRules(t, exec.Command(nft), blackHoles)
		out := t.TempDir()
		collect := launchOn(t, c, "collect", "--file", "data", "-o", out)
		collect.wantStatus(t, 0)
		for _, s := range c.Servers {
			wantContent(t, filepath.Join(out, s.Name), data)
		}
		if said := collect.stderr.String(); strings.Contains(said, "using SSH") {
			t.Errorf("UDP was given up:\n%s", said)
		}
		counted, err := exec.Command(nft, "list", "ruleset").Output()
		t.Logf("%s", counted)
		if err != nil || !strings.Contains(string(counted), `packets 0 bytes 0 comment "fragments"`) {
			t.Error("datagrams were fragmented: ", err)
		}
	})
}
