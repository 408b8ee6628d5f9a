package connectivity

import (
	"context"
	"crypto/hmac"
	"net"
	"sync"

	"github.com/ticplab/ticplab/node/control"
)

// Agent answers the checks of other nodes, and sends its own. Call ListenUDP at least
// once, ListenTCP if others check TCP, Run at most once, and Close in any case.
type Agent struct {
	keys []control.Key

	ctx     context.Context
	cancel  func()
	running sync.WaitGroup

	// sender is the newest UDP socket.
	sender *net.UDPConn
	// dials holds a token for each TCP check under way.
	dials chan struct{}

	mutex    sync.Mutex
	answered map[header]bool
	pending  map[expectedResponse]chan<- struct{}
}

// NewAgent returns an agent that answers the holders of keys.
func NewAgent(keys []control.Key) *Agent {
	a := &Agent{
		keys: keys, dials: make(chan struct{}, maxConnections),
		answered: map[header]bool{}, pending: map[expectedResponse]chan<- struct{}{},
	}
	a.ctx, a.cancel = context.WithCancel(context.Background())
	return a
}

// Close returns once all sockets are closed.
func (a *Agent) Close() {
	a.cancel()
	a.running.Wait()
}

// answer returns the response to p, if p is an authentic request that is new.
func (a *Agent) answer(p packet) (packet, bool) {
	h := p.header()
	if uint64(h.keyIndex) >= uint64(len(a.keys)) {
		return packet{}, false
	}
	key := a.keys[h.keyIndex]
	if want := h.seal(key, request); !hmac.Equal(p[:], want[:]) {
		return packet{}, false
	}
	a.mutex.Lock()
	defer a.mutex.Unlock()
	if a.answered[h] {
		return packet{}, false
	}
	a.answered[h] = true
	return h.seal(key, response), true
}
