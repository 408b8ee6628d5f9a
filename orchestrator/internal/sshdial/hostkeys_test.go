package sshdial

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/crypto/ssh/knownhosts"

	"github.com/ticplab/ticplab/internal/sshdtest"
)

func TestHostKeyVerification(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 1)
	name := knownhosts.Normalize(c.Servers[0].Address.String())
	hashed := knownhosts.HashHostname(name)
	key := " " + readFile(t, filepath.Join(c.Dir, "host_ed25519.pub"))
	secondKey := " " + readFile(t, filepath.Join(c.Dir, "host_ecdsa.pub"))
	wrongKey := " " + newKey(t, "").line()
	for title, test := range map[string]struct {
		user, global string // the content of the two known_hosts files
		alias        string
		acceptNew    bool
		want         string // in the error; empty if the login succeeds
	}{
		"known":                         {user: name + key},
		"known globally":                {global: name + key},
		"known by another key type":     {user: name + secondKey},
		"known without the port":        {user: "127.0.0.1" + key},
		"known by its alias":            {user: "alias.example" + key, alias: "alias.example"},
		"hashed":                        {user: hashed + key},
		"unknown":                       {want: "the host key is unknown"},
		"known for another host":        {user: "other.example" + key, want: "the host key is unknown"},
		"known, but not by its alias":   {user: name + key, alias: "alias.example", want: "the host key is unknown"},
		"changed":                       {user: "\n" + name + wrongKey, want: "file:2"},
		"changed and hashed":            {user: hashed + wrongKey, want: "has changed"},
		"changed, with accept-new":      {user: name + wrongKey, acceptNew: true, want: "has changed"},
		"changed, but known at port 22": {user: name + wrongKey + "127.0.0.1" + key, want: "has changed"},
		"revoked":                       {user: name + key + "@revoked *" + key, want: "is revoked"},
		"revoked in another file":       {user: name + key, global: "@revoked *" + key, want: "is revoked"},
		"revoked, with accept-new":      {global: "@revoked *" + key, acceptNew: true, want: "is revoked"},
	} {
		t.Run(title, func(t *testing.T) {
			config := configOf(c, 0)
			config.UserKnownHosts = []string{tempFile(t, test.user)}
			config.GlobalKnownHosts = []string{tempFile(t, test.global)}
			config.HostKeyAlias = test.alias
			d := newDialer(t)
			d.AcceptNew = test.acceptNew
			if err := tryLogin(t, d, config); test.want == "" {
				must(t, err)
			} else {
				wantError(t, err, test.want)
			}
			if got := readFile(t, config.UserKnownHosts[0]); got != test.user {
				t.Errorf("known_hosts became %q", got)
			}
		})
	}
}

func TestAcceptNewRecordsAKeyOnceAndHoldsTheHostToIt(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 1)
	config := configOf(c, 0)
	file := filepath.Join(t.TempDir(), "absent", "known_hosts")
	config.UserKnownHosts = []string{file}
	d := newDialer(t)
	d.AcceptNew = true
	must(t, tryLogin(t, d, config))
	must(t, tryLogin(t, d, config))
	want := knownhosts.Normalize(config.Endpoint()) + " " + readFile(t, filepath.Join(c.Dir, "host_ed25519.pub"))
	if got := readFile(t, file); got != want {
		t.Errorf("known_hosts holds %q, want %q", got, want)
	}

	must(t, c.Servers[0].Restart("HostKey "+newKey(t, "").file))
	wantError(t, tryLogin(t, d, config), "not the key that this run recorded")
}

func TestAcceptNewFromTheConfigurationHashesTheName(t *testing.T) {
	t.Parallel()
	config := configOf(sshdtest.Start(t, 1), 0)
	config.UserKnownHosts = []string{tempFile(t, "# no line end")}
	config.AcceptNew = true
	config.HashKnownHosts = true
	must(t, tryLogin(t, newDialer(t), config))
	if got := readFile(t, config.UserKnownHosts[0]); !strings.HasPrefix(got, "# no line end\n|1|") {
		t.Errorf("known_hosts holds %q", got)
	}
	config.AcceptNew = false
	must(t, tryLogin(t, newDialer(t), config))
}

func TestAKeyThatCannotBeRecordedHoldsForTheRun(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 1)
	config := configOf(c, 0)
	config.AcceptNew = true
	config.UserKnownHosts = []string{filepath.Join(tempFile(t, ""), "below a file")}
	d := newDialer(t)
	must(t, tryLogin(t, d, config))
	must(t, c.Servers[0].Restart("HostKey "+newKey(t, "").file))
	wantError(t, tryLogin(t, d, config), "has changed")
	config.UserKnownHosts = []string{os.DevNull}
	must(t, tryLogin(t, d, config))
}
