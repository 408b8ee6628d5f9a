package connectivity

import (
	"context"
	"crypto/hmac"
	"errors"
	"io"
	"net"
	"net/netip"
	"strconv"
	"sync"
	"syscall"

	"github.com/ticplab/ticplab/node/control"
)

// maxConnections is how many connections may be open in each direction. Together
// they stay below the usual limit of 1024 open files.
const maxConnections = 256

// ListenTCP binds port, or any if that is 0, and returns the one bound.
func (a *Agent) ListenTCP(port uint16) (uint16, error) {
	var config net.ListenConfig
	config.SetMultipathTCP(false)
	listener, err := config.Listen(a.ctx, "tcp", ":"+strconv.Itoa(int(port)))
	if err != nil {
		return 0, err
	}
	a.running.Go(func() { a.accept(listener) })
	a.running.Go(func() {
		<-a.ctx.Done()
		_ = listener.Close() // it is closed nowhere else
	})
	address, _ := listener.Addr().(*net.TCPAddr)
	return address.AddrPort().Port(), nil
}

func (a *Agent) accept(listener net.Listener) {
	open := make(chan struct{}, maxConnections)
	for {
		open <- struct{}{}
		conn, err := listener.Accept()
		if errors.Is(err, net.ErrClosed) || errors.Is(err, syscall.EMFILE) {
			return
		}
		if err != nil { // accept(2) passes on errors of single connections
			<-open
			continue
		}
		a.running.Go(func() {
			a.serveTCP(conn)
			<-open
		})
	}
}

func (a *Agent) serveTCP(conn net.Conn) {
	ctx, cancel := context.WithTimeout(a.ctx, checkTimeout)
	defer cancel()
	defer resetWhenDone(ctx, conn)()
	var p packet
	if _, err := io.ReadFull(conn, p[:]); err != nil {
		return
	}
	if reply, ok := a.answer(p); ok {
		_, _ = conn.Write(reply[:]) // on an error the check fails
		_, _ = conn.Read(p[:])      // a reset before the client's could discard the reply
	}
}

// checkTCP reports whether target answers at one of its candidates. A handshake alone
// does not show that, since another machine may have the same private address.
func (a *Agent) checkTCP(ctx context.Context, target control.Target, candidate int) bool {
	select {
	case a.dials <- struct{}{}:
		defer func() { <-a.dials }()
	case <-ctx.Done():
		return false
	}
	ctx, cancel := context.WithTimeout(ctx, checkTimeout)
	defer cancel()
	conn, err := new(net.Dialer).DialTCP(ctx, "tcp", netip.AddrPort{}, netip.AddrPortFrom(target.Candidates[candidate], target.Port))
	if err != nil {
		return false
	}
	defer resetWhenDone(ctx, conn)()
	h := header{target.KeyIndex, byte(candidate)}
	p := h.seal(target.Key, request)
	if _, err := conn.Write(p[:]); err != nil {
		return false
	}
	want := h.seal(target.Key, response)
	_, err = io.ReadFull(conn, p[:])
	return err == nil && hmac.Equal(p[:], want[:])
}

// resetWhenDone resets conn when ctx ends, or when the result is called. A reset leaves
// no socket in TIME_WAIT for the trial that follows.
func resetWhenDone(ctx context.Context, conn net.Conn) func() {
	reset := sync.OnceFunc(func() {
		if tcp, ok := conn.(*net.TCPConn); ok {
			_ = tcp.SetLinger(0) // both fail only on a connection that is gone
		}
		_ = conn.Close()
	})
	stop := context.AfterFunc(ctx, reset)
	return func() {
		stop()
		reset()
	}
}
