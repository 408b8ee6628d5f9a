// Package endpoint drives protocol machines from a socket. It seals what they
// send, opens what arrives, stays silent to strangers, and keeps their time.
// The node plays every UDP role with it, and package collect builds on it.
package endpoint

import (
	"context"
	"net"
	"sync"
	"time"

	"github.com/ticplab/ticplab/internal/udp"
	"github.com/ticplab/ticplab/protocols"
)

// maxDrain is how many further batches are read before timers get their turn.
// An answer that waits in the socket should not be taken for a lost one.
const maxDrain = 16

// Endpoint plays one host's roles on one socket, once.
type Endpoint struct {
	conn    net.PacketConn
	socket  *udp.Socket
	players []player
	owners  directory

	start         func()
	started, done chan struct{}
	awaited       int // roles that have work left
	untilDone     bool
	zero          time.Time // of the machines' clock, once they have begun

	outbox   outbox
	loopback loopback
	stats    Stats
	err      error
}

// Stats is the account of an endpoint's packets.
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

type player struct {
	Player
	endpoint *Endpoint
	wake     time.Duration
	awaited  bool
}

// New returns an endpoint on conn, whose addresses must be *net.UDPAddr.
func New(conn net.PacketConn, config Config) (*Endpoint, error) {
	e := &Endpoint{conn: conn, started: make(chan struct{}), done: make(chan struct{})}
	e.start = sync.OnceFunc(func() { close(e.started) })
	for _, given := range config.Players {
		p := player{Player: given, endpoint: e, awaited: given.Role.Duty == protocols.Awaited}
		e.players = append(e.players, p)
		if p.awaited {
			e.awaited++
		}
	}
	if e.awaited == 0 {
		close(e.done)
	}
	var err error
	e.owners, err = newDirectory(config, e.players)
	return e, err
}

// Start starts the machines' clock, unless an authentic packet has done so.
// It may be called from any goroutine, also before Run.
func (e *Endpoint) Start() { e.start() }

// Started is closed once the clock has been started.
func (e *Endpoint) Started() <-chan struct{} { return e.started }

// Done is closed once no awaited role has work left.
func (e *Endpoint) Done() <-chan struct{} { return e.done }

// Run drives the machines until ctx ends, or until something fails that voids
// their work. If they began, they can then be asked for their
// reports. conn stays open.
func (e *Endpoint) Run(ctx context.Context) (Stats, error) {
	e.socket = udp.New(e.conn)
	defer e.socket.Release()
	ctx, cancel := context.WithCancel(ctx)
	var watcher sync.WaitGroup
	defer watcher.Wait()
	defer cancel()
	watcher.Go(func() {
		select {
		case <-e.started:
			e.socket.Interrupt()
		case <-ctx.Done():
		}
		<-ctx.Done()
		e.socket.Interrupt()
	})
	for ctx.Err() == nil && e.err == nil && (e.awaited > 0 || !e.untilDone) {
		e.turn()
	}
	return e.stats, e.err
}

// Play is Start and Run, but returns as soon as the awaited roles are done.
func (e *Endpoint) Play(ctx context.Context) (Stats, error) {
	e.Start()
	e.untilDone = true
	return e.Run(ctx)
}

func (e *Endpoint) turn() {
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
	case <-e.started:
		e.begin()
	default:
		return
	}
	now := time.Since(e.zero)
	e.loopback.drain(func(packet protocols.Packet) { e.deliver(now, packet) })
	for i := range e.players {
		if p := &e.players[i]; p.wake <= now {
			p.Machine.Wake(now, p)
			p.review()
		}
	}
	e.flush()
}

// await returns the next datagrams, or none when something else is to be done.
func (e *Endpoint) await() ([]udp.Datagram, error) {
	switch next := e.nextWake(); {
	case next == protocols.Never:
		return e.socket.Read(time.Time{})
	case next <= time.Since(e.zero):
		return e.socket.Poll()
	default:
		return e.socket.Read(e.zero.Add(next))
	}
}

func (e *Endpoint) due() bool { return e.nextWake() <= time.Since(e.zero) && !e.zero.IsZero() }

func (e *Endpoint) nextWake() time.Duration {
	next := protocols.Never
	if e.zero.IsZero() {
		return next
	}
	if e.loopback.waiting() {
		return 0
	}
	for i := range e.players {
		next = min(next, e.players[i].wake)
	}
	return next
}

// begin gives each machine its first Wake, unless that has been done.
func (e *Endpoint) begin() {
	if !e.zero.IsZero() {
		return
	}
	e.start()
	e.zero = time.Now()
	e.stats.Began = true
	for i := range e.players {
		p := &e.players[i]
		p.Machine.Wake(0, p)
		p.review()
	}
	e.flush()
}

// review follows every call of the machine.
func (p *player) review() {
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
