package node

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/ticplab/ticplab/internal/spool"
	"github.com/ticplab/ticplab/node/control"
)

// streamServer serves the node's stream. Its zero value is ready. Only the
// server's goroutine calls its methods.
type streamServer struct {
	open *stream // nil between streams
	// last is the open stream, or the one before, which may still be closing.
	last *stream
}

// stream answers its requests in a goroutine of its own, so that a slow disk or
// command does not hold up heartbeats.
type stream struct {
	// At most one of source and replica is set.
	source  *spool.Outgoing
	replica *spool.Replica
	offset  int64 // of the next chunk
	// err is why the replica has failed.
	err error

	requests  chan control.Frame
	responses chan control.Message
	// interrupt ends the wait for data or for a commit, and abandon the whole stream.
	interrupt, abandon context.CancelFunc
	ended              chan struct{}
}

// responses yields what is to be sent to the orchestrator.
func (s *streamServer) responses() <-chan control.Message {
	if s.last == nil {
		return nil
	}
	return s.last.responses
}

// dispatch queues a request. An error means that the orchestrator has broken the protocol.
func (s *streamServer) dispatch(ctx context.Context, request control.Frame) error {
	if s.open == nil {
		if err := s.begin(ctx, request); err != nil {
			return err
		}
	}
	select {
	case s.open.requests <- request:
	default:
		return fmt.Errorf("%w: the stream's window is exceeded", control.ErrGarbled)
	}
	if request.Kind == (control.CloseStream{}).Kind() {
		s.open.interrupt()
		s.open = nil
	}
	return nil
}

// begin opens a source at once, since the next request may be a trial that serves it.
func (s *streamServer) begin(ctx context.Context, request control.Frame) error {
	s.close()
	next := &stream{
		requests: make(chan control.Frame, control.StreamWindow), responses: make(chan control.Message), ended: make(chan struct{}),
	}
	if request.Kind != (control.OpenReplica{}).Kind() {
		source, err := control.Decode[control.OpenSource](request)
		switch {
		case err != nil:
			return err
		case source.Command != "":
			next.source = spool.FromCommand(string(source.Command), source.Limit)
		default:
			next.source = spool.FromFile(string(source.File), source.Limit)
		}
	}
	ctx, next.abandon = context.WithCancel(ctx)
	var interruptible context.Context
	interruptible, next.interrupt = context.WithCancel(ctx)
	go next.serve(ctx, interruptible)
	s.open = next
	s.last = next
	return nil
}

// close frees all that the streams hold.
func (s *streamServer) close() {
	if s.last != nil {
		s.last.abandon()
		<-s.last.ended
	}
}

func (s *stream) serve(ctx, interruptible context.Context) {
	defer close(s.ended)
	for closed := false; !closed; {
		var response control.Message
		select {
		case request := <-s.requests:
			closed = request.Kind == control.CloseStream{}.Kind()
			response = s.answer(interruptible, request)
		case <-ctx.Done():
			s.close()
			return
		}
		select {
		case s.responses <- response:
		case <-ctx.Done():
		}
	}
}

func (s *stream) answer(ctx context.Context, request control.Frame) control.Message {
	switch {
	case request.Kind == control.CloseStream{}.Kind():
		return s.close()
	case s.source == nil:
		if s.err == nil {
			s.err = s.store(ctx, request)
		}
		return control.StreamStatus{Failure: errorText(s.err)}
	case request.Kind == control.ReadSource{}.Kind():
		return s.read(ctx)
	case request.Kind == control.OpenSource{}.Kind():
		return control.StreamStatus{}
	}
	return control.StreamStatus{Failure: control.ErrGarbled.Error()}
}

func (s *stream) read(ctx context.Context) control.Message {
	chunk, err := s.source.Next(ctx, s.offset, control.ChunkSize)
	switch {
	case errors.Is(err, io.EOF):
		return control.StreamStatus{}
	case err != nil:
		return control.StreamStatus{Failure: err.Error()}
	}
	s.offset += int64(len(chunk))
	return control.Chunk(chunk)
}

// store takes a replica through one step.
func (s *stream) store(ctx context.Context, request control.Frame) error {
	if s.replica == nil {
		open, err := control.Decode[control.OpenReplica](request)
		if err == nil {
			s.replica, err = spool.NewReplica(string(open.Dest), open.Original)
		}
		return err
	}
	if chunk, ok := request.Chunk(); ok {
		n, err := s.replica.WriteAt(chunk, s.offset)
		s.offset += int64(n)
		return err
	}
	if _, err := control.Decode[control.CommitReplica](request); err != nil {
		return err
	}
	return s.replica.CommitAndWait(ctx)
}

// close ignores errors: the data is safe or has failed by now.
func (s *stream) close() control.StreamStatus {
	if s.replica != nil {
		_ = s.replica.Close()
	}
	if s.source == nil {
		return control.StreamStatus{}
	}
	_ = s.source.Close()
	return control.StreamStatus{Mode: s.source.Mode(), Stderr: s.source.Stderr()}
}
