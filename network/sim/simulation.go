package sim

import (
	"context"
	"fmt"
	"time"

	"github.com/ticplab/ticplab/internal/eventqueue"
	"github.com/ticplab/ticplab/internal/seed"
	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/testbed"
	"github.com/ticplab/ticplab/testbed/flowmeter"
)

const (
	// defaultMaxJitter caps the send jitter. It is a 1000-byte packet's time at 4 Mb/s.
	defaultMaxJitter = 2 * time.Millisecond
	// limitGrace lets a role that gives up at the trial's limit report that itself.
	limitGrace = time.Second
	// stepsPerCheck is the number of events between checks of the context and
	// of the trial's progress, which keeps those checks off the hot path.
	stepsPerCheck = 1 << 12
)

// simulation is the state of one running trial.
type simulation struct {
	trial     testbed.Trial
	limits    limits
	model     *network.Model
	meter     *flowmeter.Meter
	directory directory
	runners   []runner
	timers    eventqueue.Queue
	loopback  loopback
	now       time.Duration
	sent      int64   // packets
	awaited   int     // roles that must finish before the trial ends
	active    *runner // whose machine was called last
	failure   string
}

func newSimulation(trial testbed.Trial, limits limits) *simulation {
	s := &simulation{
		trial:   trial,
		limits:  limits,
		model:   network.NewModel(trial.Topology, seed.Named(trial.Seed, "network")),
		runners: make([]runner, len(trial.Plan.Roles)),
	}
	s.meter = flowmeter.New(trial, s.model)
	s.model.MaxJitter = defaultMaxJitter
	if trial.SendJitter != nil {
		s.model.MaxJitter = *trial.SendJitter
	}
	for i := range s.runners {
		role := &trial.Plan.Roles[i]
		host, _ := trial.Topology.Index(role.Host)
		crash, crashes := trial.Crashes[role.Host]
		if !crashes {
			crash = protocols.Never
		}
		headers := protocols.DatagramOverhead
		if role.Transport == protocols.KernelTCP {
			headers = protocols.IPHeader
		}
		s.runners[i] = runner{
			sim: s, role: role, index: int32(i), headers: headers,
			host: host, lastPeer: host, crashAt: crash, timer: protocols.Never,
		}
	}
	return s
}

// start makes the machines and wakes them, in the plan's order.
func (s *simulation) start(build protocols.Builder) {
	s.buildDirectory()
	for i := range s.runners {
		r := &s.runners[i]
		s.active = r
		machine, err := build(*r.role, seed.Nth(s.trial.Seed, uint64(i)))
		if err != nil {
			abort(fmt.Sprintf("%v cannot start: %v", r, err))
		}
		r.machine = machine
		if r.crashed() {
			continue
		}
		r.awaited = r.role.Duty == protocols.Awaited
		if r.awaited {
			s.awaited++
		}
		r.wake()
	}
}

// run processes events until no role is awaited. Of the events of one instant, packets
// within a host come first, then packets from the network in the order in which
// they entered their last wires, then timers in the plan's order.
func (s *simulation) run(ctx context.Context) {
	end := protocols.Never - 1
	if limit := s.trial.Limit; limit > 0 && limit < end-limitGrace {
		end = limit + limitGrace
	}
	markTime, markSent := s.now, s.sent
	for step := 1; s.awaited > 0; step++ {
		s.step(end)
		if step%stepsPerCheck != 0 {
			continue
		}
		if ctx.Err() != nil {
			return
		}
		switch {
		case s.now > markTime && s.sent > markSent:
			markTime = s.now
			markSent = s.sent
			step = 0
		case step >= s.limits.idleSteps && s.now == markTime:
			abort(fmt.Sprintf("virtual time does not advance past %v while %v exchanges packets: give the links on its path a rate or a delay", s.now, s.active))
		case step >= s.limits.idleSteps:
			abort(fmt.Sprintf("%v is in a busy loop: it keeps waking and sends nothing", s.active))
		}
	}
}

func (s *simulation) step(end time.Duration) {
	if local := s.loopback.take(); local != nil {
		p := &local.packet
		local.to.receive(p.From, p.To, p.Body, p.Padding, p.ECN)
		return
	}
	due := s.timers.Due()
	if packet, at := s.model.Deliver(min(due, end)); packet != nil {
		s.now = at
		s.deliver(packet)
		return
	}
	switch {
	case due == protocols.Never && s.model.Due() == network.Never:
		abort(fmt.Sprintf("%v is not done, but no timer or packet is pending after %v", s.firstAwaited(), s.now))
	case due > end:
		abort(fmt.Sprintf("%v is not done at the trial's limit of %v", s.firstAwaited(), s.trial.Limit))
	}
	r := &s.runners[s.timers.First().Item]
	s.timers.RemoveFirst()
	s.now = due
	if due == r.timer { // else an earlier timer has replaced this one
		r.onTimer()
	}
}

func (s *simulation) firstAwaited() *runner {
	for i := range s.runners {
		if s.runners[i].awaited {
			return &s.runners[i]
		}
	}
	return nil
}

func (s *simulation) outcome() testbed.Outcome {
	counters := s.model.Counters()
	outcome := testbed.Outcome{
		Reports:    make([]protocols.Report, len(s.runners)),
		Lost:       map[string]error{},
		WireBytes:  counters.SentBytes,
		Deliveries: s.meter.Finish(),
		Counters:   map[string]int64{"network_drops": counters.Drops()},
	}
	if s.trial.Topology.HasECN() {
		outcome.Counters["network_marks"] = counters.Marks
	}
	s.catchFailure(func() {
		for i := range s.runners {
			switch r := &s.runners[i]; {
			case r.crashed():
				outcome.Lost[r.role.Host] = fmt.Errorf("crashed at %v, as the suite planned", r.crashAt)
			case r.machine != nil:
				s.active = r
				outcome.Reports[i] = r.machine.Report()
			}
		}
	})
	outcome.Failure = s.failure
	return outcome
}
