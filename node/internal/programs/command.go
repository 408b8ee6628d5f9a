package programs

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"sync"
	"syscall"
	"time"

	"github.com/ticplab/ticplab/internal/process"
)

// The exit statuses by which sh says that it could not run a program.
const (
	statusNotExecutable = 126
	statusNotFound      = 127
	// A shell adds statusSignalled to the signal that killed its child.
	statusSignalled = 128
	lastSignal      = 31
)

// drainTimeout bounds the wait for output after a command has ended, since a
// process that it left may hold the pipes open.
const drainTimeout = 250 * time.Millisecond

// command is a shell command that has been started.
type command struct {
	group          *process.Group
	stdout, stderr capture
	pipes          []*os.File
	started        time.Time

	// exited is closed when the shell has ended, at ended and with state.
	exited chan struct{}
	ended  time.Time
	state  *os.ProcessState
	// drained is closed when all output has been read, and flooded if there is too much.
	drained, flooded chan struct{}
}

func startCommand(scope *process.Scope, text, dir string, env []string) (*command, error) {
	stdout, stdoutEnd, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	stderr, stderrEnd, err := os.Pipe()
	if err != nil {
		closeAll(stdout, stdoutEnd)
		return nil, err
	}
	defer closeAll(stdoutEnd, stderrEnd)
	cmd := exec.Command("sh", "-c", text) //nolint:gosec // the suite's own command, which came over SSH
	cmd.Dir = dir
	cmd.Env = append(cmd.Environ(), env...)
	cmd.Stdout = stdoutEnd
	cmd.Stderr = stderrEnd
	c := &command{
		pipes: []*os.File{stdout, stderr}, started: time.Now(),
		exited: make(chan struct{}), drained: make(chan struct{}), flooded: make(chan struct{}),
	}
	if c.group, err = scope.Start(cmd); err != nil {
		closeAll(c.pipes...)
		return nil, err
	}
	go func() {
		_ = c.group.Wait() // the state tells all
		c.ended = time.Now()
		c.state = cmd.ProcessState
		close(c.exited)
	}()
	go c.readOutput()
	return c, nil
}

func (c *command) readOutput() {
	flood := sync.OnceFunc(func() { close(c.flooded) })
	var reading sync.WaitGroup
	for i, to := range []*capture{&c.stdout, &c.stderr} {
		reading.Go(func() {
			if _, err := io.Copy(to, c.pipes[i]); errors.Is(err, errTooMuchOutput) {
				flood()
			}
		})
	}
	reading.Wait()
	close(c.drained)
}

// exitError says how a command that has exited has failed, if it has.
func (c *command) exitError() error {
	if c.state == nil {
		return errors.New("ended with an unknown exit status")
	}
	status, _ := c.state.Sys().(syscall.WaitStatus)
	switch code := status.ExitStatus(); {
	case status.Signaled():
		return fmt.Errorf("was killed by signal %d (%v)", status.Signal(), status.Signal())
	case code == 0:
		return nil
	case code == statusNotFound:
		return errors.New("did not find a program (exit status 127): install it on the host, or add it to files")
	case code == statusNotExecutable:
		return errors.New("could not execute a program (exit status 126): check that it is built for the host's platform")
	case code > statusSignalled && code <= statusSignalled+lastSignal:
		return fmt.Errorf("ended with exit status %d (signal: %v)", code, syscall.Signal(code-statusSignalled))
	default:
		return fmt.Errorf("ended with exit status %d", code)
	}
}

// awaitEnd reports whether the command has exited and closed its output within timeout.
func (c *command) awaitEnd(timeout time.Duration) bool {
	late := time.NewTimer(timeout)
	defer late.Stop()
	for _, event := range []chan struct{}{c.exited, c.drained} {
		select {
		case <-event:
		case <-late.C:
			return false
		}
	}
	return true
}

// kill ends the command's process group, and the reading of its output.
func (c *command) kill() {
	c.group.Signal(syscall.SIGKILL)
	c.awaitEnd(drainTimeout)
	closeAll(c.pipes...)
}

// lastLines quotes stderr, or else stdout, for an error.
func (c *command) lastLines() string {
	if lines := c.stderr.lastLines(); lines != "" {
		return "its stderr ends: " + lines
	}
	if lines := c.stdout.lastLines(); lines != "" {
		return "its stdout ends: " + lines
	}
	return "it printed nothing"
}

func isClosed(event <-chan struct{}) bool {
	select {
	case <-event:
		return true
	default:
		return false
	}
}

func closeAll(pipes ...*os.File) {
	for _, pipe := range pipes {
		_ = pipe.Close() // this process has written to none
	}
}
