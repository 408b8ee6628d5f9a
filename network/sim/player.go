package sim

import (
	"fmt"
	"time"

	"github.com/ticplab/ticplab/internal/eventqueue"
	"github.com/ticplab/ticplab/protocols"
)

// player drives the machine of one role.
type player struct {
	world    *world
	role     *protocols.Role
	machine  protocols.Machine
	index    int32
	awaited  bool // and neither done nor crashed
	headers  int  // the bytes that each packet gains on the wire
	host     int
	lastPeer int           // a host known to be paired with this one
	timer    time.Duration // of the live entry among the world's timers
	crash    time.Duration
}

func (p *player) String() string { return fmt.Sprintf("%s on %s", p.role.Kind, p.role.Host) }

func (p *player) crashed() bool { return p.world.now >= p.crash }

func (p *player) receive(packet protocols.Packet) {
	if !p.crashed() {
		p.world.active = p
		p.machine.Receive(p.world.now, packet, p)
		p.settle(p.machine.NextWake())
	}
}

// ring handles the player's timer. Most machines put their wake-up off with
// every packet, so the timer is left early and moved only here.
func (p *player) ring() {
	p.timer = protocols.Never
	if p.crashed() {
		p.release()
		return
	}
	p.world.active = p
	if next := p.machine.NextWake(); next > p.world.now {
		p.settle(next)
	} else {
		p.wake()
	}
}

func (p *player) wake() {
	now := p.world.now
	p.machine.Wake(now, p)
	next := p.machine.NextWake()
	if next <= now {
		abort(fmt.Sprintf("%v spins: woken at %v, it asks to be woken at %v", p, now, next))
	}
	p.settle(next)
}

// settle follows each call of the machine, which wants waking at next.
func (p *player) settle(next time.Duration) {
	if p.awaited && p.machine.Done() {
		p.release()
	}
	next = min(next, p.crash)
	if next < p.timer {
		p.timer = max(next, p.world.now)
		p.world.timers.Add(eventqueue.Event{At: p.timer, Order: uint64(p.index), Item: p.index})
	}
}

func (p *player) release() {
	if p.awaited {
		p.awaited = false
		p.world.awaited--
	}
}
