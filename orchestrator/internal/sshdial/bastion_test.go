package sshdial

import (
	"strings"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/ticplab/ticplab/internal/sshdtest"
	"github.com/ticplab/ticplab/orchestrator/internal/sshconfig"
)

func logins(s *sshdtest.Server) int { return strings.Count(s.Log(), "Accepted publickey") }

// behindBastion returns the configuration of the second server, with the first
// as its bastion. The path counts the connections to the bastion.
func behindBastion(t *testing.T, c *sshdtest.Cluster) (*sshconfig.HostConfig, *sshdtest.Path) {
	path := new(sshdtest.Path)
	config := configOf(c, 1)
	config.Jump = relayed(t, c, 0, path)
	return config, path
}

func TestHostsShareABastionUntilTheLastIsClosed(t *testing.T) {
	t.Parallel()
	config, path := behindBastion(t, sshdtest.Start(t, 2))
	d := newDialer(t)
	last := mustDial(t, d, config)
	var others errgroup.Group
	for range 4 {
		others.Go(func() error { return tryLogin(t, d, config) })
	}
	must(t, others.Wait())
	wantShell(t, last)
	if got := path.Connections.Load(); got != 1 || last.Address().IsValid() {
		t.Errorf("%d connections to the bastion, and the host's address is %v", got, last.Address())
	}

	jump := d.bastions[config.Jump.Route()].client
	last.Close()
	if jump.transport.cause() == nil {
		t.Error("the bastion's connection outlasts its last host")
	}
}

func TestALostBastionIsDialledAgain(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 2)
	config, _ := behindBastion(t, c)
	d := newDialer(t)
	lost := mustDial(t, d, config)
	must(t, c.Servers[0].Restart())
	eventually(t, "the loss is noticed", func() bool { return lost.transport.cause() != nil })
	eventually(t, "the host is back", func() bool { return tryLogin(t, d, config) == nil })
}

func TestBothHostKeysOfAJumpAreVerified(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 2)
	config, _ := behindBastion(t, c)
	config.UserKnownHosts = nil
	d := newDialer(t)
	err := tryLogin(t, d, config)
	wantError(t, err, "the host key is unknown")
	if strings.Contains(err.Error(), "bastion") || len(d.bastions) > 0 {
		t.Errorf("%d bastions are left open after: %v", len(d.bastions), err)
	}

	config, _ = behindBastion(t, c)
	config.Jump.UserKnownHosts = nil
	wantError(t, tryLogin(t, d, config), "bastion h1: the host key is unknown")
}

func TestErrorsSayWhichHopFailed(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 2)
	config := configOf(c, 1)
	config.Jump = configOf(c, 0)
	c.Servers[1].Kill()
	wantError(t, tryLogin(t, newDialer(t), config), "connection refused (from bastion h1)")
	must(t, c.Servers[0].Restart("AllowTcpForwarding no"))
	wantError(t, tryLogin(t, newDialer(t), config), "bastion h1 forbids forwarding")
	c.Servers[0].Kill()
	wantError(t, tryLogin(t, newDialer(t), config), "bastion h1: connection refused")
}
