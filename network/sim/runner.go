package sim

import (
	"fmt"
	"time"

	"github.com/ticplab/ticplab/internal/eventqueue"
	"github.com/ticplab/ticplab/protocols"
)

// runner drives the machine of one role.
type runner struct {
	sim      *simulation
	role     *protocols.Role
	machine  protocols.Machine
	index    int32
	awaited  bool // and neither done nor crashed
	headers  int  // the bytes that each packet gains on the wire
	host     int
	lastPeer int           // a host known to be paired with this one
	timer    time.Duration // of the live entry among the simulation's timers
	crashAt  time.Duration
}

func (r *runner) String() string { return fmt.Sprintf("%s on %s", r.role.Kind, r.role.Host) }

func (r *runner) crashed() bool { return r.sim.now >= r.crashAt }

// receive takes a packet's fields one by one, which keeps them in registers. Copying a
// Packet that was just written stalls the processor.
func (r *runner) receive(from, to protocols.Member, body []byte, padding int, ecn protocols.ECN) {
	if r.crashed() {
		return
	}
	r.sim.active = r
	var packet protocols.Packet
	packet.From = from
	packet.To = to
	packet.Body = body
	packet.Padding = padding
	packet.ECN = ecn
	r.machine.Receive(r.sim.now, packet, r)
	r.reschedule(r.machine.NextWake())
}

// onTimer handles the runner's timer. Most machines postpone their wake-up with
// every packet, so the timer is left to fire early and is moved only here.
func (r *runner) onTimer() {
	r.timer = protocols.Never
	if r.crashed() {
		r.stopAwaiting()
		return
	}
	r.sim.active = r
	if next := r.machine.NextWake(); next > r.sim.now {
		r.reschedule(next)
	} else {
		r.wake()
	}
}

func (r *runner) wake() {
	now := r.sim.now
	r.machine.Wake(now, r)
	next := r.machine.NextWake()
	if next <= now {
		abort(fmt.Sprintf("%v is in a busy loop: after Wake at %v, NextWake returns %v", r, now, next))
	}
	r.reschedule(next)
}

// reschedule follows each call of the machine, which wants waking at next.
func (r *runner) reschedule(next time.Duration) {
	if r.awaited && r.machine.Done() {
		r.stopAwaiting()
	}
	next = min(next, r.crashAt)
	if next < r.timer {
		r.timer = max(next, r.sim.now)
		r.sim.timers.Add(eventqueue.Event{At: r.timer, Order: uint64(r.index), Item: r.index})
	}
}

func (r *runner) stopAwaiting() {
	if r.awaited {
		r.awaited = false
		r.sim.awaited--
	}
}
