package kerneltcp

import (
	"context"
	"crypto/subtle"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"strconv"
	"syscall"
	"time"

	"github.com/ticplab/ticplab/protocols"
)

// Strangers can hold only so many sockets, for so long. The time allows for a
// request that the network loses again and again.
const (
	maxUnproven     = 512
	requestPatience = 2 * time.Minute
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
	unproven := make(chan struct{}, maxUnproven)
	for {
		unproven <- struct{}{}
		conn, err := h.listener.AcceptTCP()
		if errors.Is(err, net.ErrClosed) || ownFault(err) != nil {
			return ownFault(err)
		}
		if err != nil { // accept(2) passes on errors of single connections
			<-unproven
			continue
		}
		spawn(func() error {
			s, as, with := h.admit(ctx, conn)
			<-unproven
			defer h.watch(ctx, conn, with)()
			if s == nil {
				return nil
			}
			h.clock.Start()
			if err := s.serve(ctx, conn, as); err != nil && ctx.Err() == nil {
				return fmt.Errorf("serving TCP: %w", err)
			}
			return nil
		})
	}
}

// admit reads a request, and returns no server unless it is authentic and new.
func (h *Host) admit(ctx context.Context, conn *net.TCPConn) (s server, as protocols.Member, with peer) {
	stranger := peer{local: true} // so that it is not counted
	_ = conn.SetReadDeadline(time.Now().Add(requestPatience))
	defer context.AfterFunc(ctx, func() { _ = conn.SetReadDeadline(time.Now()) })()
	var got [requestSize]byte
	if _, err := io.ReadFull(conn, got[:]); err != nil || conn.SetReadDeadline(time.Time{}) != nil {
		return nil, 0, stranger
	}
	from, to := protocols.Member(binary.BigEndian.Uint32(got[:])), protocols.Member(binary.BigEndian.Uint32(got[4:]))
	with, known := h.find(from)
	if !known || subtle.ConstantTimeCompare(got[:], request(with.key, from, to)) != 1 {
		return nil, 0, stranger
	}
	for _, seat := range h.seats {
		if s, ok := seat.player.(server); ok && seat.role.Has(to) && s.claim(from, to) {
			return s, to, with
		}
	}
	return nil, 0, stranger
}
