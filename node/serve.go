// Package node is what runs on a host. It takes the orchestrator's orders on
// one channel, plays roles on real sockets, and ends when the channel does.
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
	"github.com/ticplab/ticplab/protocols"
)

const (
	// maxOrder holds a list of as many sources as a trial can have.
	maxOrder = 16 * protocols.MaxMembers
	// maxWaiting is far more orders than the orchestrator sends unanswered.
	maxWaiting = 256
	// cleanupPatience is how long a trial may take to let go at the node's end.
	cleanupPatience = 3 * time.Second
)

// Options adjust a node. The zero value is ready.
type Options struct {
	// Build makes the machines of UDP roles, in place of the node's own. A machine that
	// is an io.Closer is closed after its trial, however that ends.
	Build protocols.Builder
	// Silence replaces [control.Silence].
	Silence time.Duration

	beforeTrial func([]control.Role)
	afterTrial  func()
}

// Serve obeys the orders on in until that or ctx ends, or until the orchestrator
// has been silent too long. The caller then closes in and out, or exits.
func Serve(ctx context.Context, in io.Reader, out io.Writer, options Options) error {
	if options.Build == nil {
		options.Build = build
	}
	ctx, end := context.WithCancelCause(ctx)
	silence := cmp.Or(options.Silence, control.Silence)
	watchdog := time.AfterFunc(silence, func() { end(fmt.Errorf("nothing heard from the orchestrator for %v", silence)) })
	defer watchdog.Stop()

	s := &server{Options: options, out: out}
	orders := make(chan control.Frame, maxWaiting)
	go func() { end(listen(bufio.NewReader(control.Watch(in, func() { watchdog.Reset(silence) })), orders)) }()
	cleaned := make(chan struct{})
	go func() {
		defer close(cleaned)
		end(s.obey(ctx, orders))
	}()

	<-ctx.Done()
	select {
	case <-cleaned:
	case <-time.After(cleanupPatience): // a write or a machine is stuck
	}
	if err := context.Cause(ctx); !errors.Is(err, io.EOF) && !errors.Is(err, context.Canceled) {
		return err
	}
	return nil
}

// listen never waits for a trial, so it sees the channel end whatever that does.
func listen(in io.Reader, orders chan<- control.Frame) error {
	for {
		frame, err := control.Read(in, func(control.Kind) int64 { return maxOrder })
		if err != nil {
			return err
		}
		select {
		case orders <- frame:
		default:
			return errors.New("orders come faster than they can be obeyed")
		}
	}
}
