package orchestrator

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/hashicorp/go-multierror"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/sshdtest"
	"github.com/ticplab/ticplab/inventory"
	"github.com/ticplab/ticplab/testbed"
)

func logins(s *sshdtest.Server) int { return strings.Count(s.Log(), "Accepted publickey") }

func TestAJumpChainHasOneConnectionAndOneKeyForEachHop(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 3)
	for _, s := range c.Servers[:2] {
		key := keygen(t, c, "key-"+s.Name)
		must(t, s.Restart("AuthorizedKeysFile "+key+".pub", "MaxStartups 1", "MaxAuthTries 1"))
		configure(t, c, "Host %s\n IdentityFile %s", s.Name, key)
	}
	chain := fmt.Sprintf("ProxyJump=h1,ssh://%s@h2:%d", c.User, c.Servers[1].Address.Port())
	o := newOrchestrator(t, c, Options{})
	held, err := greet(t.Context(), o, named("h3", chain))
	must(t, err)
	up(t, o, slices.Repeat([]inventory.Host{named("h3", chain)}, 12)...)
	if logins(c.Servers[0]) != 1 || logins(c.Servers[1]) != 1 || held.Address.IsValid() {
		t.Errorf("the bastions saw %d and %d logins, and the address is %v", logins(c.Servers[0]), logins(c.Servers[1]), held.Address)
	}

	c.Servers[0].Kill()
	_, err = io.ReadAll(held)
	wantError(t, err, "connection was lost")
	must(t, held.Close())
	down(t, o, named("h3", chain), "bastion h2: bastion h1: connection refused")
	must(t, c.Servers[0].Restart("AuthorizedKeysFile "+filepath.Join(c.Dir, "key-h1.pub")))
	eventually(t, "the host is back", func() bool {
		conn, err := greet(t.Context(), o, named("h3", chain))
		return err == nil && conn.Close() == nil
	})
	c.Servers[2].Kill()
	down(t, o, named("h3", chain), "connection refused (from bastion h2)")
}

func TestBastionsThatCannotServe(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 2)
	must(t, c.Servers[0].Restart("AllowTcpForwarding no"))
	down(t, newOrchestrator(t, c, Options{}), named("h2", "ProxyJump=h1"), "bastion h1 forbids forwarding", "ProxyCommand")
	configure(t, c, "Host h1\n ProxyJump h2\nHost h2\n ProxyJump h1")
	down(t, newOrchestrator(t, c, Options{}), named("h2"), "form a loop")
}

// A login that takes seconds gives up its place, so this test is not parallel.
func TestProxyCommandsStayBelowMaxStartups(t *testing.T) {
	c := sshdtest.Start(t, 3)
	must(t, c.Servers[0].Restart("MaxStartups 10"))
	configure(t, c, "Host h2 h3\n ProxyCommand ssh -F %s -W %%h:%%p h1", c.Config)
	o := newOrchestrator(t, c, Options{})
	up(t, o, slices.Repeat(hostsOf(c)[1:], 8)...)
	if logins(c.Servers[0]) != 16 {
		t.Errorf("the bastion saw %d logins, want 16", logins(c.Servers[0]))
	}
	down(t, o, named("h2", "ProxyCommand=sh -c 'echo no way to %n >&2; exit 9'"), "ProxyCommand: exit status 9: no way to h2")
}

func TestAServerThatDropsLoginsIsTriedAgain(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 1)
	must(t, c.Servers[0].Restart("MaxStartups 2"))
	up(t, newOrchestrator(t, c, Options{}), slices.Repeat(hostsOf(c), 5)...)
	if !strings.Contains(c.Servers[0].Log(), "MaxStartups") {
		t.Skip("the logins did not overlap")
	}
}

func TestSilentServersHoldUpNobodyElse(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 2)
	var silent sshdtest.Path
	silent.Frozen.Store(true)
	o := newOrchestrator(t, c, Options{ConnectTimeout: time.Hour})
	ctx, cancel := context.WithCancel(t.Context())
	var waiting sync.WaitGroup
	for range 4 {
		for _, host := range slices.Repeat([]inventory.Host{relayed(t, c.Servers[0], &silent)}, 25) {
			waiting.Go(func() {
				if _, err := o.Start(ctx, host); !errors.Is(err, context.Canceled) {
					t.Errorf("a silent server gave %v", err)
				}
			})
		}
	}
	eventually(t, "many wait", func() bool { return silent.Connections.Load() >= 32 })
	up(t, o, named("h2"))
	cancel()
	waiting.Wait()

	hasty := newOrchestrator(t, c, Options{ConnectTimeout: 200 * time.Millisecond})
	down(t, hasty, relayed(t, c.Servers[0], &silent), "no SSH login within 200ms", "--connect-timeout")
	down(t, hasty, named("h2", "ProxyCommand=sh -c 'cat >/dev/null'"), "no SSH login within 200ms")
}

func TestAConnectionThatGoesSilentIsNoticed(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 2)
	const timeout = 3 * time.Second
	o := newOrchestrator(t, c, Options{HostTimeout: timeout})
	idle, err := greet(t.Context(), o, named("h2"))
	must(t, err)
	var path sshdtest.Path
	direct := relayed(t, c.Servers[0], &path)
	behind := direct
	behind.SSHOptions = append([]string{"ProxyJump=h2"}, direct.SSHOptions...)
	var all sync.WaitGroup
	for _, host := range []inventory.Host{direct, behind} {
		conn, err := greet(t.Context(), o, host)
		must(t, err)
		all.Go(func() {
			if _, err := io.ReadAll(conn); err == nil || !strings.Contains(err.Error(), "silent for 3s") {
				t.Errorf("got %v", err)
			}
			_ = conn.Close()
		})
	}
	path.Frozen.Store(true)
	all.Wait()

	// This one has been idle for longer, but answers keepalives.
	_, err = io.WriteString(idle, "die\n")
	must(t, err)
	_, err = io.ReadAll(idle)
	wantError(t, err, "out of luck")
	must(t, idle.Close())
}

func TestIPv6(t *testing.T) {
	t.Parallel()
	sshdtest.Isolated(t, 2, func(c *sshdtest.Cluster) {
		if !strings.Contains(run(t, "ip", "addr"), "fd00:18::") {
			t.Skip("this kernel has no IPv6")
		}
		o := newOrchestrator(t, c, Options{AcceptNew: true})
		conn, err := greet(t.Context(), o, named("fd00:18::1"))
		must(t, err)
		must(t, conn.Close())
		if conn.Address != netip.MustParseAddr("fd00:18::1") {
			t.Errorf("the address is %v", conn.Address)
		}
		up(t, newOrchestrator(t, c, Options{AcceptNew: true}), named("fd00:18::2", "ProxyJump=[fd00:18::1]:22"))
		run(t, "ssh", "-F", c.Config, "-o", "StrictHostKeyChecking=yes", "fd00:18::2", "true")
	})
}

func TestVia(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 2)
	o := newOrchestrator(t, nil, Options{Via: "ssh -F " + c.Config + " '{host}' sh"})
	wantUploads(t, up(t, o, hostsOf(c)...), 2)
	wantUploads(t, up(t, o, hostsOf(c)...), 0)
	c.Servers[0].Kill()
	down(t, o, named("h1"), "exit status 255", "Connection refused")
}

func TestShellsThatMisbehave(t *testing.T) {
	t.Parallel()
	const answer = `read -r _; read -r token _; say() { echo "${token#token=} $*"; }; `
	for via, want := range map[string]string{
		"true":                           "ended before its work was done",
		"echo Account closed":            `the host said "Account closed"`,
		"yes":                            "printed more than 1 MiB",
		"cat /dev/zero":                  "printed more than 1 MiB",
		`printf '\033[2J' >&2;false`:     `exit status 1: \x1b[2J`,
		answer + `say "x$(printf '\r')"`: "runs on a terminal",
		answer + "say running; cat":      "unexpected reply",
		answer + "say platform " + echoNode.Platform + "; while :; do say unfit; done": "unexpected reply",
	} {
		t.Run(via, func(t *testing.T) {
			t.Parallel()
			down(t, newOrchestrator(t, nil, Options{Via: via + " # {host}"}), named("h1"), want)
		})
	}
	for _, via := range []string{"sleep 60", "while :; do echo x; sleep 1; done"} {
		down(t, newOrchestrator(t, nil, Options{Via: via + " # {host}", HostTimeout: 50 * time.Millisecond}), named("h1"), "silent for 50ms")
	}
}

func TestShellCharactersInAHostReachNoCommand(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 1)
	trace := filepath.Join(c.Dir, "trace")
	configure(t, c, "ProxyCommand echo %%h %%r")
	for _, o := range []*Orchestrator{newOrchestrator(t, c, Options{}), newOrchestrator(t, nil, Options{Via: "echo {host}"})} {
		for _, address := range []string{"a;touch " + trace, "$(touch " + trace + ")", "-oProxyCommand=false", "a\nb"} {
			down(t, o, named(address), "special to a shell")
		}
	}
	down(t, newOrchestrator(t, c, Options{}), inventory.Host{Name: "h1", User: "`touch " + trace + "`"}, "special to a shell")
	if _, err := os.Stat(trace); err == nil {
		t.Error("a command ran")
	}
}

func TestLikeErrorsFold(t *testing.T) {
	unknown := fault.New(fault.Failed, errors.New("unknown key")).WithHint("accept it")
	hosts := []testbed.Host{{Name: "h1"}, {Name: "h2", Err: unknown}, {Name: "gate", Err: fmt.Errorf("bastion b: %w", unknown)}}
	if err := Failures(hosts[:1]); err != nil {
		t.Errorf("no host failed, but got %v", err)
	}
	for i := 3; i <= 9; i++ {
		hosts = append(hosts, testbed.Host{Name: fmt.Sprint("h", i), Err: errors.New("connection refused")})
	}
	err := Failures(hosts)
	if want := "h2: unknown key\n  hint: accept it\ngate: bastion b: unknown key\nh[3-9]: connection refused"; err.Error() != want {
		t.Errorf("got\n%v\nwant\n%s", err, want)
	}
	if all, ok := errors.AsType[*multierror.Error](err); !ok || all.Len() != 9 || !errors.Is(err, unknown) {
		t.Errorf("the single errors are lost in %#v", err)
	}
}
