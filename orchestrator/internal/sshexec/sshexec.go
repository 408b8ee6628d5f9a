// Package sshexec runs the ssh program so that it never waits for an answer,
// and never accepts a changed or revoked host key, at a host or at its bastions.
package sshexec

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/ticplab/ticplab/orchestrator/internal/shellquote"
	"github.com/ticplab/ticplab/orchestrator/internal/sshconfig"
	"github.com/ticplab/ticplab/orchestrator/internal/stream"
)

// serverAliveCount is how many keepalives may go unanswered. ssh gives up one interval later.
const serverAliveCount = 3

// promptScript takes the place of every prompt. BatchMode would also turn off the
// keyboard-interactive steps that ask nothing. The script ends ssh at a server's
// question, because the empty answer that ssh would send counts as a wrong password.
const promptScript = `#!/bin/sh
case $SSH_ASKPASS_PROMPT:$1 in
none:* | confirm:* | ':Enter passphrase'* | ':Enter PIN'*) exit 1 ;;
esac
printf 'Permission denied: the server asks "%s"\n' "$1" >&2
kill "$PPID"
exit 1
`

// Runner starts ssh. It may be used concurrently, once its fields are set.
type Runner struct {
	// AcceptNew records the keys of unknown hosts instead of refusing them.
	AcceptNew bool
	// ConnectTimeout gives the time for a server's connection and key exchange.
	ConnectTimeout func(*sshconfig.HostConfig) time.Duration
	// IdleTimeout is how long a server may leave keepalives unanswered.
	IdleTimeout time.Duration

	mu sync.Mutex
	// knownOnly holds the routes of servers whose keys must not be taken for new.
	knownOnly map[string]bool
	// askpassDir holds the askpass script while any login is under way.
	askpassDir string
	logins     int
}

// RequireKnownKey makes ssh refuse every key of s that known_hosts lacks, even
// one of a type that is not recorded yet.
func (r *Runner) RequireKnownKey(s *sshconfig.HostConfig) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.knownOnly == nil {
		r.knownOnly = map[string]bool{}
	}
	r.knownOnly[s.Route()] = true
}

// Shell starts sh on a host. Call loginDone once sh has answered or ssh has ended.
func (r *Runner) Shell(s *sshconfig.HostConfig) (_ *stream.Stream, loginDone func(), _ error) {
	return r.start(s, []string{"-o", "PermitLocalCommand=no"}, "sh")
}

// Probe logs in without a session, which a bastion may forbid, and then prints
// line, which must hold no character that is special to a shell.
func (r *Runner) Probe(s *sshconfig.HostConfig, line string) (_ *stream.Stream, loginDone func(), _ error) {
	return r.start(s, []string{"-N", "-o", "PermitLocalCommand=yes", "-o", "LocalCommand=echo " + line})
}

func (r *Runner) start(s *sshconfig.HostConfig, flags []string, command ...string) (*stream.Stream, func(), error) {
	askpass, release := r.acquireAskpass()
	args, environment := r.commandLine(s, flags, askpass == "")
	environment = append(environment, "SSH_ASKPASS="+askpass, "SSH_ASKPASS_REQUIRE=force")
	ssh, err := stream.Detached(environment, args[0], append(args[1:], command...)...)
	if err != nil {
		release()
		return nil, nil, err
	}
	return ssh, release, nil
}

// commandLine returns ssh's arguments up to the host's name, and the variables
// that they refer to.
func (r *Runner) commandLine(s *sshconfig.HostConfig, flags []string, batch bool) (args, environment []string) {
	options := []string{
		"StrictHostKeyChecking=" + r.hostKeyChecking(s), "PasswordAuthentication=no", "NumberOfPasswordPrompts=1",
		"LogLevel=INFO", "ControlMaster=no", "RemoteCommand=none", "ClearAllForwardings=yes", "ForwardAgent=no", "ForwardX11=no",
		fmt.Sprintf("ConnectTimeout=%d", (r.ConnectTimeout(s)+time.Second-1)/time.Second),
		fmt.Sprintf("ServerAliveCountMax=%d", serverAliveCount),
		fmt.Sprintf("ServerAliveInterval=%d", max(1, r.IdleTimeout/time.Second/(serverAliveCount+1))),
	}
	if s.UncheckedLoopback {
		options = append(options, checkOnlyKnownKeys(s)...)
	}
	if batch {
		options = append(options, "BatchMode=yes")
	}
	if s.Jump != nil {
		// ProxyJump would pass none of these options on to the bastion's ssh. The command
		// goes in a variable, since ssh hands ProxyCommand to $SHELL, whose quoting is unknown.
		forward := []string{"-o", "PermitLocalCommand=no", "-W", fmt.Sprintf("[%s]:%d", s.HostName, s.Port)}
		var words []string
		words, environment = r.commandLine(s.Jump, forward, batch)
		for i, word := range words {
			words[i] = shellquote.Quote(word)
		}
		variable := fmt.Sprint("TICPLAB_JUMP", len(environment))
		environment = append(environment, variable+"=exec "+strings.Join(words, " "))
		options = append(options, `ProxyCommand=sh -c 'eval "$`+variable+`"'`)
		if s.Master != "" { // the socket's name may depend on ProxyJump
			flags = append(slices.Clone(flags), "-S", strings.ReplaceAll(s.Master, "%", "%%"))
		}
	}
	// The first value of an option counts, so ours go before the inventory's.
	args = append([]string{s.SSHCommand[0]}, flags...)
	for _, option := range options {
		args = append(args, "-o", option)
	}
	return slices.Concat(args, s.SSHCommand[1:], []string{"-T", "--", s.Alias}), environment
}

// checkOnlyKnownKeys returns the options that replace NoHostAuthenticationForLocalhost,
// with which ssh ignores known_hosts. New keys go to the first file, and so are not recorded.
func checkOnlyKnownKeys(s *sshconfig.HostConfig) []string {
	escaper := strings.NewReplacer(`\`, `\\`, `"`, `\"`, "%", "%%")
	files := os.DevNull
	for _, file := range s.UserKnownHosts {
		files += ` "` + escaper.Replace(file) + `"`
	}
	return []string{"NoHostAuthenticationForLocalhost=no", "UpdateHostKeys=no", "UserKnownHostsFile=" + files}
}

// hostKeyChecking never gives "no", with which ssh goes on past a changed or revoked key.
func (r *Runner) hostKeyChecking(s *sshconfig.HostConfig) string {
	r.mu.Lock()
	defer r.mu.Unlock()
	if (r.AcceptNew || s.AcceptNew || s.UncheckedLoopback) && !r.knownOnly[s.Route()] {
		return "accept-new"
	}
	return "yes"
}

// acquireAskpass returns the path of the askpass script, which lasts until
// release, or "" if this machine has no place for it.
func (r *Runner) acquireAskpass() (path string, release func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.logins == 0 {
		dir, err := os.MkdirTemp("", "ticplab-askpass")
		if err != nil {
			return "", func() {}
		}
		if err := writeProgram(filepath.Join(dir, "askpass"), promptScript); err != nil {
			_ = os.RemoveAll(dir) // nothing more can be done for it
			return "", func() {}
		}
		r.askpassDir = dir
	}
	r.logins++
	return filepath.Join(r.askpassDir, "askpass"), sync.OnceFunc(func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.logins--
		if r.logins == 0 {
			_ = os.RemoveAll(r.askpassDir) // nothing more can be done for it
		}
	})
}

// writeProgram writes an executable file, and fails on a noexec mount.
func writeProgram(path, content string) error {
	if err := os.WriteFile(path, []byte(content), 0o700); err != nil {
		return err
	}
	_, err := exec.LookPath(path)
	return err
}
