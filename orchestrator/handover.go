package orchestrator

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"regexp"
	"sync"
	"time"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/orchestrator/internal/sshconfig"
	"github.com/ticplab/ticplab/orchestrator/internal/sshdial"
	"github.com/ticplab/ticplab/orchestrator/internal/stream"
)

// sshFailures holds the words with which ssh gives up at a stage.
var sshFailures = map[sshdial.Stage]*regexp.Regexp{
	sshdial.Lookup:         regexp.MustCompile(`Could not resolve hostname`),
	sshdial.HostKey:        regexp.MustCompile(`Host key verification failed`),
	sshdial.Authentication: regexp.MustCompile(`Permission denied[ :]|Too many authentication failures`),
}

// sshAgrees reports whether ssh has failed at the same stage as our client.
func sshAgrees(refusal *sshdial.Refusal, sshErr error) bool {
	pattern := sshFailures[refusal.Stage]
	return sshErr != nil && pattern != nil && pattern.MatchString(sshErr.Error())
}

// needsSSH reports whether a host goes to ssh without a try of our own client.
func (o *Orchestrator) needsSSH(host *sshconfig.HostConfig) bool {
	for hop := host; hop != nil; hop = hop.Jump {
		if _, learned := o.sshOnly.Load(loginKey(hop)); learned || hop.NeedsSSH {
			return host.SSHCommand != nil
		}
	}
	return false
}

// loginKey is equal for two configurations that give ssh the same command line.
func loginKey(s *sshconfig.HostConfig) string {
	return fmt.Sprintf("%q %q %q", s.SSHCommand, s.Alias, s.Route())
}

// handOver lets ssh try a host after our client has failed with dialErr, which
// wraps refusal. If both fail at the same stage it returns dialErr, which has a
// hint and is the same for all hosts with that problem.
func (o *Orchestrator) handOver(ctx context.Context, host *sshconfig.HostConfig, refusal *sshdial.Refusal, dialErr error) (*shell, error) {
	if refusal.ChangedKey {
		o.ssh.RequireKnownKey(refusal.Server)
	}
	if refusal.Server.Route() != host.Route() {
		err := o.probeBastion(ctx, refusal.Server)
		if sshAgrees(refusal, err) {
			return nil, dialErr
		} else if err != nil {
			return nil, fmt.Errorf("bastion %s: %w", refusal.Server.Alias, err)
		}
		o.sshOnly.Store(loginKey(refusal.Server), true)
		return o.openWithSSH(ctx, host)
	}
	// ssh may fail at a bastion that we have passed, for want of a key's passphrase.
	if host.Jump != nil && o.probeBastion(ctx, host.Jump) != nil {
		return nil, cmp.Or(context.Cause(ctx), dialErr)
	}

	var sh *shell
	var err error
	try := sync.OnceValue(func() error {
		sh, err = o.openWithSSH(ctx, host)
		return err
	})
	// Servers count failed logins, so ssh confirms identical denials only once.
	if refusal.Denial != "" && sshAgrees(refusal, o.verdicts.share(ctx, refusal.Denial, try)) {
		return nil, dialErr
	}
	if sshAgrees(refusal, try()) {
		return nil, dialErr
	}
	if err == nil {
		o.sshOnly.Store(loginKey(host), true)
	}
	return sh, err
}

// probeBastion has ssh log in to a bastion, once for all the hosts behind it.
func (o *Orchestrator) probeBastion(ctx context.Context, bastion *sshconfig.HostConfig) error {
	return o.verdicts.share(ctx, loginKey(bastion), func() error {
		sh, err := o.loginWithSSH(ctx, bastion, func(line string) (*stream.Stream, func(), error) { return o.ssh.Probe(bastion, line) })
		if err == nil {
			sh.kill()
		}
		return err
	})
}

// openWithSSH returns a shell that the ssh program has logged in to.
func (o *Orchestrator) openWithSSH(ctx context.Context, host *sshconfig.HostConfig) (*shell, error) {
	return o.loginWithSSH(ctx, host, func(line string) (*stream.Stream, func(), error) {
		ssh, loginDone, err := o.ssh.Shell(host)
		if err == nil {
			// If ssh has already ended, the next read says why.
			_, _ = fmt.Fprintf(ssh, "echo; echo %s\n", line)
		}
		return ssh, loginDone, err
	})
}

// loginWithSSH starts an ssh that prints line once it has logged in, and waits for that.
func (o *Orchestrator) loginWithSSH(
	ctx context.Context, s *sshconfig.HostConfig, start func(line string) (*stream.Stream, func(), error),
) (*shell, error) {
	// The logins may all lead through one server.
	release, err := o.commands.Acquire(ctx, "")
	if err != nil {
		return nil, err
	}
	defer release()
	token := rand.Text()
	ssh, loginDone, err := start(token + " ready")
	if err != nil {
		return nil, err
	}
	defer loginDone()
	sh := o.newShell(ctx, ssh.Abort)
	sh.token = token
	sh.attach(ssh)

	timeout := o.options.HostTimeout
	for hop := s; hop != nil; hop = hop.Jump {
		timeout += o.dialer.Timeout(hop)
	}
	stalled := errors.New("ssh did not start a shell within " + timeout.String())
	timer := time.AfterFunc(timeout, func() { ssh.Abort(stalled) })
	defer timer.Stop()
	defer o.dialer.WarnIfStalled(s, func() string { return sshdial.Remark("ssh", ssh.Stderr()) })()
	err = sh.withoutWatchdog(func() error {
		_, err := sh.expect("ready")
		return err
	})
	if err == nil {
		return sh, nil
	}
	sh.kill()
	return nil, explainSSH(err, stalled, ssh.Stderr())
}

// explainSSH gives the failure of ssh a hint, where its words allow one.
func explainSSH(err, stalled error, stderr string) error {
	var hint string
	stage := sshdial.Handshake
	switch {
	case errors.Is(err, stalled):
		hint = "see where `ssh -v HOST sh` waits; if the host is up but slow, raise --host-timeout"
		if stderr != "" {
			err = fmt.Errorf("%w; %s", err, sshdial.Remark("ssh", stderr))
		}
	case sshFailures[sshdial.HostKey].MatchString(stderr):
		stage = sshdial.HostKey
		hint = "--accept-new trusts the keys of hosts not seen before; a changed or revoked key is never accepted"
	case sshFailures[sshdial.Authentication].MatchString(stderr):
		stage = sshdial.Authentication
		hint = sshdial.DenialHint
	default:
		return err
	}
	return &sshdial.Refusal{Err: fault.New(fault.Failed, err).WithHint(hint), Stage: stage}
}
