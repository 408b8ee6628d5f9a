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
)

const (
	// maxJitter is a 1000-byte packet's time at 4 Mb/s.
	maxJitter = 2 * time.Millisecond
	// grace lets a role that gives up at the trial's limit say so itself.
	grace = time.Second
	// stepsPerLook is how often the context and the trial's progress are checked.
	stepsPerLook = 1 << 12
)

// world is one trial under way.
type world struct {
	trial     testbed.Trial
	limits    limits
	model     *network.Model
	directory directory
	players   []player
	timers    eventqueue.Queue
	loopback  loopback
	now       time.Duration
	sent      int64   // packets
	awaited   int     // roles that hold the trial up
	active    *player // whose machine was called last
	failure   string
}

func newWorld(trial testbed.Trial, limits limits) *world {
	w := &world{
		trial:   trial,
		limits:  limits,
		model:   network.NewModel(trial.Topology, seed.Named(trial.Seed, "network")),
		players: make([]player, len(trial.Plan.Roles)),
	}
	w.model.MaxJitter = maxJitter
	for i := range w.players {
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
		w.players[i] = player{
			world: w, role: role, index: int32(i), headers: headers,
			host: host, lastPeer: host, crash: crash, timer: protocols.Never,
		}
	}
	return w
}

// start makes the machines and wakes them, in the plan's order.
func (w *world) start(build protocols.Builder) {
	w.openDirectory()
	for i := range w.players {
		p := &w.players[i]
		w.active = p
		machine, err := build(*p.role, seed.Nth(w.trial.Seed, uint64(i)))
		if err != nil {
			abort(fmt.Sprintf("%v cannot start: %v", p, err))
		}
		p.machine = machine
		if p.crashed() {
			continue
		}
		p.awaited = p.role.Duty == protocols.Awaited
		if p.awaited {
			w.awaited++
		}
		p.wake()
	}
}

// play runs until no role is awaited. Of the events of one instant, packets
// within a host come first, then packets from the network in the order in which
// they entered their last wires, then timers in the plan's order.
func (w *world) play(ctx context.Context) {
	end := protocols.Never - 1
	if limit := w.trial.Limit; limit > 0 && limit < end-grace {
		end = limit + grace
	}
	markTime, markSent := w.now, w.sent
	for step := 1; w.awaited > 0; step++ {
		w.step(end)
		if step%stepsPerLook != 0 {
			continue
		}
		if ctx.Err() != nil {
			return
		}
		switch {
		case w.now > markTime && w.sent > markSent:
			markTime = w.now
			markSent = w.sent
			step = 0
		case step >= w.limits.idleSteps && w.now == markTime:
			abort(fmt.Sprintf("time stands still at %v while %v exchanges packets: give the links on its way a rate or a delay", w.now, w.active))
		case step >= w.limits.idleSteps:
			abort(fmt.Sprintf("%v spins: it wakes without end and sends nothing", w.active))
		}
	}
}

func (w *world) step(end time.Duration) {
	if local := w.loopback.take(); local != nil {
		local.to.receive(local.packet)
		return
	}
	due := w.timers.Due()
	if packet, at := w.model.Deliver(min(due, end)); packet != nil {
		w.now = at
		w.deliver(packet)
		return
	}
	switch {
	case due == protocols.Never && w.model.Due() == network.Never:
		abort(fmt.Sprintf("%v is not done, but nothing is left to happen after %v", w.firstAwaited(), w.now))
	case due > end:
		abort(fmt.Sprintf("%v is not done at the trial's limit of %v", w.firstAwaited(), w.trial.Limit))
	}
	p := &w.players[w.timers.First().Item]
	w.timers.RemoveFirst()
	w.now = due
	if due == p.timer { // else an earlier timer has replaced this one
		p.ring()
	}
}

func (w *world) firstAwaited() *player {
	for i := range w.players {
		if w.players[i].awaited {
			return &w.players[i]
		}
	}
	return nil
}

func (w *world) outcome() testbed.Outcome {
	counters := w.model.Counters()
	outcome := testbed.Outcome{
		Reports:   make([]protocols.Report, len(w.players)),
		Lost:      map[string]error{},
		WireBytes: counters.SentBytes,
		Counters:  map[string]int64{"network_drops": counters.Drops()},
	}
	w.guard(func() {
		for i := range w.players {
			switch p := &w.players[i]; {
			case p.crashed():
				outcome.Lost[p.role.Host] = fmt.Errorf("crashed at %v, as the trial asked", p.crash)
			case p.machine != nil:
				w.active = p
				outcome.Reports[i] = p.machine.Report()
			}
		}
	})
	outcome.Failure = w.failure
	return outcome
}
