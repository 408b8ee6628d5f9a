package spool

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"time"
)

const (
	// stderrTailSize is how many bytes of a failed command's stderr are reported.
	stderrTailSize = 300
	// stderrTimeout bounds the wait for stderr to end after the command has, since
	// a process that it left may hold stderr open.
	stderrTimeout = 100 * time.Millisecond
	// killTimeout bounds the wait for a killed command, which may be stuck in the kernel.
	killTimeout = time.Second
)

var errShrunk = errors.New("the file shrank while it was read")

// FromFile spools the file at path, where ~/ is the home. A large regular file is
// read in place, as far as it reached at first, so a log may grow meanwhile.
// Anything else is read once to its end: the size of a file in /proc means nothing.
func FromFile(path string, limit int64) *Outgoing {
	ctx, cancel := context.WithCancel(context.Background())
	o := &Outgoing{stop: cancel}
	go func() { o.finish(o.consumeFile(ctx, path, limit)) }()
	return o
}

func (o *Outgoing) consumeFile(ctx context.Context, path string, limit int64) ([]byte, error) {
	if below, ok := strings.CutPrefix(path, "~/"); ok {
		path = filepath.Join(os.Getenv("HOME"), below)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	context.AfterFunc(ctx, func() { _ = file.Close() }) // it was only read
	info, err := file.Stat()
	switch {
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular() || info.Size() <= headSize:
		return o.consume(file, limit)
	case info.Size() > limit:
		return nil, tooLarge(limit)
	}
	o.mutex.Lock()
	o.rest = file
	o.inPlace = true
	o.mutex.Unlock()
	data := &io.LimitedReader{R: file, N: info.Size()}
	digest, err := o.consume(data, limit)
	if err == nil && data.N > 0 {
		return nil, errShrunk
	}
	return digest, err
}

// FromCommand spools what sh prints to stdout for command, and fails unless that
// exits with status 0. Close kills it with its children if it has not ended.
func FromCommand(command string, limit int64) *Outgoing {
	ctx, cancel := context.WithCancel(context.Background())
	ended := make(chan struct{})
	o := &Outgoing{stop: func() {
		cancel()
		select {
		case <-ended:
		case <-time.After(killTimeout):
		}
	}}
	go func() {
		defer close(ended)
		o.finish(o.consumeCommand(ctx, command, limit))
	}()
	return o
}

func (o *Outgoing) consumeCommand(ctx context.Context, command string, limit int64) ([]byte, error) {
	var stderr tail
	cmd := exec.Command("sh", "-c", command) //nolint:gosec // the user's own command, which came over SSH
	cmd.Stderr = &stderr
	cmd.WaitDelay = stderrTimeout
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	out, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return nil, err
	}
	kill := func() {
		_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) // both fail only if it has ended
		_ = out.Close()
	}
	defer context.AfterFunc(ctx, kill)()
	digest, err := o.consume(out, limit)
	if err != nil {
		kill()
	}
	if ended := cmd.Wait(); err == nil && ended != nil && !errors.Is(ended, exec.ErrWaitDelay) {
		err = fmt.Errorf("the command ended with %w", ended)
		if said := bytes.TrimSpace(stderr); len(said) > 0 {
			err = fmt.Errorf("%w: %s", err, said[bytes.LastIndexByte(said, '\n')+1:])
		}
	}
	if err != nil {
		return nil, err
	}
	return digest, nil
}

// tail keeps the end of what is written to it.
type tail []byte

func (t *tail) Write(data []byte) (int, error) {
	*t = append(*t, data...)
	*t = (*t)[max(0, len(*t)-stderrTailSize):]
	return len(data), nil
}
