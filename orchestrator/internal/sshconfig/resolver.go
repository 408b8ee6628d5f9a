// Package sshconfig finds out how ssh would reach a host. It asks `ssh -G`,
// which alone reads Match and Include as ssh does.
package sshconfig

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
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
	"github.com/ticplab/ticplab/internal/filelimit"
	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/inventory"
	"github.com/ticplab/ticplab/orchestrator/internal/shellquote"
	"github.com/ticplab/ticplab/orchestrator/internal/stream"
)

const (
	// maxJumps bounds a ProxyJump chain, so that a loop is found.
	maxJumps = 8
	// queryTimeout bounds ssh -G, which may run the commands of `Match exec`.
	queryTimeout = 30 * time.Second
	// stderrTimeout bounds the wait for a daemon that such a command has left with ssh's output open.
	stderrTimeout = time.Second
	// At least minQueries of ssh -G run at once, and queriesPerCPU on a larger machine.
	minQueries    = 8
	queriesPerCPU = 2
	// maxConfigSize bounds the bytes that are read of a configuration file.
	maxConfigSize = 64 << 20
)

// Resolver gives the configuration of hosts. It may be used concurrently.
type Resolver struct {
	ssh        []string // nil where ssh cannot be asked
	blocks     []block  // the configuration in that case
	user, home string
	running    *semaphore.Weighted
	cache      sync.Map // of *cachedQuery, by ssh's arguments

	layoutOnce sync.Once
	layout     layout
	sharing    bool     // whether layout is valid
	groups     sync.Map // of *firstOfGroup, by hostLines.common
}

type cachedQuery struct {
	sync.Mutex
	values values
}

// New returns a resolver for a configuration file, or for the user's own if
// file is empty. A file that ssh would refuse is a fault.BadInput.
func New(ctx context.Context, file string) (*Resolver, error) {
	r := &Resolver{
		user: os.Getenv("USER"), home: os.Getenv("HOME"),
		running: semaphore.NewWeighted(int64(max(minQueries, queriesPerCPU*runtime.NumCPU()))),
	}
	if current, err := user.Current(); err == nil {
		r.user = current.Username
		r.home = current.HomeDir // as in ssh, which ignores $HOME
	}
	var content string
	if file != "" && file != "none" && file != os.DevNull {
		info, err := os.Stat(file)
		if err == nil && !info.Mode().IsRegular() {
			// All readers of a pipe but the first would find it empty, and reach other hosts.
			return nil, fault.Input("the SSH configuration must be a regular file, because ssh reads it more than once").
				At(file, 0).WithHint("save the configuration to a file, and pass that file with -F")
		}
		content, err = text.ReadFile(file, maxConfigSize)
		if err != nil {
			return nil, err
		}
	}
	if program, err := exec.LookPath("ssh"); err == nil {
		r.ssh = []string{program}
		if file != "" {
			r.ssh = append(r.ssh, "-F", file)
		}
		_, err := r.query(ctx, []string{"-o", "CanonicalizeHostname=no"}, "localhost")
		switch {
		case err == nil:
			return r, nil
		case filelimit.Reached(err):
			return nil, filelimit.Explain(err)
		case !strings.Contains(err.Error(), "No user exists for uid"): // as in containers, where ssh cannot run
			return nil, configError(err)
		}
		r.ssh = nil
	}
	var err error
	r.blocks, err = parse(file, content)
	return r, err
}

var configErrorPattern = regexp.MustCompile(`^ssh: (.+?):? line (\d+): (.*?)(?: \S+: terminating.*)?$`)

// configError turns ssh's error about its configuration into a fault with a
// position.
func configError(err error) error {
	parts := configErrorPattern.FindStringSubmatch(err.Error())
	if parts == nil {
		return fault.New(fault.BadInput, err)
	}
	line, _ := strconv.Atoi(parts[2])
	return fault.Input("ssh rejects this line: "+parts[3]).At(parts[1], line).WithHint("see man ssh_config")
}

// Resolve returns the configuration of host and of its bastions.
func (r *Resolver) Resolve(ctx context.Context, host inventory.Host) (*HostConfig, error) {
	return r.resolve(ctx, host, 0)
}

func (r *Resolver) resolve(ctx context.Context, host inventory.Host, depth int) (*HostConfig, error) {
	alias := cmp.Or(host.Address, host.Name)
	// ssh itself puts both into the commands of `Match exec`. A backslash is for DOMAIN\user.
	if !shellquote.Plain(alias) || host.User != "" && !shellquote.Plain(strings.Replace(host.User, `\`, "/", 1)) {
		return nil, errors.New("the host's address or user contains characters that are special to a shell")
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
	if r.ssh == nil {
		v = r.lookUp(alias, options)
	} else {
		v, err = r.settings(ctx, host, args, alias)
	}
	if err != nil {
		return nil, err
	}
	s, err := r.hostConfig(alias, v)
	if err != nil {
		return nil, err
	}
	if host.KeyFile != "" {
		s.KeyFile = r.path(host.KeyFile, r.tokens(s))
	}
	if r.ssh != nil {
		s.SSHCommand = slices.Concat(r.ssh, args)
	}
	if chain := v.get("proxyjump"); chain != "" {
		if depth == maxJumps {
			return nil, fault.Input("the ProxyJump settings form a loop").WithHint("set `ProxyJump none` for the bastion itself")
		}
		bastion, err := lastHop(expand(chain, r.tokens(s), strings.Clone))
		if err != nil {
			return nil, err
		}
		s.Jump, err = r.resolve(ctx, bastion, depth+1)
		if err != nil {
			return nil, err
		}
	}
	return s, nil
}

// lastHop returns the end of a ProxyJump chain, with the rest as its own ProxyJump.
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

// query runs ssh -G, once for the same arguments, so that a bastion is looked up once.
func (r *Resolver) query(ctx context.Context, args []string, alias string) (values, error) {
	args = slices.Concat(args, []string{"-G", "-T", "--", alias})
	stored, _ := r.cache.LoadOrStore(strings.Join(args, "\x00"), new(cachedQuery))
	known := stored.(*cachedQuery)
	known.Lock()
	defer known.Unlock()
	if known.values != nil {
		return known.values, nil
	}
	var stderr stream.Excerpt
	output, err := r.run(ctx, args, &stderr)
	if filelimit.Reached(err) || err != nil && ctx.Err() != nil {
		return nil, err
	} else if err != nil {
		return nil, errors.New("ssh: " + cmp.Or(stderr.String(), "reading its settings: "+err.Error()))
	}
	known.values = values{}
	for line := range strings.Lines(string(output)) {
		keyword, argument, _ := strings.Cut(strings.TrimSuffix(line, "\n"), " ")
		known.values[keyword] = append(known.values[keyword], argument)
	}
	return known.values, nil
}

// run returns the output of an ssh that connects to nothing.
func (r *Resolver) run(ctx context.Context, args []string, stderr io.Writer) ([]byte, error) {
	if err := r.running.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	defer r.running.Release(1)
	ctx, cancel := context.WithTimeout(ctx, queryTimeout)
	defer cancel()
	cmd := exec.CommandContext(ctx, r.ssh[0], slices.Concat(r.ssh[1:], args)...) //nolint:gosec // no shell runs, and resolve has checked the alias and the user
	cmd.Stderr = stderr
	cmd.WaitDelay = stderrTimeout
	output, err := cmd.Output()
	if err != nil && !errors.Is(err, exec.ErrWaitDelay) {
		return nil, cmp.Or(ctx.Err(), err)
	}
	return output, nil
}
