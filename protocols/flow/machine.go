package flow

import (
	"time"

	"github.com/ticplab/ticplab/protocols"
)

// Engine is a protocol's logic at one end, driven as a [protocols.Machine] is.
// A sender's engine is first woken at the flow's Start, and receives nothing
// before that or from its Stop on. A receiver's is woken only when it asks.
type Engine interface {
	Receive(now time.Duration, packet protocols.Packet, out protocols.Sender)
	Wake(now time.Duration, out protocols.Sender)
	NextWake() time.Duration
}

// Sender returns the builder of the sending roles that [Add] plans.
func Sender[Settings any](build func(end *End, settings Settings, seed uint64) (Engine, error)) protocols.Builder {
	return protocols.Build(func(role protocols.Role, config Config[Settings], seed uint64) (protocols.Machine, error) {
		s := &sender{end: End{Spec: config.Spec, Self: role.First}}
		var err error
		s.engine, err = build(&s.end, config.Settings, seed)
		return s, err
	})
}

// Receiver returns the builder of the receiving roles that [Add] plans.
func Receiver[Settings any](build func(end *End, settings Settings, seed uint64) (Engine, error)) protocols.Builder {
	return protocols.Build(func(role protocols.Role, config Config[Settings], seed uint64) (protocols.Machine, error) {
		r := &receiver{end: End{Spec: config.Spec, Self: role.First}}
		var err error
		r.engine, err = build(&r.end, config.Settings, seed)
		return r, err
	})
}

type phase int

const (
	waiting phase = iota
	sending
	stopped
)

type sender struct {
	end    End
	engine Engine
	phase  phase
}

func (s *sender) Receive(now time.Duration, packet protocols.Packet, out protocols.Sender) {
	if s.phase == sending && now < s.end.Stop {
		s.engine.Receive(now, packet, out)
	}
	if s.end.finished > 0 {
		s.phase = stopped
	}
}

func (s *sender) Wake(now time.Duration, out protocols.Sender) {
	switch {
	case now >= s.end.Stop || s.end.finished > 0:
		s.phase = stopped
	case now >= s.end.Start:
		s.phase = sending
		s.engine.Wake(now, out)
	}
}

func (s *sender) NextWake() time.Duration {
	switch s.phase {
	case waiting:
		return s.end.Start
	case sending:
		return s.engine.NextWake()
	default:
		return protocols.Never
	}
}

func (s *sender) Done() bool               { return s.phase == stopped }
func (s *sender) Report() protocols.Report { return s.end.SenderReport() }

type receiver struct {
	end    End
	engine Engine
	done   bool
}

func (r *receiver) Receive(now time.Duration, packet protocols.Packet, out protocols.Sender) {
	if now < r.end.Duration {
		r.engine.Receive(now, packet, out)
	}
}

func (r *receiver) Wake(now time.Duration, out protocols.Sender) {
	r.done = now >= r.end.Duration
	if !r.done && now >= r.engine.NextWake() {
		r.engine.Wake(now, out)
	}
}

func (r *receiver) NextWake() time.Duration {
	if r.done {
		return protocols.Never
	}
	return min(r.engine.NextWake(), r.end.Duration)
}

func (r *receiver) Done() bool               { return r.done }
func (r *receiver) Report() protocols.Report { return r.end.ReceiverReport() }
