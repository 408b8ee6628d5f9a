package cli

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/internal/sshdtest"
	"github.com/ticplab/ticplab/internal/testenv"
	"github.com/ticplab/ticplab/results"
)

// cloud is three hosts behind 1:1 NAT, and a laptop that knows only their public
// addresses. Host i has 203.0.113.i in public and 10.i.0.2 on its interface. The test's
// own namespace is the router.
type cloud struct {
	*sshdtest.Cluster
	t *testing.T
}

func inCloud(t *testing.T, body func(cloud)) {
	t.Parallel()
	testenv.Program(t, "nft")
	sshdtest.Isolated(t, 3, func(cluster *sshdtest.Cluster) {
		c := cloud{cluster, t}
		c.sh(`echo 1 >/proc/sys/net/ipv4/ip_forward
			nft 'add table ip cloud; add chain ip cloud in { type nat hook prerouting priority -100; }'
			nft 'add chain ip cloud out { type nat hook postrouting priority 100; }'
			nft 'add chain ip cloud wall { type filter hook forward priority 0; }; add rule ip cloud wall ct state established accept'
			for i in 1 2 3; do
				ip link set h$i nomaster
				ip addr add 10.$i.0.1/24 dev h$i
				printf 'addr flush dev eth0\naddr add 10.%s.0.2/24 dev eth0\nroute add default via 10.%s.0.1\n' $i $i | ip -n h$i -batch -
				nft "add rule ip cloud in ip daddr 203.0.113.$i dnat to 10.$i.0.2"
				nft "add rule ip cloud out ip saddr 10.$i.0.2 ct status dnat snat to 203.0.113.$i"
			done
			ip netns add laptop
			ip link add laptop up type veth peer name eth0 netns laptop
			ip addr add 192.0.2.1/24 dev laptop
			printf 'link set lo up\nlink set eth0 up\naddr add 192.0.2.2/24 dev eth0\nroute add default via 192.0.2.1\n' | ip -n laptop -batch -`)
		c.configure("HostKeyAlias " + sshdtest.KeyAlias + "\nHost h1\nHostName 203.0.113.1\nHost h2\nHostName 203.0.113.2\nHost h3\nHostName 203.0.113.3")
		body(c)
	})
}

func (c cloud) sh(script string) {
	c.t.Helper()
	if said, err := exec.Command("sh", "-ec", script).CombinedOutput(); err != nil {
		c.t.Fatalf("%v: %s", err, said)
	}
}

// filter adds rules for the new connections that the router forwards.
func (c cloud) filter(rules ...string) {
	c.t.Helper()
	for _, rule := range rules {
		c.sh("nft 'add rule ip cloud wall " + rule + "'")
	}
}

// configure puts lines first in the SSH configuration.
func (c cloud) configure(lines string) {
	c.t.Helper()
	earlier, _ := os.ReadFile(c.Config)
	if err := os.WriteFile(c.Config, append([]byte(lines+"\nHost *\n"), earlier...), 0o600); err != nil {
		c.t.Fatal(err)
	}
}

// ticplab runs a command on the laptop, wants it to succeed, and returns its stdout.
func (c cloud) ticplab(args ...string) string {
	c.t.Helper()
	var stderr strings.Builder
	cmd := exec.Command("ip", append([]string{"netns", "exec", "laptop", "ticplab"}, append(args, "-i", c.Inventory, "-F", c.Config)...)...)
	cmd.Stderr = &stderr
	stdout, err := cmd.Output()
	if err != nil {
		c.t.Fatalf("%v: %v\n%s%s", args, err, stdout, &stderr)
	}
	return string(stdout)
}

// wantAddresses wants h1 to reach h2 and h3 at these addresses: UDP's, then TCP's.
func (c cloud) wantAddresses(want ...string) {
	c.t.Helper()
	var rows []hostRow
	if err := json.Unmarshal([]byte(c.ticplab("hosts", "--check", "--format", "json")), &rows); err != nil {
		c.t.Fatal(err)
	}
	for i, row := range rows[1:] {
		if got := fmt.Sprint(row.Check.UDPAddress, row.Check.TCPAddress); got != want[i] {
			c.t.Errorf("%s answers at %s, want %s", row.Name, got, want[i])
		}
	}
}

const (
	publicH2 = "203.0.113.2 203.0.113.2"
	publicH3 = "203.0.113.3 203.0.113.3"
)

func TestNATWithAControlMaster(t *testing.T) {
	inCloud(t, func(c cloud) {
		c.filter("ct status dnat accept", "drop")
		c.configure("ControlMaster auto\nControlPersist 60\nControlPath " + c.Dir + "/master-%n")
		c.sh("ip netns exec laptop ssh -F " + c.Config + " h2 true >/dev/null 2>&1")
		c.wantAddresses(publicH2, publicH3)
	})
}

func TestNATBehindABastionWithHostNames(t *testing.T) {
	inCloud(t, func(c cloud) {
		c.filter("ct status dnat accept", "drop")
		hosts := filepath.Join(c.Dir, "etc-hosts")
		c.sh("printf '203.0.113.2 two.example\\n203.0.113.3 three.example\\n' >" + hosts + "; mount --bind " + hosts + " /etc/hosts")
		c.configure("Host h2\nHostName two.example\nProxyJump h1\nHost h3\nHostName three.example\nProxyJump h1")
		c.wantAddresses(publicH2, publicH3)
	})
}

func TestOneVPCThatAdmitsOnlySSH(t *testing.T) {
	inCloud(t, func(c cloud) {
		c.filter("ct status dnat tcp dport 22 accept", "ct status dnat drop")
		if table := c.ticplab("hosts", "--check"); !strings.HasSuffix(table, "\nh2: data address 10.2.0.2\nh3: data address 10.3.0.2\n") {
			t.Errorf("the data addresses are not shown:\n%s", table)
		}

		dir := t.TempDir()
		suite := "repeats: 2\nexperiments: [{packets: 3, protocols: [{protocol: ticp-fast}, {protocol: tcp}]}]"
		// A busy machine may disturb trials, which gives status 3.
		c.sh(fmt.Sprintf("ip netns exec laptop ticplab run %s -i %s -F %s -o %s || [ $? = 3 ]", writeSuite(t, suite), c.Inventory, c.Config, dir))
		want := map[string][]string{"h1": {"10.1.0.2"}, "h2": {"10.2.0.2"}, "h3": {"10.3.0.2"}}
		for _, trial := range wantWholeRun(t, dir) {
			if trial.Status == results.Failed || len(trial.Missing) > 0 || !reflect.DeepEqual(trial.DataAddresses, want) {
				t.Fatalf("%s", trialLines(dir))
			}
		}
		log, _ := os.ReadFile(filepath.Join(dir, "run.log"))
		if checks := strings.Count(string(log), "host=h2 transport=tcp from=h1 address=10.2.0.2"); checks != 1 {
			t.Errorf("h2 was checked %d times:\n%s", checks, log)
		}
	})
}

// h1 and h2 share a VPC. h3 is in another, where its private address is that of h2.
func TestTwoVPCsWithOnePrivateAddress(t *testing.T) {
	inCloud(t, func(c cloud) {
		c.sh("ip -n h3 addr add 10.2.0.2/32 dev eth0")
		c.filter("iifname h1 oifname h2 ct status dnat drop", "ct status dnat accept", "iifname h3 drop", "oifname h3 drop")
		c.wantAddresses("10.2.0.2 10.2.0.2", publicH3)
	})
}

func TestEachTransportGetsTheAddressThatPassesIt(t *testing.T) {
	inCloud(t, func(c cloud) {
		c.filter("oifname h2 ct status dnat meta l4proto udp drop", "oifname h3 ct status dnat tcp dport != 22 drop")
		c.wantAddresses("10.2.0.2 203.0.113.2", "203.0.113.3 10.3.0.2")
	})
}

func TestAnInventorysDataAddressWins(t *testing.T) {
	inCloud(t, func(c cloud) {
		c.sh("printf 'h1\\nh2 data_address=10.2.0.2\\nh3\\n' >" + c.Inventory)
		c.wantAddresses("10.2.0.2 10.2.0.2", publicH3)
	})
}

// The laptop has a VPN to the private addresses, and the public ones admit only SSH.
func TestCollectAndPushFindThePrivateAddresses(t *testing.T) {
	inCloud(t, func(c cloud) {
		c.filter("ct status dnat tcp dport 22 accept", "ct status dnat drop")
		c.sh("nft 'add chain ip cloud count { type filter hook forward priority 1; }'")
		for _, args := range [][]string{
			{"collect", "--exec", "seq 10000", "-o", filepath.Join(c.Dir, "out")},
			{"push", filepath.Join(c.Dir, "out", "h1"), "copy"},
		} {
			c.sh("nft 'flush chain ip cloud count; add rule ip cloud count udp length > 1000 counter'")
			c.ticplab(args...)
			c.sh("nft list chain ip cloud count | grep 'packets [1-9]'")
		}
	})
}

// srun hands every node the SSH_CONNECTION of the user's login, here to the router.
func TestAnInheritedSSHConnectionIsNotProbed(t *testing.T) {
	inCloud(t, func(c cloud) {
		c.sh("nft 'add chain ip cloud self { type filter hook input priority 0; }; add rule ip cloud self ip daddr 192.0.2.1 counter'")
		via := "ssh -F " + c.Config + " {host} \"SSH_CONNECTION='192.0.2.2 50000 192.0.2.1 22' sh\""
		said, err := exec.Command("ip", "netns", "exec", "laptop", "ticplab", "hosts", "--check", "-i", c.Inventory, "--via", via).CombinedOutput()
		if err != nil {
			t.Fatalf("%v: %s", err, said)
		}
		c.sh("nft list chain ip cloud self; nft list chain ip cloud self | grep -q 'packets 0 '")
	})
}

func TestAnIPv6OnlyCollectorWithDocker(t *testing.T) {
	t.Parallel()
	sshdtest.Isolated(t, 3, func(cluster *sshdtest.Cluster) {
		c := cloud{cluster, t}
		c.sh(`ip -n h1 -4 addr flush dev eth0
			for h in h1 h2 h3; do ip -n $h link add docker0 up type bridge; ip -n $h addr add 172.17.0.1/16 dev docker0; done
			ip netns attach laptop $$`)
		c.configure("Host h1\nHostName fd00:18::1\nHostKeyAlias " + sshdtest.KeyAlias)
		c.wantAddresses("fd00:18::2 fd00:18::2", "fd00:18::3 fd00:18::3")
	})
}
