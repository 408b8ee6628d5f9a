package fleet

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync/atomic"
	"time"

	"github.com/ticplab/ticplab/node/control"
)

const (
	// initialReadWindow is small, since most data fits in one chunk. The window
	// then grows by one request for each chunk that comes.
	initialReadWindow = 4
	// commitTimePerChunk lets a host read back and sync a copy at 1 MB/s.
	commitTimePerChunk = 32 * time.Millisecond
)

// streamInbox takes a node's responses to the requests of its stream.
type streamInbox struct {
	frames chan control.Frame
	// requested counts the responses that are yet to come. frames has room for all.
	requested atomic.Int64
}

func newStreamInbox() *streamInbox {
	return &streamInbox{frames: make(chan control.Frame, control.StreamWindow)}
}

func (in *streamInbox) add(frame control.Frame) error {
	if in.requested.Add(-1) < 0 {
		return fmt.Errorf("%w: unrequested stream data", control.ErrGarbled)
	}
	in.frames <- frame
	return nil
}

// Stream moves the data of collect and push over one node's control channel, also
// while a trial runs. It is for one goroutine at a time, and a host has one
// stream at a time. Like package control, it may change with any release.
type Stream struct {
	node       *nodeConn
	unanswered int
}

// Stream returns a stream to a host that is up. It waits for a trial that is under way.
func (f *Fleet) Stream(name string) (*Stream, error) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	h := f.byName[name]
	if h == nil {
		return nil, fmt.Errorf("%q is not among the hosts", name)
	}
	if err := h.down(); err != nil {
		return nil, err
	}
	return &Stream{node: h.node}, nil
}

// Lost returns why the stream's node is lost, or nil.
func (s *Stream) Lost() error { return context.Cause(s.node.ctx) }

// OpenSource has the node begin to read its data, and does not wait for it.
// [Stream.CloseSource] must follow.
func (s *Stream) OpenSource(source control.OpenSource) { s.send(source) }

// ReadSource writes the source's data and its hash to w. It may be called once.
func (s *Stream) ReadSource(ctx context.Context, w io.Writer) error {
	if err := s.awaitStatus(ctx, s.node.responseTimeout); err != nil {
		return err
	}
	for window := initialReadWindow; ; window = min(window+1, control.StreamWindow-1) {
		for s.unanswered < window {
			s.send(control.ReadSource{})
		}
		frame, err := s.receive(ctx) // a command may be silent for long
		if err != nil {
			return err
		}
		chunk, ok := frame.Chunk()
		if !ok {
			return s.failureIn(frame)
		}
		if _, err := w.Write(chunk); err != nil {
			return err
		}
	}
}

// CloseSource frees the source, and returns what the node knows of it.
func (s *Stream) CloseSource(ctx context.Context) (control.StreamStatus, error) { return s.close(ctx) }

// WriteReplica has the host store data as request describes.
func (s *Stream) WriteReplica(ctx context.Context, request control.OpenReplica, data io.Reader) error {
	s.send(request)
	defer s.close(ctx) //nolint:errcheck // the copy is safe or has failed by then
	for left := request.Original.Size; left > 0; left -= control.ChunkSize {
		chunk := make(control.Chunk, min(left, control.ChunkSize))
		if _, err := io.ReadFull(data, chunk); err != nil {
			return fmt.Errorf("reading the file, which must not change while it is pushed: %w", err)
		}
		if s.unanswered == control.StreamWindow-2 { // leaves room to commit and to close
			if err := s.awaitStatus(ctx, s.node.responseTimeout); err != nil {
				return err
			}
		}
		s.send(chunk)
	}
	s.send(control.CommitReplica{})
	timeout := s.node.responseTimeout + time.Duration(request.Original.Size/control.ChunkSize)*commitTimePerChunk
	for s.unanswered > 0 {
		if err := s.awaitStatus(ctx, timeout); err != nil {
			return err
		}
	}
	return nil
}

// close discards the responses that are still to come. If ctx ends first, the
// host is let go, which closes the stream too.
func (s *Stream) close(ctx context.Context) (control.StreamStatus, error) {
	s.send(control.CloseStream{})
	for {
		frame, err := s.receiveWithin(ctx, s.node.responseTimeout)
		switch {
		case err != nil:
			s.node.markLost(err)
			return control.StreamStatus{}, err
		case s.unanswered == 0:
			return decode[control.StreamStatus](s.node, frame)
		}
	}
}

func (s *Stream) send(request control.Message) {
	s.unanswered++
	s.node.stream.requested.Add(1)
	s.node.send(request)
}

func (s *Stream) receive(ctx context.Context) (control.Frame, error) {
	if ctx.Err() != nil {
		return control.Frame{}, context.Cause(ctx)
	}
	select {
	case frame := <-s.node.stream.frames:
		s.unanswered--
		return frame, nil
	case <-s.node.ctx.Done():
		return control.Frame{}, s.Lost()
	case <-ctx.Done():
		return control.Frame{}, context.Cause(ctx)
	}
}

func (s *Stream) receiveWithin(ctx context.Context, timeout time.Duration) (control.Frame, error) {
	late := time.AfterFunc(timeout, func() { s.node.markLost(fmt.Errorf("the node has not answered in %v", timeout)) })
	defer late.Stop()
	return s.receive(ctx)
}

func (s *Stream) awaitStatus(ctx context.Context, timeout time.Duration) error {
	frame, err := s.receiveWithin(ctx, timeout)
	if err != nil {
		return err
	}
	return s.failureIn(frame)
}

func (s *Stream) failureIn(frame control.Frame) error {
	status, err := decode[control.StreamStatus](s.node, frame)
	if err == nil && status.Failure != "" {
		return errors.New(status.Failure)
	}
	return err
}
