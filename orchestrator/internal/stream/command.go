package stream

import (
	"errors"
	"os"
	"os/exec"
	"sync"
	"sync/atomic"
	"syscall"
	"time"
)

const (
	// stderrTimeout bounds the wait for stderr to end after the program has: a
	// daemon that it left, such as ssh's master, may hold stderr open.
	stderrTimeout = time.Second
	// killDelay is the time from SIGTERM to SIGKILL, in which a command such as
	// srun can release what it holds.
	killDelay = time.Second
)

var hasTerminal = sync.OnceValue(func() bool {
	tty, err := os.Open("/dev/tty")
	return err == nil && tty.Close() == nil
})

// Command starts a program on this machine.
func Command(name string, args ...string) (*Stream, error) {
	cmd := exec.Command(name, args...) //nolint:gosec // the user's own ProxyCommand or --via
	// A group of its own lets us end its children too, but would keep it from asking for a password.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: !hasTerminal()}
	return start(cmd)
}

// Detached starts a program that has no terminal to ask on, with more variables
// in its environment.
func Detached(environment []string, name string, args ...string) (*Stream, error) {
	cmd := exec.Command(name, args...) //nolint:gosec // the user's own ssh
	cmd.Env = append(os.Environ(), environment...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	return start(cmd)
}

func start(cmd *exec.Cmd) (*Stream, error) {
	// Unlike exec's own pipe, this one can still be read after the program has ended.
	stdout, programEnd, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	stderr := new(Excerpt)
	cmd.Stdout = programEnd
	cmd.Stderr = stderr
	cmd.WaitDelay = stderrTimeout
	grouped := cmd.SysProcAttr.Setpgid || cmd.SysProcAttr.Setsid
	stdin, err := cmd.StdinPipe()
	if err == nil {
		err = cmd.Start()
	}
	_ = programEnd.Close()
	if err != nil {
		_ = stdout.Close()
		return nil, err
	}

	var reaped atomic.Bool
	wait := func() error {
		defer reaped.Store(true)
		if err := cmd.Wait(); !errors.Is(err, exec.ErrWaitDelay) {
			return err
		}
		return nil
	}
	// These calls fail only where their work is already done.
	send := func(signal syscall.Signal) {
		if grouped && !reaped.Load() {
			_ = syscall.Kill(-cmd.Process.Pid, signal)
		} else {
			_ = cmd.Process.Signal(signal)
		}
	}
	kill := func() {
		_ = stdin.Close()
		_ = stdout.Close()
		send(syscall.SIGTERM)
		time.AfterFunc(killDelay, func() { send(syscall.SIGKILL) })
	}
	return New(stdin, stdout, stderr, wait, kill), nil
}
