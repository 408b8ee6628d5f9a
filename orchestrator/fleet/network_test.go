package fleet

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/internal/sshdtest"
	"github.com/ticplab/ticplab/internal/testenv"
	"github.com/ticplab/ticplab/inventory"
)

type process struct {
	io.Reader
	io.WriteCloser
	cmd *exec.Cmd
}

func (p process) Close() error { return errors.Join(p.WriteCloser.Close(), p.cmd.Wait()) }

// Each node is a process in a network namespace of its own.
func TestAcrossANetwork(t *testing.T) {
	t.Parallel()
	nft := testenv.Program(t, "nft")
	sshdtest.Isolated(t, 3, func(c *sshdtest.Cluster) {
		open := func(address func(i int) string) *Fleet {
			hosts := hostsOf(3)
			for i := range hosts {
				hosts[i].DataAddress = address(i)
			}
			fleet := Open(t.Context(), hosts, func(_ context.Context, host inventory.Host) (Conn, error) {
				cmd := c.Servers[host.Name[1]-'0'].Command(os.Args[0], "node")
				in, _ := cmd.StdinPipe()
				out, _ := cmd.StdoutPipe()
				return Conn{ReadWriteCloser: process{out, in, cmd}}, cmd.Start()
			}, Options{})
			t.Cleanup(fleet.Close)
			return fleet
		}
		on := func(i int, command ...string) {
			if said, err := c.Servers[i].Command(command...).CombinedOutput(); err != nil {
				t.Fatalf("%v: %v: %s", command, err, said)
			}
		}
		complete := func(fleet *Fleet, protocol string, settings map[string]string) {
			trial, _ := session(t, protocol, settings, someData, "h1", "h2")
			if got := collection(t, run(t, fleet, trial)); got.Packets != 400 {
				t.Errorf("%s %v: %+v", protocol, settings, got)
			}
		}

		// The two fleets share their hosts.
		byInterface := open(func(int) string { return "" })
		byIPv6 := open(func(i int) string { return fmt.Sprintf("[fd00:18::%d]", i+1) })
		complete(byInterface, "ticp", map[string]string{"probes": "multicast"})
		complete(byIPv6, "ticp-fast", nil)
		complete(byIPv6, "tcp", nil)

		on(1, nft, "add table inet wall; add chain inet wall in { type filter hook input priority 0; }; add rule inet wall in meta l4proto udp drop")
		on(2, nft, "add table inet wall; add chain inet wall in { type filter hook input priority 0; }; add rule inet wall in meta l4proto tcp reject with tcp reset")
		reaches, err := byInterface.Check(t.Context(), "h0")
		if err != nil || reaches[0] != (Reach{Host: "h0"}) || !has(reaches[1].UDP, "hint") || reaches[1].TCP != nil || reaches[2].UDP != nil || !has(reaches[2].TCP, "hint") {
			t.Errorf("%v, %v", reaches, err)
		}

		reaches, err = byInterface.Check(t.Context(), "h1")
		if err != nil || !has(reaches[0].UDP, "the firewall of h1 may be the cause") || reaches[1] != (Reach{Host: "h1"}) {
			t.Errorf("from the host that drops UDP: %v, %v", reaches, err)
		}

		on(2, "ip", "link", "set", "eth0", "mtu", "900")
		trial, _ := session(t, "ticp-fast", nil, someData, "h2")
		if o := run(t, byInterface, trial); !strings.Contains(o.Failure, "past the MTU of the path to h0") {
			t.Errorf("%+v", o)
		}
	})
}
