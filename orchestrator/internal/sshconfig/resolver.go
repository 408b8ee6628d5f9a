// Package sshconfig finds out how ssh would reach a host. It asks `ssh -G`,
// which alone reads Match and Include as ssh does.
package sshconfig

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"os/user"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/inventory"
	"github.com/ticplab/ticplab/orchestrator/internal/shellquote"
	"github.com/ticplab/ticplab/orchestrator/internal/stream"
)

const (
	maxJumps = 8
	// askTimeout bounds ssh -G, which may run the commands of `Match exec`.
	askTimeout = 30 * time.Second
)

// Resolver gives the settings of hosts. It may be used concurrently.
type Resolver struct {
	program    []string // nil where ssh cannot be asked
	blocks     []block  // the configuration in that case
	user, home string
	running    *semaphore.Weighted
	answers    sync.Map // of *answer, by ssh's arguments
}

type answer struct {
	sync.Mutex
	values values
}

// New returns a resolver for a configuration file, or for the user's own if
// file is empty. A file that ssh would refuse is a fault.BadInput.
func New(ctx context.Context, file string) (*Resolver, error) {
	r := &Resolver{
		user: os.Getenv("USER"), home: os.Getenv("HOME"),
		running: semaphore.NewWeighted(int64(max(8, 2*runtime.NumCPU()))),
	}
	if account, err := user.Current(); err == nil {
		r.user, r.home = account.Username, account.HomeDir // as in ssh, which ignores $HOME
	}
	var content string
	if file != "" && file != "none" && file != os.DevNull {
		info, err := os.Stat(file)
		if err == nil && !info.Mode().IsRegular() {
			// All readers of a pipe but the first would find it empty, and reach other hosts.
			return nil, fault.Input("the SSH configuration must be a plain file, as it is read once for each host").At(file, 0)
		}
		if content, err = text.ReadFile(file, 64<<20); err != nil {
			return nil, err
		}
	}
	if program, err := exec.LookPath("ssh"); err == nil {
		r.program = []string{program}
		if file != "" {
			r.program = append(r.program, "-F", file)
		}
		_, err := r.ask(ctx, []string{"-o", "CanonicalizeHostname=no"}, "localhost")
		switch {
		case err == nil:
			return r, nil
		case !strings.Contains(err.Error(), "No user exists for uid"): // as in containers, where ssh cannot run
			return nil, placed(err)
		}
		r.program = nil
	}
	var err error
	r.blocks, err = parse(file, content)
	return r, err
}

var complaint = regexp.MustCompile(`^ssh: (.+?):? line (\d+): (.*?)(?: \S+: terminating.*)?$`)

// placed turns ssh's complaint about its configuration into a fault.
func placed(err error) error {
	parts := complaint.FindStringSubmatch(err.Error())
	if parts == nil {
		return fault.New(fault.BadInput, err)
	}
	line, _ := strconv.Atoi(parts[2])
	return fault.Input("ssh refuses this: "+parts[3]).At(parts[1], line).WithHint("see man ssh_config")
}

// Resolve returns the settings for host and for the bastions on the way to it.
func (r *Resolver) Resolve(ctx context.Context, host inventory.Host) (*Settings, error) {
	return r.resolve(ctx, host, 0)
}

func (r *Resolver) resolve(ctx context.Context, host inventory.Host, depth int) (*Settings, error) {
	alias := cmp.Or(host.Address, host.Name)
	// ssh itself puts both into the commands of `Match exec`. A backslash is for DOMAIN\user.
	if !shellquote.Plain(alias) || host.User != "" && !shellquote.Plain(strings.Replace(host.User, `\`, "/", 1)) {
		return nil, errors.New("the host's address or user holds characters that are special to a shell")
	}
	var options []string
	if host.User != "" {
		options = append(options, "User="+host.User)
	}
	if host.Port != 0 {
		options = append(options, "Port="+strconv.Itoa(int(host.Port)))
	}
	options = append(options, host.SSHOptions...)
	var args []string
	for _, option := range options {
		args = append(args, "-o", option)
	}
	if host.KeyFile != "" {
		options = slices.Insert(options, 0, "IdentityFile="+host.KeyFile)
		args = append([]string{"-i", host.KeyFile}, args...)
	}

	var v values
	var err error
	if r.program == nil {
		v = r.lookUp(alias, options)
	} else if v, err = r.ask(ctx, args, alias); err != nil {
		return nil, err
	}
	s, err := r.settings(alias, v)
	if err != nil {
		return nil, err
	}
	if host.KeyFile != "" {
		s.KeyFile = r.path(host.KeyFile, r.tokens(s))
	}
	if r.program != nil {
		s.Program = slices.Concat(r.program, args)
	}
	if chain := v.get("proxyjump"); chain != "" {
		if depth == maxJumps {
			return nil, fault.Input("the ProxyJump settings form a loop").WithHint("give the bastion itself `ProxyJump none`")
		}
		bastion, err := lastHop(chain)
		if err != nil {
			return nil, err
		}
		if s.Jump, err = r.resolve(ctx, bastion, depth+1); err != nil {
			return nil, err
		}
		s.NeedsProgram = s.NeedsProgram || s.Jump.NeedsProgram
	}
	return s, nil
}

// lastHop returns the end of a ProxyJump chain, with the rest as the way to it.
func lastHop(chain string) (inventory.Host, error) {
	var host inventory.Host
	hop := chain
	if comma := strings.LastIndex(chain, ","); comma >= 0 {
		hop = chain[comma+1:]
		host.SSHOptions = []string{"ProxyJump=" + chain[:comma]}
	}
	hop = strings.TrimPrefix(hop, "ssh://")
	if at := strings.LastIndex(hop, "@"); at >= 0 {
		host.User = hop[:at]
		hop = hop[at+1:]
	}
	address := url.URL{Host: hop}
	port, err := strconv.ParseUint(cmp.Or(address.Port(), "0"), 10, 16)
	host.Address = address.Hostname()
	host.Port = uint16(port)
	if err != nil || host.Address == "" {
		return host, fmt.Errorf("ProxyJump %q is not a list of [user@]host[:port]", chain)
	}
	return host, nil
}

// ask runs ssh -G, once for the same arguments, so that a bastion is looked up once.
func (r *Resolver) ask(ctx context.Context, args []string, alias string) (values, error) {
	args = slices.Concat(r.program[1:], args, []string{"-G", "-T", "--", alias})
	stored, _ := r.answers.LoadOrStore(strings.Join(args, "\x00"), new(answer))
	known := stored.(*answer)
	known.Lock()
	defer known.Unlock()
	if known.values != nil {
		return known.values, nil
	}
	if err := r.running.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	defer r.running.Release(1)
	ctx, cancel := context.WithTimeout(ctx, askTimeout)
	defer cancel()
	var stderr stream.Excerpt
	cmd := exec.CommandContext(ctx, r.program[0], args...)
	cmd.Stderr, cmd.WaitDelay = &stderr, time.Second
	output, err := cmd.Output()
	if err != nil && !errors.Is(err, exec.ErrWaitDelay) {
		return nil, errors.New("ssh: " + cmp.Or(stderr.String(), "reading its settings: "+cmp.Or(ctx.Err(), err).Error()))
	}
	known.values = values{}
	for line := range strings.Lines(string(output)) {
		keyword, argument, _ := strings.Cut(strings.TrimSuffix(line, "\n"), " ")
		known.values[keyword] = append(known.values[keyword], argument)
	}
	return known.values, nil
}
