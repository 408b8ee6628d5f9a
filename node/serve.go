// Package node is the program that runs on a host. It reads the orchestrator's requests from
// the control channel, runs roles on real sockets, and ends when the channel does.
//
// This package is meant for use by other modules. A module with its own
// protocols builds its node from a main function that calls [RunCommand].
package node

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/node/internal/programs"
	"github.com/ticplab/ticplab/protocols"
)

const (
	// maxRequestSize, in bytes, holds a list of as many sources as a trial can have.
	maxRequestSize = 16 * protocols.MaxMembers
	// maxPendingRequests is far more requests than the orchestrator sends unanswered.
	maxPendingRequests = 256
	// cleanupTimeout is how long a trial may take to close at the node's end.
	cleanupTimeout = 3 * time.Second
)

// Options adjust a node. The zero value is ready.
type Options struct {
	// Build makes the machines of UDP roles, in place of the node's own. A machine that
	// is an io.Closer is closed after its trial, however that ends.
	Build protocols.Builder
	// Silence is how long the node runs on without a byte from the orchestrator. 0 means
	// 60 s.
	Silence time.Duration

	runners    runnerTable // nil means builtinRunners
	setThreads func(parallel bool)
	afterTrial func()
	storeDir   string // of programs' files; "" means the executable's folder
}

// Serve answers the requests on in until in or ctx ends, or until the orchestrator
// has been silent too long. The caller then closes in and out, or exits.
func Serve(ctx context.Context, in io.Reader, out io.Writer, options Options) error {
	streams := new(streamServer)
	if options.Build == nil {
		options.Build = streams.build
	}
	if options.runners == nil {
		options.runners = builtinRunners
	}
	ctx, end := context.WithCancelCause(ctx)
	silence := cmp.Or(options.Silence, control.IdleTimeout)
	watchdog := time.AfterFunc(silence, func() { end(fmt.Errorf("nothing received from the orchestrator for %v", silence)) })
	defer watchdog.Stop()

	s := &server{Options: options, out: out, streams: streams, store: programs.NewStore(options.storeDir)}
	requests := make(chan control.Frame, maxPendingRequests)
	input := bufio.NewReader(control.NotifyOnRead(in, func() { watchdog.Reset(silence) }))
	go func() { end(readRequests(input, requests)) }()
	cleaned := make(chan struct{})
	go func() {
		defer close(cleaned)
		end(s.serve(ctx, requests))
	}()

	<-ctx.Done()
	select {
	case <-cleaned:
	case <-time.After(cleanupTimeout): // a write or a role is stuck
	}
	if err := context.Cause(ctx); !errors.Is(err, io.EOF) && !errors.Is(err, context.Canceled) {
		return err
	}
	return nil
}

// readRequests never waits for a trial, so it sees the channel end whatever that does.
func readRequests(in io.Reader, requests chan<- control.Frame) error {
	for {
		frame, err := control.Read(in, func(control.Kind) int64 { return maxRequestSize })
		if err != nil {
			return err
		}
		select {
		case requests <- frame:
		default:
			return errors.New("the orchestrator sends requests faster than the node can serve them")
		}
	}
}
