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
	// maxOutput bounds all that a host prints before its node runs.
	maxOutput = 1 << 20
	maxLine   = 4096
)

//go:embed scripts/common.sh
var commonScript string

// shell is sh on a host, running a script of ours. Until release, it is ended
// by its context and by a silence of the host.
type shell struct {
	*stream.Stream
	client *sshdial.Client // nil if the shell is reached through a command
	output *bufio.Reader
	heard  int
	// token marks the script's lines, and makes its file names unique.
	token, remoteDir string
	arrived          func()

	abort    func(error)
	timeout  time.Duration
	watchdog *time.Timer
	unwatch  func() bool
}

func (o *Orchestrator) newShell(ctx context.Context, abort func(error)) *shell {
	timeout := o.options.HostTimeout
	silent := fault.New(fault.Failed, fmt.Errorf("the host's shell was silent for %s", timeout)).
		WithHint("look for a start-up file that waits for input or a home that hangs, or raise --host-timeout")
	return &shell{
		token: rand.Text(), remoteDir: o.options.RemoteDir, arrived: func() {},
		abort: abort, timeout: timeout,
		watchdog: time.AfterFunc(timeout, func() { abort(silent) }),
		unwatch:  context.AfterFunc(ctx, func() { abort(context.Cause(ctx)) }),
	}
}

// alive gives the host its full time again.
func (s *shell) alive() { s.watchdog.Reset(s.timeout) }

// patiently runs a wait that is not the host's fault.
func (s *shell) patiently(wait func() error) error {
	s.watchdog.Stop()
	defer s.alive()
	return wait()
}

func (s *shell) release() {
	s.watchdog.Stop()
	s.unwatch()
	s.arrived()
}

// abandon ends the shell at once. The script tidies up when its input ends.
func (s *shell) abandon() {
	s.abort(io.ErrClosedPipe)
	if s.Stream != nil {
		_ = s.Close() // it only waits
	}
	s.release()
}

// run sends a script. As one compound command that ends in exit, it is read
// whole before it starts, and nothing sent later can be taken for a command.
func (s *shell) run(script string) {
	s.output = bufio.NewReaderSize(s.Stream, maxLine)
	// If the shell has already ended, hear tells that together with its last words.
	_ = s.tell(fmt.Sprintf("{\ntoken=%s base=%s\n%s\n%s\nexit\n}", s.token, shellquote.Quote(s.remoteDir), commonScript, script))
}

func (s *shell) tell(line string) error {
	_, err := io.WriteString(s.Stream, line+"\n")
	return early(err)
}

// hear returns the script's next line as its first word and the rest.
func (s *shell) hear() (verb, rest string, err error) {
	var noise stream.Excerpt
	for s.heard < maxOutput {
		line, err := s.output.ReadSlice('\n')
		s.heard += len(line)
		if said, ok := strings.CutPrefix(string(line), s.token+" "); ok && err == nil {
			s.alive()
			s.arrived()
			verb, rest, _ = strings.Cut(strings.TrimSuffix(said, "\n"), " ")
			if strings.HasSuffix(said, "\r\n") {
				return "", "", fault.New(fault.Failed, errors.New("the shell runs on a terminal, which alters bytes")).
					WithHint("take -t or --pty out of the command")
			}
			return verb, rest, nil
		}
		_, _ = noise.Write(line) // it never fails
		if err != nil && !errors.Is(err, bufio.ErrBufferFull) {
			if said := noise.String(); said != "" {
				return "", "", fmt.Errorf("the host said %q, then: %w", said, early(err))
			}
			return "", "", early(err)
		}
	}
	return "", "", fault.New(fault.Failed, errors.New("the host's shell prints without end")).
		WithHint("look at its start-up files: `ssh HOST true` should print little")
}

// expect is hear for a line that must start with verb.
func (s *shell) expect(verb string) (rest string, err error) {
	heard, rest, err := s.hear()
	if err == nil && heard != verb {
		err = errOutOfTurn
	}
	return rest, err
}

// early words the end of a shell that gave no reason.
func early(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrClosedPipe) {
		return fault.New(fault.Failed, errors.New("the shell ended before its work was done")).
			WithHint("`echo echo ok | ssh HOST sh`, or the same through the command of --via, should print ok")
	}
	return err
}

var errOutOfTurn = errors.New("the host's shell answered out of turn")
