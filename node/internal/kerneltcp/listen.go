package kerneltcp

import (
	"context"
	"crypto/subtle"
	"errors"
	"fmt"
	"io"
	"net"
	"strconv"
	"syscall"
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/tcp"
)

// Unauthenticated clients can hold only so many sockets, for so long. The time
// allows for a request that the network loses again and again.
const (
	maxUnauthenticated = 512
	requestTimeout     = 2 * time.Minute
)

// Listens reports whether any role is dialled.
func (h *Host) Listens() bool { return h.listens }

// Listen binds port, or any if that is 0, and returns the one bound. The backlog
// is the largest that the host allows.
func (h *Host) Listen(port uint16) (uint16, error) {
	config := net.ListenConfig{KeepAlive: -1, Control: func(_, _ string, raw syscall.RawConn) error {
		return withSocket(raw, func(fd int) error { return setCC(fd, h.cc) })
	}}
	config.SetMultipathTCP(false)
	listener, err := config.Listen(context.Background(), "tcp", ":"+strconv.Itoa(int(port)))
	if err != nil {
		return 0, err
	}
	h.listener, _ = listener.(*net.TCPListener)
	return h.port(), withConn(h.listener, delayAcks)
}

func (h *Host) port() uint16 {
	address, _ := h.listener.Addr().(*net.TCPAddr)
	return address.AddrPort().Port()
}

// Close frees the port.
func (h *Host) Close() {
	if h.listener != nil {
		_ = h.listener.Close() // Run may have closed it
	}
}

func (h *Host) accept(ctx context.Context, spawn func(func() error)) error {
	context.AfterFunc(ctx, h.Close)
	unauthenticated := make(chan struct{}, maxUnauthenticated)
	for {
		unauthenticated <- struct{}{}
		conn, err := h.listener.AcceptTCP()
		if errors.Is(err, net.ErrClosed) || resourceError(err) != nil {
			return resourceError(err)
		}
		if err != nil { // accept(2) passes on errors of single connections
			<-unauthenticated
			continue
		}
		spawn(func() error {
			s, member, remote := h.authenticate(ctx, conn)
			<-unauthenticated
			defer h.track(ctx, conn, remote, s)()
			if s == nil {
				return nil
			}
			h.clock.Start()
			if err := s.serve(ctx, conn, member); err != nil && ctx.Err() == nil {
				return fmt.Errorf("serving TCP: %w", err)
			}
			return nil
		})
	}
}

// authenticate reads a request, and returns no server unless it is authentic and new.
func (h *Host) authenticate(ctx context.Context, conn *net.TCPConn) (s server, member protocols.Member, remote peer) {
	unauthenticated := peer{local: true} // so that it is not counted
	_ = conn.SetReadDeadline(time.Now().Add(requestTimeout))
	defer context.AfterFunc(ctx, func() { _ = conn.SetReadDeadline(time.Now()) })()
	var got [requestSize]byte
	if _, err := io.ReadFull(conn, got[:]); err != nil || conn.SetReadDeadline(time.Time{}) != nil {
		return nil, 0, unauthenticated
	}
	from, to := tcp.RequestMembers(got[:])
	remote, known := h.find(from)
	if !known || subtle.ConstantTimeCompare(got[:], request(remote.key, from, to)) != 1 {
		return nil, 0, unauthenticated
	}
	for _, local := range h.roles {
		if s, ok := local.task.(server); ok && local.role.Has(to) && s.claim(from, to) {
			return s, to, remote
		}
	}
	return nil, 0, unauthenticated
}
