package node

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/node/internal/lateness"
	"github.com/ticplab/ticplab/node/internal/programs"
	"github.com/ticplab/ticplab/node/internal/trialclock"
	"github.com/ticplab/ticplab/protocols"
)

// trial takes this host's runners through one trial.
type trial struct {
	clock       *trialclock.Clock
	runners     []runner // sorted by transport
	byTransport map[protocols.Transport]runner
	reports     []func() protocols.Report // of each role
	awaited     bool                      // some role is
	connected   bool
	lateness    *lateness.Monitor // nil unless asked for

	// done yields the trial's Done message. It is nil until connected.
	done    <-chan control.Done
	cancel  func()
	running sync.WaitGroup
	errs    []error // of each runner's run; valid once running is over
}

func newTrial(table runnerTable, build protocols.Builder, store *programs.Store) *trial {
	t := &trial{clock: trialclock.New(), byTransport: map[protocols.Transport]runner{}, cancel: func() {}}
	for _, transport := range slices.Sorted(maps.Keys(table)) {
		r := table[transport](runnerConfig{clock: t.clock, build: build, store: store})
		t.runners = append(t.runners, r)
		t.byTransport[transport] = r
	}
	return t
}

// parallel reports whether any of roles has use for more than one thread.
func (t *trial) parallel(roles []control.Role) bool {
	return slices.ContainsFunc(roles, func(role control.Role) bool {
		r, ok := t.byTransport[role.Transport]
		return ok && r.parallel(role.Role)
	})
}

func (t *trial) open(request control.Open) control.Opened {
	for _, role := range request.Roles {
		if err := t.add(role); err != nil {
			return control.Opened{Failure: err.Error()}
		}
	}
	var response control.Opened
	for _, r := range t.runners {
		if err := r.open(request, &response); err != nil {
			return control.Opened{Unavailable: err.Error()}
		}
	}
	return response
}

func (t *trial) add(role control.Role) error {
	if role.Count < 1 || int64(role.First)+int64(role.Count) > protocols.MaxMembers {
		return fmt.Errorf("a trial must have from 1 to %d members", protocols.MaxMembers)
	}
	r, ok := t.byTransport[role.Transport]
	if !ok {
		return fmt.Errorf("this node has no transport %d, which the role %q needs", role.Transport, role.Kind)
	}
	report, err := r.add(role)
	if err != nil {
		return err
	}
	t.reports = append(t.reports, report)
	t.awaited = t.awaited || role.Duty == protocols.Awaited
	return nil
}

func (t *trial) connect(ctx context.Context, request control.Connect) control.Connected {
	for _, r := range t.runners {
		if err := r.connect(ctx, request); err != nil {
			return control.Connected{Failure: err.Error()}
		}
	}
	t.connected = true
	t.run(ctx)
	if request.LatenessInterval > 0 {
		t.lateness = lateness.Start(request.LatenessInterval)
	}
	return control.Connected{}
}

// run starts a goroutine for each runner. Only stop and close end them, so that
// a node that is shutting down does not report its roles as done.
func (t *trial) run(ctx context.Context) {
	ctx, t.cancel = context.WithCancel(context.WithoutCancel(ctx))
	// There is room for a message from each goroutine. Only the first is sent on.
	done := make(chan control.Done, len(t.runners)+1)
	t.done = done
	t.errs = make([]error, len(t.runners))
	for i, r := range t.runners {
		t.running.Go(func() {
			t.errs[i] = r.run(ctx)
			done <- control.Done{Failure: errorText(t.errs[i])}
		})
	}
	if !t.awaited {
		return
	}
	t.running.Go(func() {
		for _, r := range t.runners {
			select {
			case <-r.done():
			case <-ctx.Done():
			}
		}
		done <- control.Done{}
	})
}

// stop ends the roles, and returns the host's counters and each role's report.
func (t *trial) stop() []control.Message {
	late := t.lateness.Stop(t.clock.StartTime())
	t.cancel()
	t.running.Wait()
	var total traffic
	for _, r := range t.runners {
		total.add(r.traffic())
	}
	stopped := total.message()
	stopped.Lateness = late
	stopped.Failure = errorText(errors.Join(t.errs...))
	messages := []control.Message{stopped}
	for _, report := range t.reports {
		messages = append(messages, control.Report(report()))
	}
	return messages
}

// close frees what the trial holds.
func (t *trial) close() {
	t.lateness.Close()
	t.cancel()
	t.running.Wait()
	for _, r := range t.runners {
		r.close()
	}
}

func errorText(err error) string {
	if err == nil {
		return ""
	}
	return err.Error()
}
