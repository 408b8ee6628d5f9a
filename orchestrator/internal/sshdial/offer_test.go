package sshdial

import (
	"context"
	"net"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/agent"

	"github.com/ticplab/ticplab/internal/sshdtest"
)

// startAgent serves keys in this order, and returns the agent's socket.
func startAgent(t *testing.T, c *sshdtest.Cluster, keys ...testKey) string {
	t.Helper()
	ring := agent.NewKeyring()
	for _, key := range keys {
		must(t, ring.Add(agent.AddedKey{PrivateKey: key.private}))
	}
	listener, err := net.Listen("unix", filepath.Join(c.Dir, "agent"))
	must(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go func() {
				_ = agent.ServeAgent(ring, conn) // it ends when the dialer is closed
				_ = conn.Close()
			}()
		}
	}()
	return listener.Addr().String()
}

// authorize restarts a server that accepts only key, and logs every key offered.
func authorize(t *testing.T, s *sshdtest.Server, key testKey, options ...string) {
	t.Helper()
	must(t, s.Restart(append(options, "LogLevel VERBOSE", "AuthorizedKeysFile "+tempFile(t, key.line()))...))
}

var offerPattern = regexp.MustCompile(`(?:Failed|Accepted) publickey .* (SHA256:\S+)`)

// wantOffers checks the keys that the server has seen up to a successful login.
// A key that is repeated on a new connection counts once.
func wantOffers(t *testing.T, s *sshdtest.Server, keys ...testKey) {
	t.Helper()
	eventually(t, "the server has logged the login", func() bool { return logins(s) > 0 })
	var got, want []string
	for _, match := range offerPattern.FindAllStringSubmatch(s.Log(), -1) {
		got = append(got, match[1])
	}
	for _, key := range keys {
		want = append(want, ssh.FingerprintSHA256(key.public))
	}
	got = slices.Compact(got)
	if !slices.Equal(got, want) {
		t.Errorf("the server was offered\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func TestFilesAreOfferedFirstThenTheAgentThenEncryptedFiles(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 1)
	unwanted := newKey(t, "never asked")
	wanted := newKey(t, "sesame")
	first := newKey(t, "")
	second := newKey(t, "")
	agentOnly := newKey(t, "")
	authorize(t, c.Servers[0], wanted)
	config := configOf(c, 0)
	config.IdentityFiles = []string{unwanted.file, wanted.file, first.file, second.file}
	config.Agent = startAgent(t, c, agentOnly, first)
	var asked []string
	d := newDialer(t)
	d.Passphrase = func(_ context.Context, file string) ([]byte, error) {
		asked = append(asked, file)
		return []byte("sesame"), nil
	}
	must(t, tryLogin(t, d, config))
	wantOffers(t, c.Servers[0], first, second, agentOnly, unwanted, wanted)
	must(t, tryLogin(t, d, config))
	if !slices.Equal(asked, []string{wanted.file}) {
		t.Errorf("asked for the passphrases of %q, want only %s", asked, wanted.file)
	}
}

func TestIdentitiesOnlyLeavesOutTheAgentsOtherKeys(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 1)
	key := newKey(t, "")
	authorize(t, c.Servers[0], key)
	config := configOf(c, 0)
	config.Agent = startAgent(t, c, newKey(t, ""), key)
	config.IdentitiesOnly = true
	config.IdentityFiles = nil
	wantError(t, tryLogin(t, newDialer(t), config), "you have no key")
	config.IdentityFiles = []string{tempFile(t, key.line())}
	must(t, tryLogin(t, newDialer(t), config))
	wantOffers(t, c.Servers[0], key)
}

func TestKeysPastMaxAuthTriesGoOnANewConnectionAndComeFirstLater(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 2)
	var keys []testKey
	var files []string
	for i := range 5 {
		keys = append(keys, newKey(t, ""))
		files = append(files, keys[i].file)
	}
	d := newDialer(t)
	for i, want := range [][]testKey{keys, keys[4:]} {
		authorize(t, c.Servers[i], keys[4], "MaxAuthTries 3")
		config := configOf(c, i)
		config.IdentityFiles = files
		must(t, tryLogin(t, d, config))
		wantOffers(t, c.Servers[i], want...)
	}
}

func TestBatchModeAsksForNoPassphrase(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 1)
	key := newKey(t, "sesame")
	authorize(t, c.Servers[0], key)
	config := configOf(c, 0)
	config.IdentityFiles = []string{key.file}
	config.BatchMode = true
	d := newDialer(t)
	d.Passphrase = func(context.Context, string) ([]byte, error) { return []byte("sesame"), nil }
	wantError(t, tryLogin(t, d, config), key.file+" is encrypted")
}
