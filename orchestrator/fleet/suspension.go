package fleet

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/testbed"
)

const (
	// minSuspension is the shortest pause of this process that counts. A shorter one
	// fits within controlMargin, and a busy machine may cause it.
	minSuspension = 2 * time.Second
	// suspensionTick is how often the clock is read.
	suspensionTick = 250 * time.Millisecond
	// drainTime is how long after a suspension a node's bytes may still be ones that
	// waited in a buffer, and so do not show that its connection lives.
	drainTime = time.Second
)

// sinceBoot reads a clock that runs on while the machine sleeps, which Go's monotonic
// clock does not, and that is never set, which the wall clock is.
func sinceBoot() time.Duration {
	var now unix.Timespec
	_ = unix.ClockGettime(bootClock, &now) // fails only for an unknown clock
	return time.Duration(now.Nano())
}

// suspensionDetector notices when this process has not run for a while, because the
// machine slept or the process was stopped.
type suspensionDetector struct {
	clock func() time.Duration

	mutex    sync.Mutex
	lastRead time.Duration
	latest   suspension
}

// suspension is a pause of this process. Its zero value stands for none.
type suspension struct{ ended, length time.Duration }

func newSuspensionDetector(clock func() time.Duration) *suspensionDetector {
	return &suspensionDetector{clock: clock, lastRead: clock()}
}

func (d *suspensionDetector) watch(ctx context.Context) {
	ticker := time.NewTicker(suspensionTick)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			d.last()
		case <-ctx.Done():
			return
		}
	}
}

// last returns the latest suspension. It reads the clock itself, since after a
// suspension its caller may run before watch does.
func (d *suspensionDetector) last() suspension {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	now := d.clock()
	if gap := now - d.lastRead; gap >= minSuspension {
		d.latest = suspension{ended: now, length: gap}
	}
	d.lastRead = now
	return d.latest
}

// now reads the clock. No suspension that is over can be found to end after that.
func (d *suspensionDetector) now() time.Duration {
	d.last()
	return d.clock()
}

// since returns the length of the latest suspension if that ended after then, or 0.
func (d *suspensionDetector) since(then time.Duration) time.Duration {
	if s := d.last(); s.ended > then {
		return s.length
	}
	return 0
}

// awakeTimer is a timeout that starts again after a suspension, since no host is to
// blame for the time in which this process could not hear it.
type awakeTimer struct {
	timeout time.Duration

	mutex   sync.Mutex
	timer   *time.Timer
	stopped bool
}

// afterAwake calls expire once this process has run for timeout without a suspension.
func (d *suspensionDetector) afterAwake(timeout time.Duration, expire func()) *awakeTimer {
	t := &awakeTimer{timeout: timeout}
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.timer = time.AfterFunc(timeout, func() {
		s := d.last()
		if awake := d.clock() - s.ended; s.length > 0 && awake < timeout {
			t.expireIn(timeout - awake)
			return
		}
		expire()
	})
	return t
}

func (t *awakeTimer) reset() { t.expireIn(t.timeout) }

func (t *awakeTimer) expireIn(wait time.Duration) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if !t.stopped {
		t.timer.Reset(wait)
	}
}

func (t *awakeTimer) stop() {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.stopped = true
	t.timer.Stop()
}

// suspendedError is the cause of a connection that did not outlast a suspension.
type suspendedError struct{ length time.Duration }

func (e suspendedError) Error() string {
	return describeSuspension(e.length) + ", and lost the connection"
}

func describeSuspension(length time.Duration) string {
	return fmt.Sprintf("this machine was suspended, or ticplab stopped, for %v", length.Round(time.Second))
}

// explainLoss returns the suspension in place of err if the connection is older than
// the latest suspension, and the node has not been heard since.
func (r *nodeConn) explainLoss(err error) error {
	s := r.suspensions.last()
	if err == nil || errors.Is(err, control.ErrGarbled) || r.openedAt >= s.ended || time.Duration(r.heardAt.Load()) > s.ended+drainTime {
		return err
	}
	return suspendedError{s.length}
}

// addSuspension marks the outcome as disturbed if this process was suspended for length
// during the trial, or if the trial has found a connection that an earlier one ended.
func (t *trialRun) addSuspension(o *testbed.Outcome, length time.Duration) {
	for _, p := range t.participants {
		if lost, ok := errors.AsType[suspendedError](p.lost); ok {
			length = max(length, lost.length)
		}
	}
	if length == 0 {
		return
	}
	disturbance := "suspension: " + describeSuspension(length) + "; keep it awake, or run ticplab on a server"
	o.Warnings = append(o.Warnings, disturbance)
	o.Disturbances = append(o.Disturbances, disturbance)
	if t.overdue && o.Failure != "" {
		o.Failure = describeSuspension(length)
	}
}
