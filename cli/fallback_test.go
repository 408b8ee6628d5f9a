package cli

import (
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/ticplab/ticplab/internal/sshdtest"
	"github.com/ticplab/ticplab/internal/testenv"
)

const (
	dropUDP = `table inet f {
	chain in { type filter hook input priority 0; meta l4proto udp counter drop; }
}`
	dropLargeUDP = `table inet f {
	chain in { type filter hook input priority 0; meta l4proto udp meta length > 1000 drop; }
	chain out { type filter hook output priority 0; meta l4proto udp meta length > 1000 drop; }
}`
)

// pushAndCollect sends more than a stream's window to every host, and has a
// command return it in two rounds.
func pushAndCollect(t *testing.T, c *sshdtest.Cluster, flags ...string) (push, collect *process) {
	t.Helper()
	dir, data := t.TempDir(), make([]byte, 2_500_000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	putFile(t, filepath.Join(dir, "data"), data, 0o600)
	push = launchOn(t, c, "push", append(flags, filepath.Join(dir, "data"), "copy")...)
	push.wantStatus(t, 0)
	collect = launchOn(t, c, "collect", append(flags, "--exec", "echo ran >>runs; cat copy", "-o", dir, "--every", "1ms", "--count", "2")...)
	collect.wantStatus(t, 0)
	for _, s := range c.Servers {
		wantContent(t, filepath.Join(s.Home, "copy"), data)
		wantContent(t, filepath.Join(s.Home, "runs"), []byte("ran\nran\n"))
		for round := range 2 {
			wantContent(t, filepath.Join(dir, strconv.Itoa(round+1), s.Name), data)
		}
	}
	return push, collect
}

func TestDataGoesOverSSHWhereUDPIsBlockedOrSmall(t *testing.T) {
	t.Parallel()
	nft := testenv.Program(t, "nft")
	sshdtest.Isolated(t, 3, func(c *sshdtest.Cluster) {
		loadRules(t, c.Servers[1].Command(nft), dropUDP)
		loadRules(t, c.Servers[2].Command(nft), dropLargeUDP)
		push, collect := pushAndCollect(t, c)
		push.wantSaid(t, "using SSH for the data of h[2-3]: UDP datagrams of 1200 bytes do not get through")
		// A round that waited for UDP again would say so again.
		collect.wantSaid(t, "using SSH for the data of h[2-3]: UDP datagrams of 1200 bytes do not get through")
	})
}

func TestDataGoesOverViaWhereTheKernelRefusesLargeDatagrams(t *testing.T) {
	t.Parallel()
	sshdtest.Isolated(t, 1, func(c *sshdtest.Cluster) {
		for _, ip := range []*exec.Cmd{
			c.Servers[0].Command("ip", "link", "set", "eth0", "mtu", "1000"),
			exec.Command("ip", "link", "set", sshdtest.Bridge, "mtu", "1000"),
		} {
			if said, err := ip.CombinedOutput(); err != nil {
				t.Fatalf("%v: %s", err, said)
			}
		}
		push, collect := pushAndCollect(t, c, "--via", "ssh -F "+c.Config+" {host} sh")
		push.wantSaid(t, "past the MTU")
		collect.wantSaid(t, "past the MTU")
	})
}

func TestFailuresOverSSHSayWhy(t *testing.T) {
	t.Parallel()
	nft := testenv.Program(t, "nft")
	sshdtest.Isolated(t, 1, func(c *sshdtest.Cluster) {
		loadRules(t, c.Servers[0].Command(nft), dropUDP)
		dir := t.TempDir()
		push := launchOn(t, c, "push", c.Inventory, "absent/")
		push.wantStatus(t, 1)
		push.wantSaid(t, "h1: cannot write to the folder of absent/")

		// The second round is silent for longer than the host timeout, and the third must still work.
		const command = `echo >>runs; case $(grep -c '' runs) in 1) exit 7;; 2) echo stuck >&2; sleep 600;; esac; echo data`
		collect := launchOn(t, c, "collect", "--exec", command, "-o", dir, "--every", "1ms", "--count", "3", "--timeout", "6s", "--host-timeout", "5s")
		collect.wantStatus(t, 3)
		collect.wantSaid(t, "h1: the command ended with exit status 7")
		collect.wantSaid(t, "h1: not finished within the timeout of 6s")
		collect.wantSaid(t, "stderr of h1: stuck")
		wantContent(t, filepath.Join(dir, "3", "h1"), []byte("data\n"))
		if left, _ := os.ReadDir(filepath.Join(dir, "2")); len(left) > 0 {
			t.Errorf("the round that timed out left %v", left)
		}
	})
}

// Each host has an IPv4 and an IPv6 address, so a deaf one fails its connectivity checks first.
func TestAShortTimeoutLeavesTimeForSSHAfterTheChecks(t *testing.T) {
	t.Parallel()
	nft := testenv.Program(t, "nft")
	sshdtest.Isolated(t, 1, func(c *sshdtest.Cluster) {
		loadRules(t, c.Servers[0].Command(nft), dropUDP)
		dir := t.TempDir()
		collect := launchOn(t, c, "collect", "--exec", "echo data", "-o", dir, "--timeout", "2500ms", "--verbose")
		collect.wantStatus(t, 0)
		collect.wantSaid(t, "no data address answers")
		wantContent(t, filepath.Join(dir, "h1"), []byte("data\n"))
	})
}
