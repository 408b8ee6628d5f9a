package orchestrator

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/asn1"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"golang.org/x/crypto/ssh"

	"github.com/ticplab/ticplab/internal/sshdtest"
	"github.com/ticplab/ticplab/internal/testenv"
	"github.com/ticplab/ticplab/inventory"
	"github.com/ticplab/ticplab/testbed"
)

func writeScript(t *testing.T, path, commands string) string {
	t.Helper()
	testenv.WriteProgram(t, path, "#!/bin/sh\n"+commands+"\n")
	return path
}

// sshOnlyKey writes a key as `openssl ecparam -genkey` does, with its curve in a
// block before it. ssh reads that format, and our library does not.
func sshOnlyKey(t *testing.T, c *sshdtest.Cluster) string {
	t.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(t, err)
	private, err := x509.MarshalECPrivateKey(key)
	must(t, err)
	p256, err := asn1.Marshal(asn1.ObjectIdentifier{1, 2, 840, 10045, 3, 1, 7})
	must(t, err)
	content := append(pem.EncodeToMemory(&pem.Block{Type: "EC PARAMETERS", Bytes: p256}),
		pem.EncodeToMemory(&pem.Block{Type: "EC PRIVATE KEY", Bytes: private})...)
	if _, err := ssh.ParsePrivateKey(content); err == nil {
		t.Fatal("the library now reads this format: choose another")
	}
	public, err := ssh.NewPublicKey(key.Public())
	must(t, err)
	path := write(t, filepath.Join(c.Dir, "ssh-only"), string(content))
	write(t, path+".pub", string(ssh.MarshalAuthorizedKey(public)))
	return path
}

// counted returns a host at server s, and the path that counts its connections.
func counted(t *testing.T, s *sshdtest.Server) (inventory.Host, *sshdtest.Path) {
	path := new(sshdtest.Path)
	return relayed(t, s, path), path
}

func wantConnections(t *testing.T, path *sshdtest.Path, want int) {
	t.Helper()
	if got := path.Connections.Load(); got != int64(want) {
		t.Errorf("%d connections, want %d", got, want)
	}
}

// allDown starts hosts at once, and wants each to fail with substring.
func allDown(t *testing.T, o *Orchestrator, hosts []inventory.Host, substring string) {
	t.Helper()
	errs := make([]error, len(hosts))
	var all sync.WaitGroup
	for i, host := range hosts {
		all.Go(func() { _, errs[i] = o.Start(t.Context(), host) })
	}
	all.Wait()
	for _, err := range errs {
		wantError(t, err, substring)
	}
}

func TestAKeyFormatThatOnlySSHReads(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 2)
	key := sshOnlyKey(t, c)
	configure(t, c, "IdentityFile %s", key)
	must(t, c.Servers[0].Restart("AuthorizedKeysFile none"))
	must(t, c.Servers[1].Restart("AuthorizedKeysFile "+key+".pub"))
	o := newOrchestrator(t, c, Options{})
	down(t, o, named("h1"), "permission denied")

	// The first server's denial says nothing of the second.
	host, path := counted(t, c.Servers[1])
	up(t, o, host)
	wantConnections(t, path, 2)
	up(t, o, host)
	wantConnections(t, path, 3)
}

func TestABastionThatOnlySSHLogsInTo(t *testing.T) {
	for _, shell := range []string{"sh", "tcsh", "fish"} {
		t.Run(shell, func(t *testing.T) {
			t.Setenv("SHELL", testenv.Program(t, shell))
			t.Setenv("HOME", t.TempDir())
			c := sshdtest.Start(t, 3)
			key := sshOnlyKey(t, c)
			configure(t, c, "Host h1\n IdentityFile %s", key)
			must(t, c.Servers[0].Restart("AuthorizedKeysFile "+key+".pub", "MaxSessions 0"))
			odd := filepath.Join(c.Dir, `it's 100%h`)
			must(t, os.Rename(c.Config, odd))
			c.Config = odd
			up(t, newOrchestrator(t, c, Options{}), named("h2", "ProxyJump=h1"), named("h3", "ProxyJump=h1,h2"))
		})
	}
}

func TestAProxyCommandThatFetchesTheKey(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 2)
	fetched := keygen(t, c, "vault")
	must(t, c.Servers[1].Restart("AuthorizedKeysFile "+fetched+".pub"))
	proxy := writeScript(t, filepath.Join(c.Dir, "proxy"), fmt.Sprintf(`cp %s %[1]s.copy; exec ssh -F %s -W "$1" h1`, fetched, c.Config))
	up(t, newOrchestrator(t, c, Options{}), named("h2", "IdentityFile="+fetched+".copy", "ProxyCommand="+proxy+" %h:%p"))
}

func TestAStaleHostKeyOfAnotherType(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 1)
	stale := keygen(t, c, "stale", "-t", "ecdsa")
	write(t, c.KnownHosts, fmt.Sprintf("%s[127.0.0.1]:%d %s", read(t, c.KnownHosts), c.Servers[0].Address.Port(), read(t, stale+".pub")))
	up(t, newOrchestrator(t, c, Options{}), named("h1"))
}

func TestSSHAcceptsNoChangedOrRevokedKey(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 2)
	configure(t, c, "StrictHostKeyChecking no\nHost h1\n HostKeyAlias suspect")
	known := read(t, c.KnownHosts)
	actual := read(t, filepath.Join(c.Dir, "host_ed25519.pub"))
	// An empty list of revoked keys sends a host straight to ssh.
	straight := "RevokedHostKeys=" + write(t, filepath.Join(c.Dir, "revoked"), "")
	for name, entry := range map[string]string{
		"changed":                 "suspect " + read(t, keygen(t, c, "other")+".pub"),
		"changed to another type": "suspect " + read(t, keygen(t, c, "p384", "-t", "ecdsa", "-b", "384")+".pub"),
		"revoked":                 "suspect " + actual + "@revoked suspect " + actual,
	} {
		write(t, c.KnownHosts, known+entry)
		for _, host := range []inventory.Host{
			named("h1", "StrictHostKeyChecking=no"), named("h1", "StrictHostKeyChecking=no", straight),
			named("h2", "ProxyJump=h1"), named("h2", "ProxyJump=h1", straight),
		} {
			down(t, newOrchestrator(t, c, Options{AcceptNew: true}), host, "key")
		}
		if logins(c.Servers[0]) > 0 || read(t, c.KnownHosts) != known+entry {
			t.Fatalf("a %s key was accepted:\n%s", name, c.Servers[0].Log())
		}
	}
	write(t, c.KnownHosts, known)
	up(t, newOrchestrator(t, c, Options{}), named("h2", "ProxyJump=h1", straight))
}

func TestNoHostAuthenticationForLocalhostCoversOnlyUnknownKeys(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 1)
	knownHosts := filepath.Join(c.Dir, "known hosts")
	configure(t, c, "Host local\n HostName 127.0.0.1\n Port %d\n NoHostAuthenticationForLocalhost yes\n UserKnownHostsFile %q\nHost *", c.Servers[0].Address.Port(), knownHosts)
	write(t, c.Config, strings.ReplaceAll(read(t, c.Config), "HostKeyAlias", "#"))
	name := fmt.Sprintf("[127.0.0.1]:%d ", c.Servers[0].Address.Port())
	for entry, want := range map[string]string{
		name + read(t, keygen(t, c, "other")+".pub"):                      "HAS CHANGED",
		"@revoked * " + read(t, filepath.Join(c.Dir, "host_ed25519.pub")): "REVOKED",
	} {
		write(t, knownHosts, entry)
		down(t, newOrchestrator(t, c, Options{}), named("local"), want)
	}
	write(t, knownHosts, "")
	up(t, newOrchestrator(t, c, Options{}), named("local"))
	if recorded := read(t, knownHosts); recorded != "" {
		t.Errorf("known_hosts now holds %s", recorded)
	}
}

func TestLikeDenialsAreConfirmedOnce(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 2)
	must(t, c.Servers[0].Restart("AuthorizedKeysFile none", "KbdInteractiveAuthentication yes", "PasswordAuthentication yes"))
	var path sshdtest.Path
	hosts := make([]inventory.Host, 5)
	for i := range hosts {
		hosts[i] = relayed(t, c.Servers[0], &path)
	}
	allDown(t, newOrchestrator(t, c, Options{}), hosts, "none of your keys worked")
	wantConnections(t, &path, len(hosts)+1)

	gate, gatePath := counted(t, c.Servers[0])
	configure(t, c, "Host gate\n HostName 127.0.0.1\n Port %d\n HostKeyAlias %s", gate.Port, sshdtest.KeyAlias)
	allDown(t, newOrchestrator(t, c, Options{}), slices.Repeat([]inventory.Host{named("h2", "ProxyJump=gate")}, 5), "bastion gate: permission denied")
	wantConnections(t, gatePath, 2)
	if strings.Contains(c.Servers[0].Log(), "Failed password") {
		t.Errorf("a password was sent:\n%s", c.Servers[0].Log())
	}
}

func TestARefusedLoginIsToldFromADeadHost(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 1)
	straight := "RevokedHostKeys=" + write(t, filepath.Join(c.Dir, "revoked"), "")
	want := func(refused bool, options ...string) {
		t.Helper()
		for _, host := range []inventory.Host{named("h1", options...), named("h1", append(options, straight)...)} {
			if _, err := newOrchestrator(t, c, Options{}).Start(t.Context(), host); err == nil || errors.Is(err, testbed.ErrRefused) != refused {
				t.Errorf("with %q: %v", host.SSHOptions, err)
			}
		}
	}
	want(false, "ProxyCommand=false")
	want(true, "HostKeyAlias=unknown")
	withoutKey(t, c)
	want(true)
}

func TestADeadHostIsWaitedForOnce(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 1)
	host, path := counted(t, c.Servers[0])
	path.Frozen.Store(true)
	down(t, newOrchestrator(t, c, Options{ConnectTimeout: time.Second}), host, "no SSH login within 1s")
	wantConnections(t, path, 1)

	calls := filepath.Join(c.Dir, "calls")
	down(t, newOrchestrator(t, c, Options{}), named("h1", "ProxyCommand=sh -c 'echo call >>"+calls+"; exit 1'"), "ProxyCommand")
	if got := read(t, calls); got != "call\n" {
		t.Errorf("the calls of the proxy: %q", got)
	}
}

func TestKeyboardInteractive(t *testing.T) {
	t.Parallel()
	sshdtest.Isolated(t, 1, func(c *sshdtest.Cluster) {
		s := c.Servers[0]
		if _, err := os.Stat("/etc/pam.d"); err != nil {
			testenv.Missing(t, "PAM is not installed")
		}
		pam := t.TempDir()
		run(t, "mount", "--bind", pam, "/etc/pam.d")
		const rest = "auth required pam_permit.so\naccount required pam_permit.so\nsession required pam_permit.so\n"
		write(t, filepath.Join(pam, "sshd"), rest)
		key := sshOnlyKey(t, c)
		must(t, s.Restart("UsePAM yes", "PermitRootLogin yes", "KbdInteractiveAuthentication yes",
			"AuthenticationMethods publickey,keyboard-interactive", "AuthorizedKeysFile "+c.Key+".pub "+key+".pub"))
		withoutKey(t, c)
		ours := named("h1", "IdentityFile="+c.Key)
		bySSH := named("h1", "IdentityFile="+key)
		up(t, newOrchestrator(t, c, Options{}), ours, bySSH)

		// This module asks for a password, and takes any: an answer would log in.
		write(t, filepath.Join(pam, "sshd"), "auth required pam_exec.so expose_authtok /bin/true\n"+rest)
		down(t, newOrchestrator(t, c, Options{}), ours, `the server asks "Password:"`, "ControlMaster")
		down(t, newOrchestrator(t, c, Options{}), bySSH, "permission denied")
	})
}

func TestANameThatOnlySSHResolves(t *testing.T) {
	t.Parallel()
	sshdtest.Isolated(t, 2, func(c *sshdtest.Cluster) {
		// As with an NSS module, ssh sees a name that our resolver does not.
		bin := t.TempDir()
		writeScript(t, filepath.Join(bin, "ssh"), fmt.Sprintf(
			`exec unshare -m sh -c 'mount --bind %s /etc/hosts && mount --bind %s /etc/nsswitch.conf && exec %s "$@"' ssh "$@"`,
			write(t, filepath.Join(bin, "hosts"), "198.18.0.1 pi.example\n"),
			write(t, filepath.Join(bin, "nsswitch"), "passwd: files\nhosts: files\n"), testenv.Program(t, "ssh")))
		must(t, os.Setenv("PATH", bin+":"+os.Getenv("PATH"))) //nolint:usetesting // this process runs only this test
		configure(t, c, "HostKeyAlias %s", sshdtest.KeyAlias)

		net.DefaultResolver = &net.Resolver{PreferGo: true, Dial: func(context.Context, string, string) (net.Conn, error) {
			return nil, os.ErrNotExist
		}}
		o := newOrchestrator(t, c, Options{})
		up(t, o, named("pi.example"), named("h2", "ProxyJump=pi.example"))
		down(t, o, named("absent.example"), "cannot look up the name")

		net.DefaultResolver = &net.Resolver{PreferGo: true, Dial: func(context.Context, string, string) (net.Conn, error) {
			<-t.Context().Done()
			return nil, os.ErrDeadlineExceeded
		}}
		up(t, newOrchestrator(t, c, Options{}), named("pi.example"))
	})
}
