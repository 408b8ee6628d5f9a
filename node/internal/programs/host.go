// Package programs runs the roles that are shell commands, each in a working
// folder and a process group of its own.
package programs

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/ticplab/ticplab/internal/process"
	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/node/internal/trialclock"
	"github.com/ticplab/ticplab/protocols"
)

const (
	// maxTasks keeps a mistyped number of sources from filling a host's process table.
	maxTasks = 1000
	// The ports are looked at often at first, since most programs bind within milliseconds.
	firstPoll = 2 * time.Millisecond
	lastPoll  = 100 * time.Millisecond
)

// Host runs one host's programs for one trial. Call Add for each role, then
// Reserve, Connect, Run and the roles' report functions, and in any case Close.
type Host struct {
	store *Store
	tasks []*task
	scope *process.Scope // nil until Connect
	dir   string
	done  chan struct{}
}

// NewHost returns a host without roles.
func NewHost(store *Store) *Host { return &Host{store: store, done: make(chan struct{})} }

// HasRoles reports whether Add has been called.
func (h *Host) HasRoles() bool { return len(h.tasks) > 0 }

// Add takes on a role, and returns the function that gives its report.
func (h *Host) Add(role protocols.Role) (func() protocols.Report, error) {
	if len(h.tasks) == maxTasks {
		return nil, fmt.Errorf("a host runs at most %d programs in a trial: lower sources or count, or add hosts", maxTasks)
	}
	t, err := newTask(role)
	if err != nil {
		return nil, err
	}
	h.tasks = append(h.tasks, t)
	return t.report, nil
}

// Reserve holds a port for each listener, and returns them by member. bind calls
// its argument with ports until one is free.
func (h *Host) Reserve(bind func(try func(uint16) (uint16, error)) error) (map[protocols.Member]uint16, error) {
	ports := map[protocols.Member]uint16{}
	for _, t := range h.listeners() {
		err := bind(func(port uint16) (_ uint16, err error) {
			t.reservation, err = reserve(port)
			return t.port, err
		})
		if err != nil {
			return nil, err
		}
		ports[t.role.First] = t.port
	}
	return ports, nil
}

func (h *Host) listeners() []*task {
	return slices.DeleteFunc(slices.Clone(h.tasks), func(t *task) bool { return !t.Listens })
}

// Connect fills the working folders, starts the listeners, and returns when all
// have bound their ports.
func (h *Host) Connect(ctx context.Context, peers []control.Peer) (err error) {
	if !h.HasRoles() {
		return nil
	}
	h.dir = filepath.Join(h.store.dir, workPrefix+rand.Text())
	if h.scope, err = process.NewScope(h.dir); err != nil {
		return err
	}
	if err := os.Mkdir(h.dir, 0o700); err != nil {
		return fmt.Errorf("cannot make the programs' working folder (choose another folder with --remote-dir): %w", err)
	}
	directory := newDirectory(peers)
	for _, t := range h.tasks {
		if err := t.prepare(ctx, h.store, h.dir, directory); err != nil {
			return t.fail(fmt.Errorf("could not be set up: %w", err))
		}
	}
	// A process that is being started holds the node's sockets for a moment.
	for _, t := range h.tasks {
		t.release()
	}
	for _, t := range h.listeners() {
		if err := t.start(h.scope); err != nil {
			return err
		}
	}
	return h.awaitListeners(ctx)
}

func (h *Host) awaitListeners(ctx context.Context) error {
	waiting := h.listeners()
	for pause := firstPoll; len(waiting) > 0; pause = min(2*pause, lastPoll) {
		if !sleep(ctx, pause) {
			return ctx.Err()
		}
		bound, err := boundPorts()
		if err != nil {
			return fmt.Errorf("cannot list the bound ports: %w", err)
		}
		waiting = slices.DeleteFunc(waiting, func(t *task) bool { return bound[t.port] })
		for _, t := range waiting {
			if err := t.checkUnbound(); err != nil {
				return t.fail(err)
			}
		}
	}
	return nil
}

// Run runs the programs until ctx ends, or until one fails, and then stops them all.
func (h *Host) Run(ctx context.Context, clock *trialclock.Clock) error {
	ctx, end := context.WithCancel(ctx)
	defer end()
	var running sync.WaitGroup
	errs := make([]error, len(h.tasks))
	for i, t := range h.tasks {
		running.Go(func() {
			errs[i] = t.run(ctx, h.scope, clock)
			if errs[i] != nil {
				end()
			} else if ctx.Err() == nil {
				close(t.finished)
			}
			<-ctx.Done()
			t.stop(clock)
		})
	}
	running.Go(func() { h.signalDone(ctx) })
	<-ctx.Done()
	running.Wait()
	return cmp.Or(errs...)
}

func (h *Host) signalDone(ctx context.Context) {
	for _, t := range h.tasks {
		if t.role.Duty != protocols.Awaited {
			continue
		}
		select {
		case <-t.finished:
		case <-ctx.Done():
			return
		}
	}
	close(h.done)
}

// Done is closed during Run, once all awaited programs have succeeded.
func (h *Host) Done() <-chan struct{} { return h.done }

// Close kills all processes, and removes the working folders.
func (h *Host) Close() {
	var killing sync.WaitGroup
	for _, t := range h.tasks {
		t.release()
		if t.command != nil {
			killing.Go(t.command.kill)
		}
	}
	killing.Wait()
	if h.scope != nil {
		h.scope.Close()
	}
}

// sleep reports whether d has passed before ctx ended.
func sleep(ctx context.Context, d time.Duration) bool {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
		return ctx.Err() == nil
	case <-ctx.Done():
		return false
	}
}
