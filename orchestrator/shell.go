package orchestrator

import (
	"bufio"
	"context"
	"crypto/rand"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/orchestrator/internal/shellquote"
	"github.com/ticplab/ticplab/orchestrator/internal/sshdial"
	"github.com/ticplab/ticplab/orchestrator/internal/stream"
)

const (
	// maxOutput bounds the bytes that a host prints before its node runs.
	maxOutput = 1 << 20
	// maxLine is the most bytes in a line of the script.
	maxLine = 4096
)

//go:embed scripts/common.sh
var commonScript string

// shell is sh on a host, running a script of ours. Until release, it is ended
// by its context and by a silence of the host.
type shell struct {
	*stream.Stream
	client      *sshdial.Client // nil if the shell is reached through a command
	output      *bufio.Reader
	outputBytes int
	// token marks the script's lines, and makes its file names unique.
	token, remoteDir string
	loginDone        func()

	abort    func(error)
	timeout  time.Duration
	watchdog *time.Timer
	unwatch  func() bool
}

func (o *Orchestrator) newShell(ctx context.Context, abort func(error)) *shell {
	timeout := o.options.HostTimeout
	silent := fault.New(fault.Failed, fmt.Errorf("the host's shell was silent for %s", timeout)).
		WithHint("check for a shell start-up file that waits for input, or a home folder on a file system that hangs; or raise --host-timeout")
	return &shell{
		token: rand.Text(), remoteDir: o.options.RemoteDir, loginDone: func() {},
		abort: abort, timeout: timeout,
		watchdog: time.AfterFunc(timeout, func() { abort(silent) }),
		unwatch:  context.AfterFunc(ctx, func() { abort(context.Cause(ctx)) }),
	}
}

// attach makes a started program the shell.
func (s *shell) attach(program *stream.Stream) {
	s.Stream = program
	s.output = bufio.NewReaderSize(program, maxLine)
}

// resetWatchdog gives the host its full timeout again.
func (s *shell) resetWatchdog() { s.watchdog.Reset(s.timeout) }

// withoutWatchdog runs a wait that is not the host's fault.
func (s *shell) withoutWatchdog(wait func() error) error {
	s.watchdog.Stop()
	defer s.resetWatchdog()
	return wait()
}

func (s *shell) release() {
	s.watchdog.Stop()
	s.unwatch()
	s.loginDone()
}

// kill ends the shell at once. The script tidies up when its input ends.
func (s *shell) kill() {
	s.abort(io.ErrClosedPipe)
	if s.Stream != nil {
		_ = s.Close() // it only waits
	}
	s.release()
}

// run sends a script. As one compound command that ends in exit, it is read
// whole before it starts, and nothing sent later can be taken for a command.
func (s *shell) run(script string) {
	// If the shell has already ended, readLine reports that together with its stderr.
	_ = s.writeLine(fmt.Sprintf("{\ntoken=%s base=%s\n%s\n%s\nexit\n}", s.token, shellquote.Quote(s.remoteDir), commonScript, script))
}

func (s *shell) writeLine(line string) error {
	_, err := io.WriteString(s.Stream, line+"\n")
	return explainEOF(err)
}

// readLine returns the script's next line as its first word and the rest.
func (s *shell) readLine() (verb, rest string, err error) {
	var noise stream.Excerpt
	for s.outputBytes < maxOutput {
		line, err := s.output.ReadSlice('\n')
		s.outputBytes += len(line)
		if said, ok := strings.CutPrefix(string(line), s.token+" "); ok && err == nil {
			s.resetWatchdog()
			s.loginDone()
			verb, rest, _ = strings.Cut(strings.TrimSuffix(said, "\n"), " ")
			if strings.HasSuffix(said, "\r\n") {
				return "", "", fault.New(fault.Failed, errors.New("the shell runs on a terminal, which alters bytes")).
					WithHint("remove -t or --pty from the command")
			}
			return verb, rest, nil
		}
		_, _ = noise.Write(line) // it never fails
		if err != nil && !errors.Is(err, bufio.ErrBufferFull) {
			if said := noise.String(); said != "" {
				return "", "", fmt.Errorf("the host said %q, then: %w", said, explainEOF(err))
			}
			return "", "", explainEOF(err)
		}
	}
	return "", "", fault.New(fault.Failed, errors.New("the host's shell printed more than 1 MiB before the node started")).
		WithHint("check the shell's start-up files: `ssh HOST true` should print little")
}

// expect is readLine for a line that must start with verb.
func (s *shell) expect(verb string) (rest string, err error) {
	got, rest, err := s.readLine()
	if err == nil && got != verb {
		err = errUnexpectedReply
	}
	return rest, err
}

// explainEOF returns the error for a shell that ended and gave no reason.
func explainEOF(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrClosedPipe) {
		return fault.New(fault.Failed, errors.New("the shell ended before its work was done")).
			WithHint("`echo echo ok | ssh HOST sh`, or the same through the command of --via, should print ok")
	}
	return err
}

var errUnexpectedReply = errors.New("the host's shell sent an unexpected reply")
