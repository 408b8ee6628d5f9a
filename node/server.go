package node

import (
	"context"
	"fmt"
	"io"

	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/node/internal/programs"
)

// server is the state of one node.
type server struct {
	Options
	checks checkServer

	out   io.Writer
	trial *trial // nil between trials

	streams *streamServer
	store   *programs.Store

	requests <-chan control.Frame
	// deferred has room for one request, which came while another was being served.
	deferred chan control.Frame
}

// serve answers requests one at a time, until ctx ends.
func (s *server) serve(ctx context.Context, requests <-chan control.Frame) error {
	s.requests = requests
	s.deferred = make(chan control.Frame, 1)
	defer s.streams.close()
	defer s.closeTrial()
	if _, err := io.WriteString(s.out, control.Greeting); err != nil {
		return err
	}
	defer s.checks.close()
	responses := []control.Message{describeHost()}
	for {
		if len(responses) > 0 {
			if err := control.Write(s.out, responses...); err != nil {
				return err
			}
		}
		var done <-chan control.Done
		if s.trial != nil {
			done = s.trial.done
		}
		select {
		case <-ctx.Done():
			return nil
		case message := <-s.checks.result:
			responses = []control.Message{message}
		case message := <-done:
			responses = []control.Message{message}
			s.trial.done = nil
		case message := <-s.streams.responses():
			responses = []control.Message{message}
		case request := <-s.nextRequests():
			var err error
			responses, err = s.dispatch(ctx, request)
			if err != nil {
				return err
			}
		}
	}
}

func (s *server) dispatch(ctx context.Context, request control.Frame) ([]control.Message, error) {
	kind := request.Kind
	t := s.trial
	switch {
	case kind == control.Heartbeat{}.Kind():
		return []control.Message{control.Heartbeat{}}, nil
	case kind.OfStream():
		return nil, s.streams.dispatch(ctx, request)
	case kind == control.Resolve{}.Kind():
		return handle(request, func(r control.Resolve) control.Message { return resolve(ctx, r.Name) })
	case s.checks.serves(kind) && t == nil:
		return s.checks.dispatch(request)
	case kind == control.FindFiles{}.Kind() && t == nil:
		return handleSlowly(s, request, func(r control.FindFiles) control.Message { return s.store.Find(r) })
	case kind == control.Open{}.Kind() && t == nil:
		return handle(request, s.openTrial)
	case kind == control.Connect{}.Kind() && t != nil && !t.connected:
		return handleSlowly(s, request, func(c control.Connect) control.Message { return t.connect(ctx, c) })
	case kind == control.Start{}.Kind() && t != nil && t.connected:
		t.clock.Start()
		return nil, nil
	case kind == control.Stop{}.Kind() && t != nil:
		var responses []control.Message
		s.answerHeartbeatsDuring(func() {
			responses = t.stop()
			s.closeTrial()
		})
		return responses, nil
	}
	return nil, fmt.Errorf("%w: a message of kind %q is unexpected in this state", control.ErrGarbled, kind)
}

func handle[M control.Message](request control.Frame, respond func(M) control.Message) ([]control.Message, error) {
	message, err := control.Decode[M](request)
	if err != nil {
		return nil, err
	}
	return []control.Message{respond(message)}, nil
}

func (s *server) openTrial(request control.Open) control.Message {
	s.trial = newTrial(s.runners, s.Build, s.store)
	if s.setThreads != nil {
		s.setThreads(s.trial.parallel(request.Roles))
	}
	opened := s.trial.open(request)
	if opened.Failure != "" || opened.Unavailable != "" {
		s.closeTrial()
	}
	return opened
}

func (s *server) closeTrial() {
	if s.trial == nil {
		return
	}
	s.trial.close()
	s.trial = nil
	if s.afterTrial != nil {
		s.afterTrial()
	}
}
