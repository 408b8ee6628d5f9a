// Package protocoltest plays plans in virtual time over a network that loses,
// doubles, delays and reorders packets. Protocols' property tests use it.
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

const maxSteps = 50_000_000

// Network says how packets are treated. It has no rates and no queues.
type Network struct {
	Seed              uint64
	Loss, Duplication float64
	// Each packet takes Delay and a random share of Jitter, which reorders.
	Delay, Jitter time.Duration
	// Deaths gives the time at which a host stops for good.
	Deaths map[string]time.Duration
	// Intercept, when set, sees each packet sent, may change its bytes, and
	// loses it by returning false.
	Intercept func(now time.Duration, packet protocols.Packet) bool
}

// Run plays plan until its awaited roles on live hosts are done, and returns
// each role's report. It fails if that takes longer than limit, or if a
// machine breaks the contract of [protocols.Machine] or of its plan.
func (n Network) Run(plan *protocols.Plan, build protocols.Builder, limit time.Duration) ([]protocols.Report, error) {
	w := &simulation{Network: n, plan: plan, random: seed.Rand(n.Seed, "network"), paired: map[protocols.Pair]bool{}, events: map[int32]event{}}
	for _, pair := range plan.Pairs {
		w.paired[pair], w.paired[protocols.Pair{A: pair.B, B: pair.A}] = true, true
	}
	var awaited []*runner
	for i, role := range plan.Roles {
		machine, err := build(role, seed.Nth(n.Seed, uint64(i)))
		if err != nil {
			return nil, err
		}
		p := &runner{simulation: w, role: role, machine: machine}
		w.runners = append(w.runners, p)
		w.schedule(event{runner: p})
		if role.Duty == protocols.Awaited {
			awaited = append(awaited, p)
		}
	}
	for step := 0; w.err == nil; step++ {
		awaited = slices.DeleteFunc(awaited, func(p *runner) bool { return p.dead() || p.machine.Done() })
		if len(awaited) == 0 {
			return w.reports(), nil
		}
		if len(w.events) == 0 || w.queue.Due() > limit || step == maxSteps {
			return nil, fmt.Errorf("%s is not done at %v, after %d steps", awaited[0].role.Kind, w.now, step)
		}
		next := w.takeFirst()
		w.now = next.at
		next.runner.handle(next)
	}
	return nil, w.err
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
	events    map[int32]event
	scheduled int32
	now       time.Duration
	err       error
}

func (w *simulation) schedule(e event) {
	w.scheduled++
	w.events[w.scheduled] = e
	w.queue.Add(eventqueue.Event{At: e.at, Order: uint64(w.scheduled), Item: w.scheduled})
}

func (w *simulation) takeFirst() event {
	item := w.queue.First().Item
	first := w.events[item]
	w.queue.RemoveFirst()
	delete(w.events, item)
	return first
}

func (w *simulation) reports() []protocols.Report {
	reports := make([]protocols.Report, len(w.runners))
	for i, p := range w.runners {
		if !p.dead() {
			reports[i] = p.machine.Report()
		}
	}
	return reports
}

type runner struct {
	*simulation
	role    protocols.Role
	machine protocols.Machine
	wake    time.Duration
}

func (p *runner) dead() bool {
	death, dies := p.Deaths[p.role.Host]
	return dies && p.now >= death
}

func (p *runner) handle(e event) {
	switch {
	case p.dead():
		return
	case e.packet != nil:
		p.machine.Receive(p.now, *e.packet, p)
	case e.at == p.wake:
		p.wake = protocols.Never
		p.machine.Wake(p.now, p)
		if p.machine.NextWake() <= p.now {
			p.err = fmt.Errorf("%s spins at %v", p.role.Kind, p.now)
		}
	}
	if next := max(p.machine.NextWake(), p.now); next < p.wake {
		p.wake = next
		p.schedule(event{at: next, runner: p})
	}
}

func (p *runner) Send(packet protocols.Packet) {
	if !p.role.Has(packet.From) {
		p.err = fmt.Errorf("%s sends as member %d, which is not its own", p.role.Kind, packet.From)
	}
	// Padding arrives as zeros, as from a socket.
	packet.Body = slices.Concat(packet.Body, make([]byte, packet.Padding))
	packet.Padding = 0
	if p.Intercept != nil && !p.Intercept(p.now, packet) {
		return
	}
	for _, to := range p.receivers(packet.To) {
		copies := 1
		if p.random.Float64() < p.Duplication {
			copies++
		}
		for range copies {
			if p.random.Float64() >= p.Loss {
				at := p.now + p.Delay + time.Duration(p.random.Float64()*float64(p.Jitter))
				p.schedule(event{at: at, runner: to, packet: &packet})
			}
		}
	}
}

func (p *runner) receivers(to protocols.Member) []*runner {
	if i := p.plan.RoleOf(to); i >= 0 {
		if host := p.runners[i].role.Host; host != p.role.Host && !p.paired[protocols.Pair{A: p.role.Host, B: host}] {
			p.err = fmt.Errorf("%s sends to %s, which is not paired with it", p.role.Host, host)
		}
		return p.runners[i : i+1]
	}
	var runners []*runner
	for _, group := range p.plan.Groups {
		if group.ID != to {
			continue
		}
		for _, member := range group.Receivers {
			if receiver := p.runners[p.plan.RoleOf(member)]; !slices.Contains(runners, receiver) {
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
