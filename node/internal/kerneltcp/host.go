// Package kerneltcp runs the roles of package tcp on the kernel's sockets.
//
// A single-packet source takes six packets: SYN, SYN-ACK, the request, the data with the
// FIN, an ACK that Linux does not hold back, and a reset.
//
// Nothing of a trial outlasts it. Each has a listener of its own, and every
// connection ends with a reset once its data has arrived: that leaves no socket
// in TIME_WAIT, and Linux caches a route's metrics only on an orderly close.
package kerneltcp

import (
	"context"
	"encoding/json"
	"fmt"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/node/internal/trialclock"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/tcp"
)

// Task carries out one role.
type Task interface {
	// run is called at the start, and returns when the role is done.
	run(ctx context.Context) error
	// Report may be called once Run has returned.
	Report() protocols.Report
}

// server is a task that accepts connections.
type server interface {
	// claim reports whether from may dial to, and has not yet.
	claim(from, to protocols.Member) bool
	serve(ctx context.Context, conn *net.TCPConn, member protocols.Member) error
	// closing takes the last counters of a connection that was served.
	closing(info tcpInfo)
}

type localRole struct {
	role protocols.Role
	task Task
}

// Host holds one host's roles in one trial.
type Host struct {
	roles []localRole
	// listens says that a role is dialled, and cc is what the listener passes
	// on to its connections.
	listens  bool
	cc       string
	listener *net.TCPListener

	peers     []peer
	clock     *trialclock.Clock
	epoch     func() time.Time
	done      chan struct{}
	wireBytes atomic.Int64
	uncounted atomic.Bool
}

// NewHost returns a host without roles.
func NewHost() *Host {
	return &Host{done: make(chan struct{}), epoch: sync.OnceValue(time.Now)}
}

// Add takes on a role. It fails if the kernel refuses the role's socket options.
func (h *Host) Add(role protocols.Role) (task Task, err error) {
	switch role.Kind {
	case tcp.Collector:
		task, err = build(h, role, newCollector)
	case tcp.Source:
		task, err = build(h, role, newSource)
	case tcp.Sender:
		task, err = build(h, role, newSender)
	case tcp.Receiver:
		task, err = build(h, role, newReceiver)
	default:
		err = fmt.Errorf("the kernel's TCP has no role %q", role.Kind)
	}
	if err != nil {
		return nil, err
	}
	h.roles = append(h.roles, localRole{role, task})
	if _, dialled := task.(server); dialled {
		h.listens = true
	}
	return task, nil
}

func build[Config any](h *Host, role protocols.Role, from func(*Host, protocols.Role, Config) (Task, error)) (Task, error) {
	var config Config
	if err := json.Unmarshal(role.Config, &config); err != nil {
		return nil, fmt.Errorf("settings of %s: %w", role.Kind, err)
	}
	return from(h, role, config)
}

// Done is closed once no awaited role has work left.
func (h *Host) Done() <-chan struct{} { return h.done }

// WireBytes returns what the host sent, by the kernel's count of segments and
// bytes, or -1 if the kernel does not tell.
func (h *Host) WireBytes() int64 {
	if h.uncounted.Load() {
		return -1
	}
	return h.wireBytes.Load()
}

// Run runs the roles until ctx ends, or until something voids their work.
func (h *Host) Run(ctx context.Context, clock *trialclock.Clock, peers []control.Peer) error {
	h.clock = clock
	h.addPeers(peers)
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var all, awaited sync.WaitGroup
	var failure atomic.Pointer[error]
	spawn := func(work func() error) {
		all.Go(func() {
			if err := work(); err != nil {
				failure.CompareAndSwap(nil, &err)
				cancel()
			}
		})
	}
	if h.listener != nil {
		spawn(func() error { return h.accept(ctx, spawn) })
	}
	for _, s := range h.roles {
		finished := func() {}
		if s.role.Duty == protocols.Awaited {
			awaited.Add(1)
			finished = awaited.Done
		}
		spawn(func() error {
			defer finished()
			select {
			case <-clock.Started():
				return s.task.run(ctx)
			case <-ctx.Done():
				return nil
			}
		})
	}
	awaited.Wait()
	close(h.done)
	<-ctx.Done()
	all.Wait()
	if err := failure.Load(); err != nil {
		return *err
	}
	return nil
}

// now returns the time since the start.
func (h *Host) now() time.Duration { return time.Since(h.epoch()) }

// sleep reports whether the time at, which may be Never, came before ctx ended.
func (h *Host) sleep(ctx context.Context, at time.Duration) bool {
	if wait := at - h.now(); wait > 0 {
		timer := time.NewTimer(wait)
		defer timer.Stop()
		select {
		case <-timer.C:
		case <-ctx.Done():
		}
	}
	return ctx.Err() == nil
}
