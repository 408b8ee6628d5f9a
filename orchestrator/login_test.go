package orchestrator

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/ticplab/ticplab/internal/sshdtest"
	"github.com/ticplab/ticplab/internal/testenv"
)

func TestMatchAndIncludeAreReadAsSSHDoes(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 1)
	withoutKey(t, c)
	must(t, os.Rename(c.Key, filepath.Join(c.Dir, "key for 127.0.0.1")))
	included := write(t, filepath.Join(c.Dir, "included"), fmt.Sprintf(
		"Match originalhost far exec false\n Port 1\nMatch originalhost far exec true\n HostName 127.0.0.1\n Port %d\n"+
			"Match host 127.0.0.1\n IdentityFile \"%s/key for %%h\"\n", c.Servers[0].Address.Port(), c.Dir))
	configure(t, c, "Include %s", included)
	up(t, newOrchestrator(t, c, Options{}), named("far"))
}

func TestWithoutSSHInstalled(t *testing.T) {
	c := sshdtest.Start(t, 2)
	configure(t, c, "Host h* !h1\n ProxyJump = h1 # a comment")
	ps := testenv.Program(t, "ps")
	bin := t.TempDir()
	must(t, os.Symlink(ps, filepath.Join(bin, "ps")))
	t.Setenv("PATH", bin)
	up(t, newOrchestrator(t, c, Options{}), named("h2"))
	if !strings.Contains(c.Servers[0].Log(), "Accepted publickey") {
		t.Error("the bastion was not used")
	}
	configure(t, c, "\nMatch all")
	_, err := New(t.Context(), Options{SSHConfig: c.Config})
	wantError(t, err, "ssh_config:2: only ssh can read Match")
}

func TestAWrongKeyIsRefusedWithAHint(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 1)
	withoutKey(t, c)
	o := newOrchestrator(t, c, Options{})
	host := named("h1")
	down(t, o, host, "you have no key", "ssh-add")
	host.KeyFile = keygen(t, c, "other")
	down(t, o, host, "permission denied for "+c.User, "none of your keys")
	host.KeyFile = c.Key + "-typo"
	down(t, o, host, "id-typo cannot be found")
	host.KeyFile = c.Key
	up(t, o, host)
}

func TestUserCertificates(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 1)
	authority := keygen(t, c, "authority")
	must(t, c.Servers[0].Restart("AuthorizedKeysFile none", "TrustedUserCAKeys "+authority+".pub"))
	o := newOrchestrator(t, c, Options{})
	down(t, o, named("h1"), "permission denied")
	run(t, "ssh-keygen", "-s", authority, "-I", "test", "-n", c.User, c.Key+".pub")
	up(t, o, named("h1"))

	// Named in the configuration, with its key only in the agent.
	certificate := filepath.Join(c.Dir, "certificate")
	must(t, os.Rename(c.Key+"-cert.pub", certificate))
	withoutKey(t, c)
	up(t, newOrchestrator(t, c, Options{}), named("h1", "CertificateFile="+certificate, "IdentityAgent="+startAgent(t, c, c.Key)))
}

func TestEncryptedKeys(t *testing.T) {
	t.Parallel()
	for name, args := range map[string][]string{"openssh": {"-a", "1"}, "pem without its public half": {"-t", "ecdsa", "-m", "PEM"}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := sshdtest.Start(t, 2)
			key := keygen(t, c, "locked", append(args, "-N", "open sesame")...)
			must(t, os.Rename(key+".pub", c.Key+".pub"))
			withoutKey(t, c)
			configure(t, c, "IdentityFile %s\nIdentityFile %s", keygen(t, c, "unwanted", "-a", "1", "-N", "never asked"), key)

			var asked atomic.Int32
			options := Options{Passphrase: func(_ context.Context, file string) ([]byte, error) {
				if asked.Add(1) == 2 && file == key {
					return []byte("open sesame"), nil
				}
				return []byte("a slip"), nil
			}}
			up(t, newOrchestrator(t, c, options), hostsOf(c)...)
			down(t, newOrchestrator(t, c, options), named("h1", "BatchMode=yes"), key+" is encrypted", "ssh-add")
			if asked.Load() != 2 {
				t.Errorf("asked %d times, want 2", asked.Load())
			}
			down(t, newOrchestrator(t, c, options), named("h1"), "the passphrase is wrong")
		})
	}
}

func startAgent(t *testing.T, c *sshdtest.Cluster, keys ...string) (socket string) {
	socket = filepath.Join(c.Dir, "agent")
	agent := exec.CommandContext(t.Context(), testenv.Program(t, "ssh-agent"), "-D", "-a", socket)
	must(t, agent.Start())
	t.Cleanup(func() { _ = agent.Wait() })
	eventually(t, "the agent has the keys", func() bool {
		add := exec.Command("ssh-add", keys...)
		add.Env = append(os.Environ(), "SSH_AUTH_SOCK="+socket)
		return add.Run() == nil
	})
	return socket
}

func TestAnAgentWithMoreKeysThanMaxAuthTries(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 2)
	withoutKey(t, c)
	var keys []string
	for i := range 14 {
		keys = append(keys, keygen(t, c, fmt.Sprint("other", i)))
	}
	configure(t, c, "IdentityAgent %s", startAgent(t, c, append(keys, c.Key)...))
	o := newOrchestrator(t, c, Options{})
	up(t, o, named("h1"))
	up(t, o, named("h2"))
	const tired = "maximum authentication attempts exceeded"
	if !strings.Contains(c.Servers[0].Log(), tired) || strings.Contains(c.Servers[1].Log(), tired) {
		t.Errorf("only the first server should have tired of keys:\n%s\n%s", c.Servers[0].Log(), c.Servers[1].Log())
	}
	down(t, o, named("h1", "IdentitiesOnly=yes"), "permission denied")
	up(t, o, named("h1", "IdentitiesOnly=yes", "IdentityFile="+c.Key+".pub"))
	must(t, c.Servers[1].Restart("AuthorizedKeysFile none"))
	down(t, o, named("h2"), "none of your keys")
}

func TestKnownHosts(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 1)
	name := fmt.Sprintf("[127.0.0.1]:%d ", c.Servers[0].Address.Port())
	public := func(file string) string { return read(t, filepath.Join(c.Dir, file+".pub")) }
	keygen(t, c, "other")
	for _, test := range []struct {
		name, content string
		hashed        bool
		refusal       []string
	}{
		{name: "hashed", content: name + public("host_ed25519"), hashed: true},
		{name: "only another type", content: name + public("host_ecdsa"), hashed: true},
		{name: "among junk", content: "junk\nh9 ssh-future AAAA\n" + name + public("other") + name + public("host_ed25519")},
		{name: "without the port", content: "127.0.0.1 " + public("host_ecdsa")},
		{name: "changed", content: "\n" + name + public("other"), refusal: []string{"has changed", "known hosts:2", "ssh-keygen -f '"}},
		{name: "revoked", content: "@revoked * " + public("host_ed25519") + name + public("host_ed25519"), refusal: []string{"revoked"}},
	} {
		t.Run(test.name, func(t *testing.T) {
			file := write(t, filepath.Join(t.TempDir(), "known hosts"), test.content)
			if test.hashed {
				run(t, "ssh-keygen", "-H", "-f", file)
			}
			host := named("h1", `UserKnownHostsFile="`+file+`"`)
			if test.refusal == nil {
				up(t, newOrchestrator(t, c, Options{}), host)
				return
			}
			host.SSHOptions = append(host.SSHOptions, "StrictHostKeyChecking=no")
			down(t, newOrchestrator(t, c, Options{AcceptNew: true}), host, test.refusal...)
		})
	}
}

func TestAnUnknownKeyNeedsAcceptNew(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 1)
	write(t, c.KnownHosts, "# no line end")
	configure(t, c, "HashKnownHosts yes")
	down(t, newOrchestrator(t, c, Options{}), named("h1"), "the host key is unknown", "--accept-new")
	accepting := newOrchestrator(t, c, Options{AcceptNew: true})
	up(t, accepting, named("h1"), named("h1"))
	if known := read(t, c.KnownHosts); strings.Count(known, "\n|1|") != 1 {
		t.Errorf("known_hosts holds %s", known)
	}
	run(t, "ssh", "-F", c.Config, "-o", "StrictHostKeyChecking=yes", "h1", "true")
	up(t, newOrchestrator(t, c, Options{}), named("h1"))

	must(t, c.Servers[0].Restart("HostKey "+keygen(t, c, "other")))
	down(t, accepting, named("h1"), "has changed")
	up(t, newOrchestrator(t, c, Options{}), named("h1", "StrictHostKeyChecking=no", "UserKnownHostsFile=/dev/null"))
}

func TestHostCertificates(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 1)
	// The authority's type differs from that of the key that it signs.
	authority := keygen(t, c, "authority", "-t", "ecdsa")
	key := filepath.Join(c.Dir, "host_ed25519")
	run(t, "ssh-keygen", "-s", authority, "-h", "-I", "test", "-n", "127.0.0.1", key+".pub")
	must(t, c.Servers[0].Restart("HostCertificate "+key+"-cert.pub"))
	up(t, newOrchestrator(t, c, Options{}), named("h1")) // known by its plain key

	write(t, c.KnownHosts, "@cert-authority * "+read(t, authority+".pub"))
	o := newOrchestrator(t, c, Options{})
	up(t, o, named("h1"))
	down(t, o, named("h1", "HostKeyAlias=another"), "certificate")
	must(t, c.Servers[0].Restart())
	down(t, o, named("h1"), "the host key is unknown")
}

func TestOldAlgorithmsOnlyWhereTheConfigurationNamesThem(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 1)
	must(t, c.Servers[0].Restart("KexAlgorithms diffie-hellman-group14-sha1", "Ciphers aes128-cbc"))
	o := newOrchestrator(t, c, Options{})
	down(t, o, named("h1"), "no matching key exchange")
	up(t, o, named("h1", "KexAlgorithms=+diffie-hellman-group14-sha1", "Ciphers=+aes128-cbc"))
}

func TestWhatOnlySSHCanDoIsLeftToIt(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 2)
	must(t, c.Servers[0].Restart("MACs umac-128-etm@openssh.com", "Ciphers aes128-ctr"))
	up(t, newOrchestrator(t, c, Options{}), named("h1"))

	// A master stands for a login with a password or a code: no key works any more.
	configure(t, c, "ControlPath %s/master-%%n", c.Dir)
	master := exec.CommandContext(t.Context(), "ssh", "-F", c.Config, "-M", "-N", "h2")
	must(t, master.Start())
	t.Cleanup(func() { _ = master.Wait() })
	eventually(t, "the master is up", func() bool { return exec.Command("ssh", "-F", c.Config, "-O", "check", "h2").Run() == nil })
	must(t, c.Servers[0].Restart("AuthorizedKeysFile "+write(t, filepath.Join(c.Dir, "kept"), read(t, c.Key+".pub"))))
	write(t, c.Key+".pub", "")
	up(t, newOrchestrator(t, c, Options{}), named("h2"), named("h1", "ProxyJump=h2"))
}

func TestDropbear(t *testing.T) {
	t.Parallel()
	dropbear := testenv.Program(t, "dropbear")
	sshdtest.Isolated(t, 1, func(c *sshdtest.Cluster) {
		s := c.Servers[0]
		key := filepath.Join(c.Dir, "dropbear_key")
		// Dropbear takes keys only from the home in /etc/passwd, which is private to these namespaces.
		must(t, os.Mkdir(filepath.Join(s.Home, ".ssh"), 0o700))
		write(t, filepath.Join(s.Home, ".ssh", "authorized_keys"), read(t, c.Key+".pub"))
		run(t, "mount", "--bind", write(t, filepath.Join(c.Dir, "passwd"), "root:x:0:0::"+s.Home+":/bin/sh\n"), "/etc/passwd")
		run(t, "dropbearkey", "-t", "ed25519", "-f", key)
		must(t, s.Replace("Not backgrounding", dropbear, "-F", "-E", "-s", "-r", key, "-P", filepath.Join(c.Dir, "pid")))
		write(t, c.KnownHosts, "")
		o := newOrchestrator(t, c, Options{AcceptNew: true})
		wantUploads(t, up(t, o, hostsOf(c)...), 1)
		wantUploads(t, up(t, o, named("h1"), named("h1")), 0)
	})
}
