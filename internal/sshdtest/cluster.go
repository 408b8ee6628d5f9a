// Package sshdtest runs real OpenSSH servers for tests and benchmarks, with
// their own keys, configuration, known_hosts and homes. They listen on loopback,
// or in network namespaces with no route out.
//
// A test binary that starts nodes is itself pushed to the servers, so its
// TestMain must act as the node when its one argument is "node".
package sshdtest

import (
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"encoding/pem"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strings"
	"testing"

	"github.com/skeema/knownhosts"
	"golang.org/x/crypto/ssh"

	"github.com/ticplab/ticplab/internal/testenv"
)

// KeyAlias is a HostKeyAlias under which every server is known, at any address.
const KeyAlias = "any-server"

// Cluster is a set of servers named h1, h2 and so on.
type Cluster struct {
	Servers []*Server
	// Dir holds all files. Beside those below, host_ed25519 and host_ecdsa are
	// the servers' keys, and every key has its .pub.
	Dir string
	// Config is for ssh -F, and Inventory lists the names.
	Config, Inventory string
	// Key is the private key that logs in as User.
	Key, User, KnownHosts string

	// plain servers run commands as they come, in the user's real home.
	plain bool
}

// Start runs n servers on loopback until the test ends. It needs no root.
func Start(tb testing.TB, n int) *Cluster {
	tb.Helper()
	return start(tb, n, onLoopback)
}

// Launch runs n servers on loopback for a benchmark, with their files in dir.
// They have a $HOME each, but start commands in the user's own. Call Close.
func Launch(dir string, n int) (*Cluster, error) {
	if err := Usable(); err != nil {
		return nil, err
	}
	c := &Cluster{Dir: dir, plain: true}
	return c, c.launch(n, onLoopback)
}

// Usable says why this machine or user cannot run the servers, if so.
func Usable() error {
	if sshdPath() == "" || sftpPath() == "" {
		return errors.New("OpenSSH's server is not installed")
	}
	if _, err := exec.LookPath("ssh"); err != nil {
		return errors.New("OpenSSH's client is not installed")
	}
	account, err := user.Current()
	if err != nil {
		return err
	}
	accounts, _ := os.ReadFile("/etc/passwd") // a user from elsewhere has a shell
	for line := range strings.Lines(string(accounts)) {
		if strings.HasPrefix(line, account.Username+":") && (strings.HasSuffix(line, "/nologin\n") || strings.HasSuffix(line, "/false\n")) {
			return fmt.Errorf("user %s has no login shell", account.Username)
		}
	}
	return nil
}

func start(tb testing.TB, n int, assignAddress func(*Server, int) error) *Cluster {
	tb.Helper()
	if err := Usable(); err != nil {
		testenv.Missing(tb, err.Error())
	}
	c := &Cluster{Dir: shortTemp(tb)}
	tb.Cleanup(c.Close)
	if err := c.launch(n, assignAddress); err != nil {
		tb.Fatal(err)
	}
	return c
}

// shortTemp stands in for tb.TempDir, whose name may be too long for a socket.
func shortTemp(tb testing.TB) string {
	dir, err := os.MkdirTemp("", "sshd")
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { _ = os.RemoveAll(dir) }) // a test may have mounted something there
	return dir
}

func (c *Cluster) launch(n int, assignAddress func(*Server, int) error) error {
	account, err := user.Current()
	if err != nil {
		return err
	}
	c.User = account.Username
	c.Config = filepath.Join(c.Dir, "ssh_config")
	c.Inventory = filepath.Join(c.Dir, "hosts.txt")
	c.Key = filepath.Join(c.Dir, "id")
	c.KnownHosts = filepath.Join(c.Dir, "known_hosts")
	hostKey, err := c.makeKeys()
	if err != nil {
		return err
	}
	if os.Geteuid() == 0 {
		_ = os.MkdirAll("/run/sshd", 0o755) // Debian's sshd wants it; others do not
	}
	var names, config, known string
	for i := 1; i <= n; i++ {
		s := &Server{Name: fmt.Sprintf("h%d", i), cluster: c}
		s.Home = filepath.Join(c.Dir, s.Name, "home")
		s.Temp = filepath.Join(c.Dir, s.Name, "tmp")
		c.Servers = append(c.Servers, s)
		err := errors.Join(os.MkdirAll(s.Home, 0o700), os.MkdirAll(s.Temp, 0o700), assignAddress(s, i))
		if err != nil {
			return err
		}
		// Where ports are not reserved, another process may take one before sshd does.
		const portRetries = 3
		for try := 0; ; try++ {
			err := s.Restart()
			if err == nil {
				break
			}
			if try == portRetries || s.namespace != "" || assignAddress(s, i) != nil {
				return err
			}
		}
		names += s.Name + "\n"
		config += fmt.Sprintf("Host %s\n  HostName %s\n  Port %d\n", s.Name, s.Address.Addr(), s.Address.Port())
		known += knownhosts.Line([]string{s.Address.String()}, hostKey) + "\n"
	}
	known += knownhosts.Line([]string{KeyAlias}, hostKey) + "\n"
	config += fmt.Sprintf("Host *\n  User %s\n  IdentityFile %s\n  IdentityAgent none\n  UserKnownHostsFile %s\n  GlobalKnownHostsFile none\n",
		c.User, c.Key, c.KnownHosts)
	return errors.Join(
		os.WriteFile(c.Inventory, []byte(names), 0o600),
		os.WriteFile(c.Config, []byte(config), 0o600),
		os.WriteFile(c.KnownHosts, []byte(known), 0o600))
}

// makeKeys writes the user's key and the servers', and returns the one for known_hosts.
func (c *Cluster) makeKeys() (known ssh.PublicKey, err error) {
	for _, name := range []string{"id", "host_ecdsa", "host_ed25519"} {
		var key any
		if name == "host_ecdsa" {
			key, err = ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
		} else {
			_, key, err = ed25519.GenerateKey(nil)
		}
		if err != nil {
			return nil, err
		}
		signer, signerErr := ssh.NewSignerFromKey(key)
		block, blockErr := ssh.MarshalPrivateKey(key, "")
		if err := errors.Join(signerErr, blockErr); err != nil {
			return nil, err
		}
		known = signer.PublicKey()
		path := filepath.Join(c.Dir, name)
		if err := errors.Join(
			os.WriteFile(path, pem.EncodeToMemory(block), 0o600),
			os.WriteFile(path+".pub", ssh.MarshalAuthorizedKey(known), 0o600)); err != nil {
			return nil, err
		}
	}
	return known, nil
}

// Close kills all servers.
func (c *Cluster) Close() {
	kill(c.Servers...)
	for _, s := range c.Servers {
		s.releasePort()
	}
}
