package orchestrator

import (
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/agent"

	"github.com/ticplab/ticplab/internal/sshdtest"
	"github.com/ticplab/ticplab/internal/testenv"
	"github.com/ticplab/ticplab/orchestrator/fleet"
)

func TestACertificateNamedByIdentityFile(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 1)
	authority := keygen(t, c, "authority")
	must(t, c.Servers[0].Restart("AuthorizedKeysFile none", "TrustedUserCAKeys "+authority+".pub"))
	run(t, "ssh-keygen", "-s", authority, "-I", "test", "-n", c.User, c.Key+".pub")
	certificate := filepath.Join(c.Dir, "signed-cert.pub")
	must(t, os.Rename(c.Key+"-cert.pub", certificate))
	configure(t, c, "IdentityFile %s", certificate)
	host, path := counted(t, c.Servers[0])
	up(t, newOrchestrator(t, c, Options{}), host)
	wantConnections(t, path, 1)
}

func TestRSASignatureTypes(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 1)
	key := keygen(t, c, "rsa", "-t", "rsa", "-b", "2048")
	withoutKey(t, c)
	agent := "IdentityAgent=" + startAgent(t, c, key)
	for accepted, options := range map[string][]string{
		"rsa-sha2-512":             {"IdentityFile=" + key},
		"rsa-sha2-512,ssh-ed25519": {agent},
		"rsa-sha2-256":             {agent, "PubkeyAcceptedAlgorithms=rsa-sha2-256"},
	} {
		must(t, c.Servers[0].Restart("AuthorizedKeysFile "+key+".pub", "PubkeyAcceptedAlgorithms "+accepted))
		host, path := counted(t, c.Servers[0])
		host.SSHOptions = append(host.SSHOptions, options...)
		up(t, newOrchestrator(t, c, Options{}), host)
		wantConnections(t, path, 1)
	}
}

func TestTokensInProxyJump(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 2)
	configure(t, c, "Host gate-h2\n HostName 127.0.0.1\n Port %d\nHost h2\n ProxyJump %%r@gate-%%n", c.Servers[0].Address.Port())
	up(t, newOrchestrator(t, c, Options{}), named("h2"))
	if logins(c.Servers[0]) != 1 {
		t.Error("the bastion was not used")
	}
}

func TestAProxyCommandRunsUnderTheUsersShell(t *testing.T) {
	t.Setenv("SHELL", testenv.Program(t, "bash"))
	c := sshdtest.Start(t, 2)
	up(t, newOrchestrator(t, c, Options{}), named("h2", "ProxyCommand=ssh -F "+c.Config+" -W %h:%p ${BASH_VERSION:+h1}"))
}

func TestAKnownHostsFileThatCannotBeWrittenGivesOneWarning(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 2)
	configure(t, c, "StrictHostKeyChecking no\nUserKnownHostsFile %s/below-a-file", c.Key)
	warnings := make(chan string, len(c.Servers))
	up(t, newOrchestrator(t, c, Options{Warn: func(message string) { warnings <- message }}), hostsOf(c)...)
	if len(warnings) != 1 || !strings.Contains(<-warnings, "not recorded") {
		t.Error("want one warning that keys are not recorded")
	}
}

// slowAgent takes its time over each signature.
type slowAgent struct {
	agent.Agent
	delay time.Duration
}

func (a slowAgent) Sign(key ssh.PublicKey, data []byte) (*ssh.Signature, error) {
	time.Sleep(a.delay)
	return a.Agent.Sign(key, data)
}

func TestASlowAgentOutlastsBothTimeouts(t *testing.T) {
	t.Parallel()
	const timeout = 5 * time.Second
	c := sshdtest.Start(t, 1)
	key, err := ssh.ParseRawPrivateKey([]byte(read(t, c.Key)))
	must(t, err)
	keys := agent.NewKeyring()
	must(t, keys.Add(agent.AddedKey{PrivateKey: key}))
	listener, err := net.Listen("unix", filepath.Join(c.Dir, "agent"))
	must(t, err)
	defer func() { _ = listener.Close() }()
	go func() {
		if conn, err := listener.Accept(); err == nil {
			_ = agent.ServeAgent(slowAgent{keys, timeout + time.Second}, conn) // it ends with the orchestrator
			_ = conn.Close()
		}
	}()
	withoutKey(t, c)
	up(t, newOrchestrator(t, c, Options{ConnectTimeout: timeout, HostTimeout: timeout}), named("h1", "IdentityAgent="+listener.Addr().String()))
}

func TestAStalledAuthenticationShowsTheBanner(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 1)
	// The command that lists the keys waits on a pipe.
	pipe := filepath.Join(c.Dir, "pipe")
	must(t, syscall.Mkfifo(pipe, 0o600))
	testenv.Root(t)
	must(t, c.Servers[0].Restart("Banner "+write(t, filepath.Join(c.Dir, "banner"), "Visit login.example\033[2J\n"), "AuthorizedKeysFile none",
		"AuthorizedKeysCommand "+testenv.Program(t, "cat")+" "+pipe, "AuthorizedKeysCommandUser "+c.User))
	warnings := make(chan string, 1)
	o := newOrchestrator(t, c, Options{ConnectTimeout: 5 * time.Second, HostTimeout: 7 * time.Second, Warn: func(message string) { warnings <- message }})
	host, path := counted(t, c.Servers[0])
	down(t, o, host, "silent for 7s during the authentication", `the server said "Visit login.example\\x1b[2J"`, "--host-timeout")
	wantConnections(t, path, 1)
	if len(warnings) == 0 || !strings.Contains(<-warnings, "Visit login.example") {
		t.Error("the banner was not shown while the login waited")
	}
}

func TestAFailedLoginShowsWhatWasSaid(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 1)
	must(t, c.Servers[0].Restart("Banner "+write(t, filepath.Join(c.Dir, "banner"), "Closed today\n"), "AuthorizedKeysFile none"))
	down(t, newOrchestrator(t, c, Options{}), named("h1"), "permission denied", `the server said "Closed today"`+"\nhint: ")
	down(t, newOrchestrator(t, c, Options{ConnectTimeout: 3 * time.Second}), named("h1", "ProxyCommand=sh -c 'echo Token expired >&2; cat >/dev/null'"),
		"no SSH login within 3s", `the ProxyCommand said "Token expired"`)
}

func TestRestrictedShellsAndWrappers(t *testing.T) {
	t.Parallel()
	for name, forced := range map[string]string{
		"rbash":   testenv.Program(t, "bash") + ` --norc -r -c "$SSH_ORIGINAL_COMMAND"`,
		"wrapper": "exec $SSH_ORIGINAL_COMMAND",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := sshdtest.Start(t, 1)
			must(t, c.Servers[0].Restart("ForceCommand "+forced))
			bySSH := named("h1", "RevokedHostKeys="+write(t, filepath.Join(c.Dir, "revoked"), ""))
			up(t, newOrchestrator(t, c, Options{}), named("h1"), bySSH)
		})
	}
}

func TestBusyBoxOnANoexecHome(t *testing.T) {
	t.Parallel()
	testenv.Program(t, "busybox")
	sshdtest.Isolated(t, 2, func(c *sshdtest.Cluster) {
		for _, s := range c.Servers {
			must(t, s.Restart(onlyTools(t, s, "sh=busybox", "uname", "mkdir", "chmod", "mv", "rm", "sha256sum")))
			run(t, "mount", "-t", "tmpfs", "none", s.Home)
		}
		// The second home has the node before it becomes noexec.
		o := newOrchestrator(t, c, Options{})
		up(t, o, named("h2"))
		for _, s := range c.Servers {
			run(t, "mount", "-o", "remount,noexec", s.Home)
		}
		wantUploads(t, up(t, o, hostsOf(c)...), 2)
		wantUploads(t, up(t, o, hostsOf(c)...), 0)
		if got := files(c.Servers[0].Home); strings.Contains(got, nodeName) {
			t.Errorf("the noexec home holds %s", got)
		}
	})
}

func TestAWarmStartRunsOnlyTheHashAndTheNode(t *testing.T) {
	t.Parallel()
	if _, err := os.Stat("/proc/sys/kernel/arch"); err != nil {
		t.Skip("this kernel does not name its machine in /proc")
	}
	c := sshdtest.Start(t, 1)
	s := c.Servers[0]
	o := newOrchestrator(t, c, Options{})
	up(t, o, named("h1"))
	must(t, s.Restart(onlyTools(t, s, "sh", "sha256sum")))
	wantUploads(t, up(t, o, named("h1")), 0)
}

// The limit is the whole process's, so this test runs alone.
func TestALowLimitOnOpenFilesIsNamed(t *testing.T) {
	c := sshdtest.Start(t, 1)
	var before syscall.Rlimit
	must(t, syscall.Getrlimit(syscall.RLIMIT_NOFILE, &before))
	low := before
	low.Cur = 128
	for _, options := range []Options{{SSHConfig: c.Config}, {Via: "sh # {host}", RemoteDir: t.TempDir()}} {
		o := newOrchestrator(t, nil, options)
		must(t, syscall.Setrlimit(syscall.RLIMIT_NOFILE, &low))
		var held []io.Closer
		for file, err := os.Open(os.DevNull); err == nil; file, err = os.Open(os.DevNull) {
			held = append(held, file)
		}
		// One more free file at a time takes the start through each step that needs one.
		var conn fleet.Conn
		var errs []error
		for _, file := range held {
			if conn.ReadWriteCloser == nil {
				var err error
				conn, err = o.Start(t.Context(), named("h1"))
				errs = append(errs, err)
			}
			_ = file.Close()
		}
		must(t, syscall.Setrlimit(syscall.RLIMIT_NOFILE, &before))
		must(t, errs[len(errs)-1])
		must(t, conn.Close())
		for _, err := range errs[:max(1, len(errs)-1)] {
			wantError(t, err, fmt.Sprint("`ulimit -n` is ", low.Cur), "hint: raise")
			if !errors.Is(err, syscall.EMFILE) {
				t.Errorf("the cause is lost in %v", err)
			}
		}
	}
}
