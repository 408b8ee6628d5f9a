package sshdial

import (
	"crypto/ed25519"
	"encoding/pem"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/crypto/ssh"

	"github.com/ticplab/ticplab/internal/sshdtest"
	"github.com/ticplab/ticplab/orchestrator/internal/sshconfig"
)

// testTimeout only ends a test that has already failed.
const testTimeout = 30 * time.Second

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, substring string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), substring) {
		t.Fatalf("got the error %v, want one with %q", err, substring)
	}
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	must(t, err)
	return string(content)
}

func tempFile(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	must(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	deadline := time.Now().Add(testTimeout)
	for !holds() {
		if time.Now().After(deadline) {
			t.Fatal("timed out waiting until " + what)
		}
		time.Sleep(5 * time.Millisecond)
	}
}

// testKey is a key pair, with its private key in a file.
type testKey struct {
	private ed25519.PrivateKey
	public  ssh.PublicKey
	file    string
}

func newKey(t *testing.T, passphrase string) testKey {
	t.Helper()
	_, private, err := ed25519.GenerateKey(nil)
	must(t, err)
	public, err := ssh.NewPublicKey(private.Public())
	must(t, err)
	block, err := ssh.MarshalPrivateKey(private, "")
	if passphrase != "" {
		block, err = ssh.MarshalPrivateKeyWithPassphrase(private, "", []byte(passphrase))
	}
	must(t, err)
	return testKey{private, public, tempFile(t, string(pem.EncodeToMemory(block)))}
}

// line returns the public key as in authorized_keys.
func (k testKey) line() string { return string(ssh.MarshalAuthorizedKey(k.public)) }

// configOf returns a configuration that logs in to server i, with none of the user's files.
func configOf(c *sshdtest.Cluster, i int) *sshconfig.HostConfig {
	s := c.Servers[i]
	return &sshconfig.HostConfig{
		Alias: s.Name, HostName: s.Address.Addr().String(), Port: s.Address.Port(), Network: "tcp",
		User: c.User, IdentityFiles: []string{c.Key}, UserKnownHosts: []string{c.KnownHosts},
	}
}

// relayed is configOf with a relay before the server.
func relayed(t *testing.T, c *sshdtest.Cluster, i int, path *sshdtest.Path) *sshconfig.HostConfig {
	t.Helper()
	address, err := c.Servers[i].Relay(t.Context(), path)
	must(t, err)
	config := configOf(c, i)
	config.Port = address.Port()
	config.HostKeyAlias = sshdtest.KeyAlias
	return config
}

func newDialer(t *testing.T) *Dialer {
	d := &Dialer{IdleTimeout: time.Hour}
	t.Cleanup(d.Close)
	return d
}

// tryLogin dials, and closes the connection.
func tryLogin(t *testing.T, d *Dialer, config *sshconfig.HostConfig) error {
	client, err := d.Dial(t.Context(), config)
	if err == nil {
		client.Close()
	}
	return err
}

func mustDial(t *testing.T, d *Dialer, config *sshconfig.HostConfig) *Client {
	t.Helper()
	client, err := d.Dial(t.Context(), config)
	must(t, err)
	t.Cleanup(client.Close)
	return client
}

// wantShell checks that the connection runs a command.
func wantShell(t *testing.T, client *Client) {
	t.Helper()
	sh, err := client.Shell()
	must(t, err)
	_, err = io.WriteString(sh, "echo $((6 * 7)); exit\n")
	must(t, err)
	output, err := io.ReadAll(sh)
	if !strings.HasSuffix(string(output), "42\n") {
		t.Fatalf("the shell printed %q: %v", output, err)
	}
}
