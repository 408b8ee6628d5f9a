// Package trialclock starts all roles of one trial on one host together.
package trialclock

import (
	"sync"
	"time"
)

// Clock is started by whichever comes first: the orchestrator's request, or an
// authentic packet or connection to any role. It may be used concurrently.
type Clock struct {
	once    sync.Once
	started chan struct{}
	at      time.Time
}

// New returns a clock that has not started.
func New() *Clock { return &Clock{started: make(chan struct{})} }

// Start starts the clock, unless it is running.
func (c *Clock) Start() {
	c.once.Do(func() {
		c.at = time.Now()
		close(c.started)
	})
}

// StartTime returns when the clock was started, or the zero time.
func (c *Clock) StartTime() time.Time {
	select {
	case <-c.started:
		return c.at
	default:
		return time.Time{}
	}
}

// Started is closed once the clock has been started.
func (c *Clock) Started() <-chan struct{} { return c.started }
