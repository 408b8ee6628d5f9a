// Package stream is the stdin and stdout of a program, here or on a host. When
// the program ends, reads and writes fail with its exit status and its stderr.
package stream

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"
	"time"

	"github.com/ticplab/ticplab/internal/text"
)

const (
	// exitTimeout is how long a program has to end by itself.
	exitTimeout = 3 * time.Second
	// keptStderr is how many bytes are kept of the start of stderr, and of its end.
	keptStderr = 300
)

// Stream is a running program.
type Stream struct {
	stdin  io.WriteCloser
	stdout io.Reader
	stderr *Excerpt
	kill   func()
	ended  chan struct{}
	status error // set before ended is closed

	// input is held to write or close stdin: an SSH channel cannot do both at once.
	input sync.Mutex

	abort sync.Once
	mu    sync.Mutex
	cause error
}

// New returns the stream of a started program. Wait returns its exit status.
// Kill makes wait, reads and writes return, and frees all that the program held.
func New(stdin io.WriteCloser, stdout io.Reader, stderr *Excerpt, wait func() error, kill func()) *Stream {
	s := &Stream{stdin: stdin, stdout: stdout, stderr: stderr, kill: kill, ended: make(chan struct{})}
	go func() {
		s.status = wait()
		close(s.ended)
	}()
	return s
}

// Read gives io.EOF only if the program has exited with status 0 and an empty stderr.
func (s *Stream) Read(p []byte) (int, error) {
	n, err := s.stdout.Read(p)
	if err != nil {
		err = s.explain(io.EOF)
	}
	return n, err
}

func (s *Stream) Write(p []byte) (int, error) {
	s.input.Lock()
	n, err := s.stdin.Write(p)
	s.input.Unlock()
	if err != nil {
		err = s.explain(io.ErrClosedPipe)
	}
	return n, err
}

// Stderr returns an excerpt of what the program has written to stderr so far.
func (s *Stream) Stderr() string { return s.stderr.String() }

// Close ends the program's input, and the program if that is not enough.
func (s *Stream) Close() error {
	timer := time.AfterFunc(exitTimeout, func() { s.Abort(io.ErrClosedPipe) })
	defer timer.Stop()
	s.input.Lock()
	_ = s.stdin.Close() // it fails if the program has ended, which is the aim
	s.input.Unlock()
	<-s.ended
	s.Abort(nil)
	return nil
}

// Abort ends the program at once. Reads and writes then fail with cause.
func (s *Stream) Abort(cause error) {
	s.abort.Do(func() {
		s.mu.Lock()
		s.cause = cause
		s.mu.Unlock()
		s.kill()
	})
}

func (s *Stream) explain(otherwise error) error {
	select {
	case <-s.ended:
	case <-time.After(exitTimeout):
		s.Abort(errors.New("the command closed its input or output"))
	}
	s.mu.Lock()
	cause := s.cause
	s.mu.Unlock()
	if cause != nil {
		return cause
	}
	<-s.ended
	switch stderr := s.stderr.String(); {
	case stderr == "" && s.status == nil:
		return otherwise
	case stderr == "":
		return s.status
	case s.status == nil:
		return errors.New("the command ended with the message: " + stderr)
	default:
		return fmt.Errorf("%w: %s", s.status, stderr)
	}
}

// Excerpt is a writer that keeps the start and the end of what it is given: a
// Go program names its error first, and a shell last.
type Excerpt struct {
	mu         sync.Mutex
	head, tail []byte
	cut        bool
}

func (e *Excerpt) Write(p []byte) (int, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	n := min(len(p), keptStderr-len(e.head))
	e.head = append(e.head, p[:n]...)
	e.tail = append(e.tail, p[n:]...)
	if extra := len(e.tail) - keptStderr; extra > 0 {
		e.tail = bytes.Clone(e.tail[extra:])
		e.cut = true
	}
	return len(p), nil
}

// String returns the excerpt as one printable line.
func (e *Excerpt) String() string {
	e.mu.Lock()
	defer e.mu.Unlock()
	gap := ""
	if e.cut {
		gap = " ... "
	}
	return text.Printable(strings.Join(strings.Fields(string(e.head)+gap+string(e.tail)), " "))
}
