package programs

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"syscall"
	"time"

	"github.com/ticplab/ticplab/internal/process"
	"github.com/ticplab/ticplab/node/internal/trialclock"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/program"
)

const (
	// resultsWait is how long a listener whose figures are wanted may take to exit
	// by itself after the trial, before it gets SIGTERM.
	resultsWait = 2 * time.Second
	// startSkew is how much later than its peer's a host's clock may have started.
	startSkew = 2 * time.Second
	// termWait is how long any other program has from SIGTERM to SIGKILL.
	termWait = 500 * time.Millisecond
	// peerStopWait lets the other end of cross traffic learn of the trial's end,
	// so that it does not take its peer's exit for a failure.
	peerStopWait = 500 * time.Millisecond
	// daemonWait is how long a port may stay unbound after its command has exited
	// with status 0, which it may do to leave a server in the background.
	daemonWait = 2 * time.Second
)

// task is one role.
type task struct {
	role protocols.Role
	program.Config
	reservation
	folder string
	env    []string
	// timesFiles says that the change times of a collector's files tell when each was complete.
	timesFiles bool

	command *command // nil until it is started
	// finished is closed when the role has no work left, and has not failed.
	finished chan struct{}
	// completed says that the command exited with status 0 before it was stopped.
	completed bool
	failure   error
}

func newTask(role protocols.Role) (*task, error) {
	t := &task{role: role, finished: make(chan struct{})}
	if err := json.Unmarshal(role.Config, &t.Config); err != nil {
		return nil, fmt.Errorf("settings of %s: %w", role.Kind, err)
	}
	if (t.Flow == nil) == (t.Collection == nil) {
		return nil, fmt.Errorf("the role %s belongs to neither a flow nor a collection", role.Kind)
	}
	return t, nil
}

func (t *task) String() string { return fmt.Sprintf("the %s of %s", t.role.Kind, t.Program) }

// fail ends the command, and records and returns the failure with its last lines.
func (t *task) fail(cause error) error {
	t.failure = fmt.Errorf("%v %w", t, cause)
	if t.command != nil {
		t.command.kill()
		t.failure = fmt.Errorf("%w; %s", t.failure, t.command.lastLines())
	}
	return t.failure
}

func (t *task) start(scope *process.Scope) (err error) {
	if t.command, err = startCommand(scope, t.Command, t.folder, t.env); err != nil {
		return t.fail(fmt.Errorf("could not be started: %w", err))
	}
	return nil
}

// checkUnbound returns an error if the listener can no longer be expected to bind its port.
func (t *task) checkUnbound() error {
	c := t.command
	switch exited := isClosed(c.exited); {
	case isClosed(c.flooded):
		return errTooMuchOutput
	case exited && c.exitError() != nil:
		return c.exitError()
	case exited && time.Since(c.ended) > daemonWait:
		return fmt.Errorf("exited without listening on $port (%d)", t.port)
	case time.Since(c.started) > t.ListenTimeout:
		return fmt.Errorf("did not listen on $port (%d) within %v, its listen_timeout", t.port, t.ListenTimeout)
	}
	return nil
}

// run returns when the role has no work left, when ctx ends, or with its failure.
func (t *task) run(ctx context.Context, scope *process.Scope, clock *trialclock.Clock) error {
	if t.Listens {
		return t.watch(ctx, nil, nil)
	}
	select {
	case <-clock.Started():
	case <-ctx.Done():
		return nil
	}
	start, limit, overdue := t.schedule()
	if !sleep(ctx, start-time.Since(clock.StartTime())) {
		return nil
	}
	if err := t.start(scope); err != nil {
		return err
	}
	var deadline <-chan time.Time
	if limit > 0 {
		deadline = time.After(limit)
	}
	if err := t.watch(ctx, deadline, overdue); err != nil {
		return err
	}
	if t.Flow != nil && t.role.Duty == protocols.Awaited {
		sleep(ctx, t.Flow.Duration-time.Since(clock.StartTime()))
	}
	return nil
}

// schedule returns when a command that does not listen starts, how long it may
// run (0 is for ever), and its failure if it runs longer.
func (t *task) schedule() (start, limit time.Duration, overdue error) {
	if t.Collection != nil {
		return t.Collection.Start, t.Collection.Limit, fmt.Errorf("was still running after %v, the experiment's limit", t.Collection.Limit)
	}
	return t.Flow.Start, t.Flow.Length + t.ExitTimeout,
		fmt.Errorf("was still running %v after its $seconds (%v) had passed: make it exit after $seconds, or raise exit_timeout", t.ExitTimeout, t.Flow.Length)
}

// watch waits for the command's end.
func (t *task) watch(ctx context.Context, deadline <-chan time.Time, overdue error) error {
	c := t.command
	select {
	case <-c.exited:
	case <-c.flooded:
		return t.fail(errTooMuchOutput)
	case <-deadline:
		return t.fail(overdue)
	case <-ctx.Done():
		return nil
	}
	if t.role.Kind == program.Collector {
		c.group.Signal(syscall.SIGKILL) // what arrives after the exit was not timed
	}
	c.awaitEnd(drainTimeout)
	if err := errors.Join(t.printedError(), c.exitError()); err != nil {
		return t.fail(errors.New(strings.ReplaceAll(err.Error(), "\n", ", and ")))
	}
	t.completed = true
	return nil
}

// printedError returns the error message that the command has printed, if any.
func (t *task) printedError() error {
	for _, reading := range t.Readings {
		if !reading.Fails {
			continue
		}
		if message, found := reading.Find(t.command.stdout.bytes(), t.command.stderr.bytes()); found && message != "" && message != "false" {
			return fmt.Errorf("reported %.300q", message)
		}
	}
	return nil
}

// stop ends the command at the trial's end, and gives it time to print its figures.
func (t *task) stop(clock *trialclock.Clock) {
	c := t.command
	if c == nil || t.failure != nil {
		return
	}
	patience := termWait
	switch {
	case t.Flow != nil && t.Flow.Duration == protocols.Never:
		c.awaitEnd(peerStopWait)
	case !t.Listens || len(t.Readings) == 0:
	case t.Collection != nil:
		patience = t.ExitTimeout
	case isClosed(clock.Started()) && time.Since(clock.StartTime()) >= t.Flow.Start+t.Flow.Length-startSkew: // or else the trial was cut short
		patience = t.ExitTimeout
		if c.awaitEnd(resultsWait) && c.exitError() != nil {
			_ = t.fail(c.exitError()) // the report has it
		}
	}
	c.group.Signal(syscall.SIGTERM)
	c.awaitEnd(patience)
	c.kill()
}
