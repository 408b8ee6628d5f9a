package spool

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"sync"
	"time"

	"github.com/ticplab/ticplab/internal/process"
)

const (
	// stderrTailSize is how many bytes of a command's stderr are reported: about ten lines.
	stderrTailSize = 900
	// stderrTimeout bounds the wait for stderr to end after the command has, since
	// a process that it left may hold stderr open.
	stderrTimeout = 250 * time.Millisecond
	// killTimeout bounds the wait for a killed command, which may be stuck in the kernel.
	killTimeout = time.Second
)

// FromCommand spools what sh prints to stdout for command, with an [XXH128], and fails unless that
// exits with status 0. Unless it succeeds, the command is killed with its
// children: when it fails, on Close, or when this process dies.
func FromCommand(command string, limit int64) *Outgoing {
	ctx, cancel := context.WithCancel(context.Background())
	ended := make(chan struct{})
	o := newOutgoing(XXH128, func() {
		cancel()
		select {
		case <-ended:
		case <-time.After(killTimeout):
		}
	})
	go func() {
		defer close(ended)
		o.finish(o.consumeCommand(ctx, command, limit))
	}()
	return o
}

func (o *Outgoing) consumeCommand(ctx context.Context, command string, limit int64) ([]byte, error) {
	c, err := startCommand(command)
	if err != nil {
		return nil, err
	}
	defer closeAll(c.stdout, c.stderr)
	defer c.session.Release()
	defer context.AfterFunc(ctx, c.kill)()

	var exit error
	var waiting, copying sync.WaitGroup
	waiting.Go(func() {
		exit = c.Wait()
		if exit != nil {
			c.kill() // a child may hold stdout open
		}
	})
	copying.Go(func() { _, _ = io.Copy(&o.stderr, c.stderr) }) // fails only at the deadline
	digest, err := o.consume(c.stdout, limit)
	killedForError := err != nil && !os.IsTimeout(err)
	if killedForError {
		c.kill()
	}
	waiting.Wait()
	_ = c.stderr.SetReadDeadline(time.Now().Add(stderrTimeout)) // a pipe takes deadlines
	copying.Wait()
	if exit == nil || killedForError {
		return digest, err
	}
	if lines := o.Stderr(); len(lines) > 0 {
		return nil, fmt.Errorf("the command ended with %w: %s", exit, lines[len(lines)-1])
	}
	return nil, fmt.Errorf("the command ended with %w", exit)
}

// runningCommand has pipes of its own, since Wait would close those of package exec.
type runningCommand struct {
	*exec.Cmd
	session        *process.Session
	stdout, stderr *os.File
}

func startCommand(command string) (*runningCommand, error) {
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
	cmd := exec.Command("sh", "-c", command) //nolint:gosec // the user's own command, which came over SSH
	cmd.Stdout = stdoutEnd
	cmd.Stderr = stderrEnd
	session, err := process.Start(cmd)
	if err != nil {
		closeAll(stdout, stderr)
		return nil, err
	}
	return &runningCommand{cmd, session, stdout, stderr}, nil
}

// kill also ends the reading of stdout, which a process outside the session may hold.
func (c *runningCommand) kill() {
	c.session.Kill()
	_ = c.stdout.SetReadDeadline(time.Now()) // fails only if the reading is over
}

func closeAll(pipes ...*os.File) {
	for _, pipe := range pipes {
		_ = pipe.Close() // this process has written to none
	}
}

// Stderr returns the last lines that a command has printed to stderr, without
// the empty ones. They are not yet safe to show.
func (o *Outgoing) Stderr() []string { return o.stderr.lines() }

// tail keeps the end of what is written to it.
type tail struct {
	mutex sync.Mutex
	bytes []byte
	cut   bool
}

func (t *tail) Write(data []byte) (int, error) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.bytes = append(t.bytes, data...)
	if extra := len(t.bytes) - stderrTailSize; extra > 0 {
		t.bytes = t.bytes[extra:]
		t.cut = true
	}
	return len(data), nil
}

func (t *tail) lines() []string {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	kept := strings.TrimSpace(string(t.bytes))
	if t.cut {
		kept = "..." + kept
	}
	return strings.FieldsFunc(kept, func(r rune) bool { return r == '\n' || r == '\r' })
}
