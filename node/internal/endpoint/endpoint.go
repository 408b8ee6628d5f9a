// Package endpoint drives protocol machines from a socket. It seals what they send,
// opens what arrives, ignores packets that are not authentic, and runs their timers.
// The node runs every UDP role with it, and package collect builds on it.
package endpoint

import (
	"cmp"
	"context"
	"net"
	"sync"
	"time"

	"github.com/ticplab/ticplab/internal/udp"
	"github.com/ticplab/ticplab/node/internal/trialclock"
	"github.com/ticplab/ticplab/protocols"
)

// maxDrain is how many further batches are read before due timers fire. An answer
// that waits in the socket should not be taken for a lost one.
const maxDrain = 16

// Endpoint runs one host's roles on one socket, once.
type Endpoint struct {
	conn    net.PacketConn
	socket  *udp.Socket
	roles   []drivenRole
	members memberTable

	offload, probesMTU bool

	clock     *trialclock.Clock
	done      chan struct{}
	awaited   int // roles that have work left
	untilDone bool
	epoch     time.Time // of the machines' clock, once they have begun

	outbox   outbox
	loopback loopback
	stats    Stats
	err      error
}

// Stats counts an endpoint's packets.
type Stats struct {
	// Began is false if the machines were never called.
	Began bool
	// WireBytes is what was sent, IP headers included.
	WireBytes int64
	// Rejected counts datagrams that were not authentic, or came a second time.
	Rejected int64
	// Unsent counts packets that this host dropped on their way out. SendError
	// is the first reason that the kernel gave.
	Unsent    int64
	SendError error
}

type drivenRole struct {
	LocalRole
	endpoint *Endpoint
	wake     time.Duration
	awaited  bool
}

// New returns an endpoint on conn, whose addresses must be *net.UDPAddr.
func New(conn net.PacketConn, config Config) (*Endpoint, error) {
	e := &Endpoint{
		conn: conn, offload: config.Offload, probesMTU: config.ProbesMTU,
		clock: cmp.Or(config.Clock, trialclock.New()), done: make(chan struct{}),
	}
	e.outbox.batch = udp.Batch
	if e.offload {
		e.outbox.batch = udp.OffloadBatch
	}
	for _, given := range config.Roles {
		p := drivenRole{LocalRole: given, endpoint: e, awaited: given.Role.Duty == protocols.Awaited}
		e.roles = append(e.roles, p)
		if p.awaited {
			e.awaited++
		}
	}
	if e.awaited == 0 {
		close(e.done)
	}
	var err error
	e.members, err = newMemberTable(config, e.roles)
	return e, err
}

// Done is closed once no awaited role has work left.
func (e *Endpoint) Done() <-chan struct{} { return e.done }

// Run drives the machines from the clock's start until ctx ends, or until something
// fails that voids their work. An authentic packet starts the clock too. If the
// machines began, they can then be asked for their reports. conn stays open.
func (e *Endpoint) Run(ctx context.Context) (Stats, error) {
	e.socket = udp.New(e.conn)
	defer e.socket.Release()
	if e.offload {
		e.socket.EnableOffload()
	}
	ctx, cancel := context.WithCancel(ctx)
	var watcher sync.WaitGroup
	defer watcher.Wait()
	defer cancel()
	watcher.Go(func() {
		select {
		case <-e.clock.Started():
			e.socket.Interrupt()
		case <-ctx.Done():
		}
		<-ctx.Done()
		e.socket.Interrupt()
	})
	for ctx.Err() == nil && e.err == nil && (e.awaited > 0 || !e.untilDone) {
		e.step()
	}
	return e.stats, e.err
}

// RunUntilDone is Run, but starts the clock, and returns as soon as the awaited
// roles are done.
func (e *Endpoint) RunUntilDone(ctx context.Context) (Stats, error) {
	e.clock.Start()
	e.untilDone = true
	return e.Run(ctx)
}

func (e *Endpoint) step() {
	datagrams, err := e.await()
	for drained := 0; len(datagrams) > 0; drained++ {
		e.receive(datagrams)
		e.flush()
		datagrams = nil
		if drained < maxDrain && e.due() {
			datagrams, err = e.socket.Poll()
		}
	}
	if err != nil {
		e.fail(err)
	}
	select {
	case <-e.clock.Started():
		e.begin()
	default:
		return
	}
	now := time.Since(e.epoch)
	e.loopback.drain(func(packet protocols.Packet) { e.deliver(now, packet) })
	for i := range e.roles {
		if p := &e.roles[i]; p.wake <= now {
			p.Machine.Wake(now, p)
			p.refresh()
		}
	}
	e.flush()
}

// await returns the next datagrams, or none when something else is to be done.
func (e *Endpoint) await() ([]udp.Datagram, error) {
	switch next := e.nextWake(); {
	case next == protocols.Never:
		return e.socket.Read(time.Time{})
	case next <= time.Since(e.epoch):
		return e.socket.Poll()
	default:
		return e.socket.Read(e.epoch.Add(next))
	}
}

func (e *Endpoint) due() bool { return e.nextWake() <= time.Since(e.epoch) && !e.epoch.IsZero() }

func (e *Endpoint) nextWake() time.Duration {
	next := protocols.Never
	if e.epoch.IsZero() {
		return next
	}
	if e.loopback.waiting() {
		return 0
	}
	for i := range e.roles {
		next = min(next, e.roles[i].wake)
	}
	return next
}

// begin gives each machine its first Wake, unless that has been done.
func (e *Endpoint) begin() {
	if !e.epoch.IsZero() {
		return
	}
	e.clock.Start()
	e.epoch = time.Now()
	e.stats.Began = true
	for i := range e.roles {
		p := &e.roles[i]
		p.Machine.Wake(0, p)
		p.refresh()
	}
	e.flush()
}

// refresh follows every call of the machine.
func (p *drivenRole) refresh() {
	p.wake = p.Machine.NextWake()
	if p.awaited && p.Machine.Done() {
		p.awaited = false
		p.endpoint.awaited--
		if p.endpoint.awaited == 0 {
			close(p.endpoint.done)
		}
	}
}

func (e *Endpoint) fail(err error) {
	if e.err == nil {
		e.err = err
	}
}
