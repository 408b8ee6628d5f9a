package sshdial

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/ticplab/ticplab/fault"
)

// signatureTimeout bounds the wait for an agent, which may serve many hosts in
// turn or wait for a touch. It is sshd's default LoginGraceTime.
const signatureTimeout = 2 * time.Minute

// loginClock ends a login whose present step takes too long.
type loginClock struct {
	expire context.CancelCauseFunc
	// idleTimeout is the server's time for each step of the authentication.
	idleTimeout time.Duration

	mu      sync.Mutex
	timer   *time.Timer
	stopped bool
}

func (c *loginClock) awaitKeyExchange(timeout time.Duration) {
	c.restart(timeout, fmt.Errorf("no SSH login within %s", timeout), "if the host is up but slow, raise --connect-timeout")
}

func (c *loginClock) awaitServer() {
	c.restart(c.idleTimeout, fmt.Errorf("the server was silent for %s during the authentication", c.idleTimeout),
		"if the host is up but slow, raise --host-timeout")
}

func (c *loginClock) awaitSignature() {
	c.restart(signatureTimeout, errors.New("your SSH agent did not return a signature in time"), "check whether the agent is waiting for a confirmation, or for a touch of a hardware key")
}

func (c *loginClock) restart(timeout time.Duration, problem error, hint string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.stopped {
		return
	}
	if c.timer != nil {
		c.timer.Stop()
	}
	c.timer = time.AfterFunc(timeout, func() { c.expire(fault.New(fault.Failed, problem).WithHint(hint)) })
}

func (c *loginClock) stop() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.stopped = true
	c.timer.Stop()
}
