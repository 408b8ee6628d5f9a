package node

import (
	"context"
	"fmt"
	"io"

	"github.com/ticplab/ticplab/node/control"
)

// server is the state of one node.
type server struct {
	Options
	out   io.Writer
	trial *trial // nil between trials
}

func (s *server) obey(ctx context.Context, orders <-chan control.Frame) error {
	defer s.forget()
	if _, err := io.WriteString(s.out, control.Greeting); err != nil {
		return err
	}
	answers := []control.Message{describeHost()}
	for {
		if len(answers) > 0 {
			if err := control.Write(s.out, answers...); err != nil {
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
		case message := <-done:
			answers = []control.Message{message}
			s.trial.done = nil
		case order := <-orders:
			var err error
			if answers, err = s.answer(ctx, order); err != nil {
				return err
			}
		}
	}
}

func (s *server) answer(ctx context.Context, order control.Frame) ([]control.Message, error) {
	switch kind, t := order.Kind, s.trial; {
	case kind == control.Beat{}.Kind():
		return []control.Message{control.Beat{}}, nil
	case kind == control.Resolve{}.Kind():
		return handle(order, func(r control.Resolve) control.Message { return resolve(ctx, r.Name) })
	case kind == control.Open{}.Kind() && t == nil:
		return handle(order, s.open)
	case kind == control.Connect{}.Kind() && t != nil && t.endpoint == nil:
		return handle(order, t.connect)
	case kind == control.Start{}.Kind() && t != nil && t.endpoint != nil:
		t.endpoint.Start()
		return nil, nil
	case kind == control.Stop{}.Kind() && t != nil:
		defer s.forget()
		return t.stop(), nil
	}
	return nil, fmt.Errorf("%w: kind %q is out of turn", control.ErrGarbled, order.Kind)
}

func handle[M control.Message](order control.Frame, do func(M) control.Message) ([]control.Message, error) {
	message, err := control.Decode[M](order)
	if err != nil {
		return nil, err
	}
	return []control.Message{do(message)}, nil
}

func (s *server) open(order control.Open) control.Message {
	if s.beforeTrial != nil {
		s.beforeTrial(order.Roles)
	}
	s.trial = newTrial()
	opened := s.trial.open(order, s.Build)
	if opened.Failure != "" || opened.Unfit != "" {
		s.forget()
	}
	return opened
}

func (s *server) forget() {
	if s.trial == nil {
		return
	}
	s.trial.close()
	s.trial = nil
	if s.afterTrial != nil {
		s.afterTrial()
	}
}
