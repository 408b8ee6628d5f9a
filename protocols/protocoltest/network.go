// Package protocoltest runs plans in virtual time over a network that loses,
// duplicates, delays and reorders packets. Protocols' property tests use it.
//
// This package is meant for use by other modules.
package protocoltest

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/ticplab/ticplab/internal/eventqueue"
	"github.com/ticplab/ticplab/internal/seed"
	"github.com/ticplab/ticplab/protocols"
)

// maxSteps ends a run whose machines spin without the clock reaching its limit.
const maxSteps = 50_000_000

// Network says how packets are treated. It has no rates and no queues.
type Network struct {
	Seed              uint64
	Loss, Duplication float64
	// Each packet takes Delay and a random fraction of Jitter, which reorders.
	Delay, Jitter time.Duration
	// Deaths gives the time at which a host stops for good.
	Deaths map[string]time.Duration
	// Intercept, when set, sees each packet sent, may change its bytes, and
	// loses it by returning false.
	Intercept func(now time.Duration, packet protocols.Packet) bool
}

// Run runs plan until its awaited roles on live hosts are done, and returns
// each role's report. It fails if that takes longer than limit, or if a
// machine breaks the contract of [protocols.Machine] or of its plan.
func (n Network) Run(plan *protocols.Plan, build protocols.Builder, limit time.Duration) ([]protocols.Report, error) {
	s := &simulation{Network: n, plan: plan, random: seed.Rand(n.Seed, "network"), paired: map[protocols.Pair]bool{}}
	for _, pair := range plan.Pairs {
		s.paired[pair] = true
		s.paired[protocols.Pair{A: pair.B, B: pair.A}] = true
	}
	var awaited []*runner
	for i, role := range plan.Roles {
		machine, err := build(role, seed.Nth(n.Seed, uint64(i)))
		if err != nil {
			return nil, err
		}
		r := &runner{simulation: s, role: role, machine: machine}
		s.runners = append(s.runners, r)
		s.schedule(event{runner: r})
		if role.Duty == protocols.Awaited {
			awaited = append(awaited, r)
		}
	}
	for step := 0; s.err == nil; step++ {
		awaited = slices.DeleteFunc(awaited, func(r *runner) bool { return r.dead() || r.machine.Done() })
		if len(awaited) == 0 {
			return s.reports(), nil
		}
		if len(s.events) == len(s.free) || s.queue.Due() > limit || step == maxSteps {
			return nil, fmt.Errorf("%s is not done at %v, after %d steps", awaited[0].role.Kind, s.now, step)
		}
		next := s.takeFirst()
		s.now = next.at
		next.runner.handle(next)
	}
	return nil, s.err
}

// Builder returns the builder of all roles of family.
func Builder(family *protocols.Family) protocols.Builder {
	return func(role protocols.Role, seed uint64) (protocols.Machine, error) {
		build, ok := family.Builders[role.Kind]
		if !ok {
			return nil, fmt.Errorf("the family has no role %q", role.Kind)
		}
		return build(role, seed)
	}
}

type simulation struct {
	Network
	plan      *protocols.Plan
	paired    map[protocols.Pair]bool
	runners   []*runner
	random    *rand.Rand
	queue     eventqueue.Queue
	events    []event // by the queue's Item
	free      []int32 // the unused indexes of events
	scheduled uint64
	now       time.Duration
	err       error
}

func (s *simulation) schedule(e event) {
	item := int32(len(s.events))
	if last := len(s.free) - 1; last >= 0 {
		item = s.free[last]
		s.free = s.free[:last]
		s.events[item] = e
	} else {
		s.events = append(s.events, e)
	}
	s.scheduled++
	s.queue.Add(eventqueue.Event{At: e.at, Order: s.scheduled, Item: item})
}

func (s *simulation) takeFirst() event {
	item := s.queue.First().Item
	first := s.events[item]
	s.queue.RemoveFirst()
	s.free = append(s.free, item)
	return first
}

func (s *simulation) reports() []protocols.Report {
	reports := make([]protocols.Report, len(s.runners))
	for i, r := range s.runners {
		if !r.dead() {
			reports[i] = r.machine.Report()
		}
	}
	return reports
}

// runner drives the machine of one role.
type runner struct {
	*simulation
	role    protocols.Role
	machine protocols.Machine
	wake    time.Duration
}

func (r *runner) dead() bool {
	death, dies := r.Deaths[r.role.Host]
	return dies && r.now >= death
}

func (r *runner) handle(e event) {
	switch {
	case r.dead():
		return
	case e.packet != nil:
		r.machine.Receive(r.now, *e.packet, r)
	case e.at == r.wake:
		r.wake = protocols.Never
		r.machine.Wake(r.now, r)
		if r.machine.NextWake() <= r.now {
			r.err = fmt.Errorf("%s would loop forever: after Wake at %v, its NextWake is not later", r.role.Kind, r.now)
		}
	}
	if next := max(r.machine.NextWake(), r.now); next < r.wake {
		r.wake = next
		r.schedule(event{at: next, runner: r})
	}
}

func (r *runner) Send(packet protocols.Packet) {
	if !r.role.Has(packet.From) {
		r.err = fmt.Errorf("%s sends as member %d, which is not its own", r.role.Kind, packet.From)
	}
	// Padding arrives as zeros, as from a socket.
	body := make([]byte, packet.Size())
	copy(body, packet.Body)
	packet.Body = body
	packet.Padding = 0
	if r.Intercept != nil && !r.Intercept(r.now, packet) {
		return
	}
	for _, to := range r.receivers(packet.To) {
		copies := 1
		if r.random.Float64() < r.Duplication {
			copies++
		}
		for range copies {
			if r.random.Float64() >= r.Loss {
				at := r.now + r.Delay + time.Duration(r.random.Float64()*float64(r.Jitter))
				r.schedule(event{at: at, runner: to, packet: &packet})
			}
		}
	}
}

func (r *runner) receivers(to protocols.Member) []*runner {
	if i := r.plan.RoleOf(to); i >= 0 {
		if host := r.runners[i].role.Host; host != r.role.Host && !r.paired[protocols.Pair{A: r.role.Host, B: host}] {
			r.err = fmt.Errorf("%s sends to %s, but the plan does not connect these hosts: call Plan.Connect", r.role.Host, host)
		}
		return r.runners[i : i+1]
	}
	var runners []*runner
	for _, group := range r.plan.Groups {
		if group.ID != to {
			continue
		}
		for _, member := range group.Receivers {
			if receiver := r.runners[r.plan.RoleOf(member)]; !slices.Contains(runners, receiver) {
				runners = append(runners, receiver)
			}
		}
	}
	return runners
}

// event is a packet's arrival, or without a packet a wake-up.
type event struct {
	at     time.Duration
	runner *runner
	packet *protocols.Packet
}
