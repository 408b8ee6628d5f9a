// Package orchestrator reaches hosts over SSH, or through any command that
// gives a shell, and starts the node there, uploading it if it is absent.
// Package fleet takes over from that point.
//
// This package is not meant for use by other modules. It is public only because
// the first release exported it. To reach hosts with your own protocols, call
// cli.Main, and pass your nodes in cli.Options.
package orchestrator

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"sync"
	"time"
	"unicode"

	"golang.org/x/sync/semaphore"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/filelimit"
	"github.com/ticplab/ticplab/internal/payload"
	"github.com/ticplab/ticplab/inventory"
	"github.com/ticplab/ticplab/orchestrator/internal/loginlimit"
	"github.com/ticplab/ticplab/orchestrator/internal/shellquote"
	"github.com/ticplab/ticplab/orchestrator/internal/sshconfig"
	"github.com/ticplab/ticplab/orchestrator/internal/sshdial"
	"github.com/ticplab/ticplab/orchestrator/internal/sshexec"
	"github.com/ticplab/ticplab/orchestrator/internal/stream"
)

// DefaultHostTimeout stands for a zero Options.HostTimeout.
const DefaultHostTimeout = 30 * time.Second

const hostPlaceholder = "{host}"

// Options say how hosts are reached. The zero value does as ssh would.
type Options struct {
	// SSHConfig replaces the user's configuration, as ssh's -F does.
	SSHConfig string
	// AcceptNew trusts and records the keys of hosts that were not seen before.
	AcceptNew bool
	// Via replaces SSH by a command line that gives the stdin and stdout of sh
	// on {host}.
	Via string
	// RemoteDir is the only folder on the hosts under which the node may be kept.
	RemoteDir string
	// ThinUplink has the node sent compressed to near hosts too.
	ThinUplink bool
	// ConnectTimeout bounds a connection and its key exchange. Zero means ssh's
	// ConnectTimeout, or else 20 s.
	ConnectTimeout time.Duration
	// HostTimeout is how long a host may be silent after the key exchange.
	HostTimeout time.Duration
	// Passphrase asks for the passphrase of a key file that a server wants.
	// Without it, such keys are left out.
	Passphrase func(ctx context.Context, file string) ([]byte, error)
	// Warn, if not nil, is told what a server or a proxy says while a login waits, and
	// of host keys that cannot be recorded. Calls may overlap.
	Warn func(message string)
	// Nodes, if not nil, replaces the nodes that are embedded in ticplab. Its root
	// holds a static executable for each platform, named GOOS-GOARCH, or
	// GOOS-GOARCH.gz if gzipped; other files are ignored. Only a gzipped node is
	// uploaded compressed. If this process's own platform has no node, its own
	// executable is pushed, and must act as the node when given the argument "node".
	Nodes fs.FS
}

// Orchestrator reaches hosts. It may be used concurrently.
type Orchestrator struct {
	options  Options
	resolver *sshconfig.Resolver // nil with Options.Via
	dialer   *sshdial.Dialer
	ssh      *sshexec.Runner
	commands loginlimit.Limiter
	binaries func() ([]*payload.Binary, error)

	verdicts verdicts
	sshOnly  sync.Map // of the logins that only ssh has managed, by loginKey

	uploads      *semaphore.Weighted
	firstUploads sync.Map // of contexts that end with it, by folder and digest
}

// New checks options without connecting to anything. Errors are fault.BadInput.
func New(ctx context.Context, options Options) (*Orchestrator, error) {
	switch {
	case options.ConnectTimeout < 0 || options.HostTimeout < 0:
		return nil, fault.Input("a timeout cannot be negative")
	case strings.ContainsFunc(options.RemoteDir, unicode.IsControl):
		return nil, fault.Input("--remote-dir contains a control character")
	case options.Via != "" && !strings.Contains(options.Via, hostPlaceholder):
		return nil, fault.Input("--via needs " + hostPlaceholder + " where the host's address goes").
			WithHint("for example --via 'kubectl exec -i " + hostPlaceholder + " -- sh'")
	case options.Via != "" && (options.SSHConfig != "" || options.AcceptNew):
		return nil, fault.Input("-F and --accept-new have no effect with --via").WithHint("put SSH options into the command of --via")
	}
	options.HostTimeout = cmp.Or(options.HostTimeout, DefaultHostTimeout)
	o := &Orchestrator{
		options: options,
		dialer: &sshdial.Dialer{
			AcceptNew: options.AcceptNew, Passphrase: options.Passphrase, Warn: options.Warn,
			ConnectTimeout: options.ConnectTimeout, IdleTimeout: options.HostTimeout,
		},
		binaries: sync.OnceValues(func() ([]*payload.Binary, error) { return payload.Load(options.Nodes) }),
		uploads:  semaphore.NewWeighted(parallelUploads),
	}
	o.ssh = &sshexec.Runner{AcceptNew: options.AcceptNew, ConnectTimeout: o.dialer.Timeout, IdleTimeout: options.HostTimeout}
	var err error
	if options.Via != "" {
		err = checkVia(options.Via)
	} else {
		o.resolver, err = sshconfig.New(ctx, options.SSHConfig)
	}
	if err != nil {
		return nil, err
	}
	return o, nil
}

// Close lets go of the SSH agent. Connections end with their own Close.
func (o *Orchestrator) Close() { o.dialer.Close() }

// Knows reports whether the SSH configuration has options for name in particular.
func (o *Orchestrator) Knows(ctx context.Context, name string) bool {
	return o.resolver != nil && o.resolver.Configures(ctx, name)
}

// Resolve returns host with the address, port and user that SSH would use.
func (o *Orchestrator) Resolve(ctx context.Context, host inventory.Host) (inventory.Host, error) {
	if o.resolver == nil {
		return host, nil
	}
	config, err := o.resolver.Resolve(ctx, host)
	if err != nil {
		return host, filelimit.Explain(err)
	}
	if !strings.EqualFold(host.Address, config.HostName) {
		host.Address = config.HostName
	}
	host.Port = config.Port
	host.User = config.User
	return host, nil
}

func checkVia(via string) error {
	sh, err := stream.Command("sh", "-n", "-c", via)
	if err != nil {
		return err
	}
	defer sh.Abort(nil)
	if _, err := io.Copy(io.Discard, sh); err != nil {
		return fault.New(fault.BadInput, fmt.Errorf("--via is not a valid sh command: %w", err))
	}
	return nil
}

// open returns a shell on host.
func (o *Orchestrator) open(ctx context.Context, host inventory.Host) (*shell, error) {
	if o.resolver == nil {
		address := cmp.Or(host.Address, host.Name)
		// No quoting is right both inside and outside the user's own quotes.
		if !shellquote.Plain(address) {
			return nil, errors.New("the host's address contains characters that are special to a shell")
		}
		return o.openCommand(ctx, "sh", "-c", strings.ReplaceAll(o.options.Via, hostPlaceholder, address))
	}
	config, err := o.resolver.Resolve(ctx, host)
	if err != nil {
		return nil, err
	}
	if o.needsSSH(config) {
		return o.openWithSSH(ctx, config)
	}
	client, err := o.dialer.Dial(ctx, config)
	if refusal, ok := errors.AsType[*sshdial.Refusal](err); ok && config.SSHCommand != nil {
		return o.handOver(ctx, config, refusal, err)
	} else if err != nil {
		return nil, err
	}
	sh := o.newShell(ctx, client.CloseWithError)
	sh.client = client
	program, err := client.Shell()
	if err != nil {
		sh.kill()
		return nil, err
	}
	sh.attach(program)
	return sh, nil
}

func (o *Orchestrator) openCommand(ctx context.Context, name string, args ...string) (*shell, error) {
	// The commands may all lead through one server.
	release, err := o.commands.Acquire(ctx, "")
	if err != nil {
		return nil, err
	}
	command, err := stream.Command(name, args...)
	if err != nil {
		release()
		return nil, err
	}
	sh := o.newShell(ctx, command.Abort)
	sh.attach(command)
	sh.loginDone = release
	return sh, nil
}
