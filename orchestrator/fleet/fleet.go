// Package fleet runs plans on hosts that run the node. It does not know how
// a node is started: it is handed a channel to each. Any host may die, hang or
// send garbage at any moment, and costs a bounded time and memory if it does.
//
// This package is not meant for use by other modules. It is public only because
// the first release exported it. To run suites on real hosts with your own
// protocols, call cli.Main.
package fleet

import (
	"cmp"
	"context"
	"errors"
	"io"
	"log/slog"
	"net/netip"
	"sync"
	"time"

	"github.com/ticplab/ticplab/inventory"
	"github.com/ticplab/ticplab/testbed"
)

// defaultIdleTimeout stands for a zero Options.Silence.
const defaultIdleTimeout = 20 * time.Second

// Conn is the stdin and stdout of a node. Close must end a Read or Write that
// is under way. An error from Read, other than io.EOF, is shown as the cause of
// the host's loss.
type Conn struct {
	io.ReadWriteCloser
	// Address is the address that was dialled, if the host was reached directly.
	Address netip.Addr
	// HostName is the name or address under which the host was reached, also through
	// a bastion or another program. It may be empty.
	HostName string
	// Uploaded says that the node had to be copied to the host.
	Uploaded bool
}

// Starter starts the node on a host. It is called for all hosts at once, and
// again for one that was lost. It bounds its own time, and ctx lasts as long as
// the fleet.
type Starter func(ctx context.Context, host inventory.Host) (Conn, error)

// Options adjust a fleet. The zero value is ready.
type Options struct {
	// Progress is told of each host once Open has it up or has given it up.
	// Calls do not overlap.
	Progress func(Status)
	// Silence is how long a node may say nothing before its host counts as
	// lost. 0 means 20 s.
	Silence time.Duration
	// Logger, if not nil, is told the result of each connectivity check.
	Logger *slog.Logger
	// NoOffload turns off UDP segmentation and receive offload, here and on all hosts.
	NoOffload bool
}

// Status is how the start of a host's node went.
type Status struct {
	testbed.Host
	Uploaded bool
}

// Fleet is a set of hosts with their nodes running. It is a [testbed.Testbed].
type Fleet struct {
	ctx         context.Context
	end         context.CancelCauseFunc
	start       Starter
	idleTimeout time.Duration
	logger      *slog.Logger
	noOffload   bool
	suspensions *suspensionDetector
	// background holds all goroutines that outlast a call.
	background sync.WaitGroup

	mutex  sync.Mutex // held throughout each call
	hosts  []*host
	byName map[string]*host
	warned bool // of a small socket buffer
}

var _ testbed.Testbed = (*Fleet)(nil)

// Open starts the nodes of all hosts. Those that fail are down in Hosts. The
// fleet lasts until Close, or until ctx ends.
func Open(ctx context.Context, hosts []inventory.Host, start Starter, options Options) *Fleet {
	return open(ctx, hosts, start, options, sinceBoot)
}

func open(ctx context.Context, hosts []inventory.Host, start Starter, options Options, clock func() time.Duration) *Fleet {
	f := &Fleet{start: start, idleTimeout: cmp.Or(options.Silence, defaultIdleTimeout), noOffload: options.NoOffload, byName: map[string]*host{}}
	f.ctx, f.end = context.WithCancelCause(ctx)
	f.logger = cmp.Or(options.Logger, slog.New(slog.DiscardHandler))
	f.suspensions = newSuspensionDetector(clock)
	f.background.Go(func() { f.suspensions.watch(f.ctx) })
	var starting sync.WaitGroup
	var reporting sync.Mutex
	for _, given := range hosts {
		h := &host{Host: given}
		f.hosts = append(f.hosts, h)
		f.byName[h.Name] = h
		starting.Go(func() {
			h.recordLaunch(f.launch(given, start), neverUpBackoff)
			if options.Progress != nil {
				reporting.Lock()
				defer reporting.Unlock()
				options.Progress(Status{h.state(addressSelector{multipleNamespaces: true}), h.node != nil && h.node.conn.Uploaded})
			}
		})
	}
	starting.Wait()
	return f
}

// Close ends all nodes.
func (f *Fleet) Close() {
	f.end(errors.New("the fleet is closed"))
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.background.Wait()
}

// Parallelism is 1: trials would disturb each other.
func (f *Fleet) Parallelism() int { return 1 }
