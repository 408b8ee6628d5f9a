package connectivity

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"syscall"
	"time"

	"github.com/ticplab/ticplab/internal/udp"
	"github.com/ticplab/ticplab/node/control"
)

// A candidate gets maxRequests requests, at intervals that double from firstInterval.
// The last leaves after 1.5 s, which is within checkTimeout.
const (
	maxRequests   = 5
	firstInterval = 100 * time.Millisecond
)

// expectedResponse includes the sender, since a response counts only if it comes from
// the address that was checked (RFC 8445, section 7.2.5.2.1).
type expectedResponse struct {
	packet packet
	from   netip.AddrPort
}

// ListenUDP binds port, or any if that is 0, and returns the one bound. The agent's own
// checks leave from the port that was bound last.
func (a *Agent) ListenUDP(port uint16) (uint16, error) {
	conn, err := udp.Listen(port)
	if err != nil {
		return 0, err
	}
	a.sender = conn
	socket := udp.New(conn)
	a.running.Go(func() { a.serveUDP(conn, socket) })
	return udp.Port(conn), nil
}

func (a *Agent) serveUDP(conn *net.UDPConn, socket *udp.Socket) {
	defer func() { _ = conn.Close() }() // nothing is left to send
	defer socket.Release()
	defer context.AfterFunc(a.ctx, socket.Interrupt)()
	for a.ctx.Err() == nil {
		datagrams, err := socket.Read(time.Time{})
		if err != nil {
			return
		}
		for _, d := range datagrams {
			if len(d.Data) != len(packet{}) {
				continue
			}
			if reply, ok := a.answer(packet(d.Data)); ok {
				_, _ = socket.Write([]udp.Datagram{{Data: reply[:], Remote: d.Remote, Local: d.Local}}) // as if it were lost
			} else {
				a.deliver(expectedResponse{packet(d.Data), d.Remote})
			}
		}
	}
}

// deliver tells the check that waits for this response, if there is one.
func (a *Agent) deliver(got expectedResponse) {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	select {
	case a.pending[got] <- struct{}{}:
	default:
	}
}

// expect has answered told of a response, until forget is called.
func (a *Agent) expect(e expectedResponse, answered chan<- struct{}) (forget func()) {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	a.pending[e] = answered
	return func() {
		a.mutex.Lock()
		defer a.mutex.Unlock()
		delete(a.pending, e)
	}
}

// checkUDP reports whether target answers at one of its candidates.
func (a *Agent) checkUDP(ctx context.Context, target control.Target, candidate int) bool {
	ctx, cancel := context.WithTimeout(ctx, checkTimeout)
	defer cancel()
	to := netip.AddrPortFrom(target.Candidates[candidate], target.Port)
	answered := make(chan struct{}, 1)
	for sent := 0; ; sent++ {
		if sent < maxRequests {
			h := header{target.KeyIndex, byte(candidate*maxRequests + sent)}
			defer a.expect(expectedResponse{h.seal(target.Key, response), to}, answered)()
			p := h.seal(target.Key, request)
			if _, err := a.sender.WriteToUDPAddrPort(p[:], to); isUnroutable(err) {
				return false
			}
		}
		select {
		case <-answered:
			return true
		case <-ctx.Done():
			return false
		case <-time.After(firstInterval << sent):
		}
	}
}

// isUnroutable tells an error that every further request would get too.
func isUnroutable(err error) bool {
	return errors.Is(err, syscall.ENETUNREACH) || errors.Is(err, syscall.EHOSTUNREACH) || errors.Is(err, syscall.EADDRNOTAVAIL)
}
