// Package udp reads and writes datagrams in batches, without allocating, and
// waits for them with deadlines finer than a millisecond. That takes Linux and
// a *net.UDPConn; any other net.PacketConn is served one datagram at a time.
package udp

import (
	"cmp"
	"errors"
	"net"
	"net/netip"
	"os"
	"sync/atomic"
	"time"
)

const (
	// MaxDatagram is the largest UDP payload: that of an IPv4 jumbo frame.
	MaxDatagram = 9000 - 28
	// Batch is the most datagrams that one system call moves without offload.
	Batch = 64
	// OffloadBatch is the most datagrams that one system call sends with offload.
	OffloadBatch = 4 * Batch
)

// Datagram is one UDP payload with its two ends.
type Datagram struct {
	Data   []byte
	Remote netip.AddrPort
	// Local is the address that it came to or is to leave from, if known.
	Local netip.Addr
	// ECN is that field of the IP header. Only batches carry it.
	ECN uint8
}

// datagramIO reads and writes datagrams, in batches or singly.
type datagramIO interface {
	// poll returns what has arrived, without waiting.
	poll() ([]Datagram, error)
	// await returns what arrives before the connection's read deadline.
	await() ([]Datagram, error)
	write([]Datagram) (int, error)
	enableOffload()
	disableOffload()
	// armTimer makes a read deadline precise, given the time until it.
	armTimer(after time.Duration)
	release()
}

// Socket is for one goroutine, but for Interrupt.
type Socket struct {
	conn        net.PacketConn
	io          datagramIO
	deadline    time.Time // the one in force on conn
	interrupted atomic.Bool
}

// New takes over the deadlines of conn until Release.
func New(conn net.PacketConn) *Socket {
	s := &Socket{conn: conn, io: newBatchIO(conn)}
	if s.io == nil {
		s.io = &singleIO{conn: conn, buffer: make([]byte, MaxDatagram)}
	}
	return s
}

// EnableOffload has the kernel pass a run of equal datagrams through its network
// stack as one, in both directions, as far as it can. The wire carries the same
// datagrams, but a run leaves as a burst, and a firewall or a queue on either host
// takes it for one packet. Call it before the first read.
func (s *Socket) EnableOffload() { s.io.enableOffload() }

// DisableOffload undoes EnableOffload. A run that already waits in the socket is
// then read as one datagram.
func (s *Socket) DisableOffload() { s.io.disableOffload() }

// Release frees what New took, and leaves the connection open.
func (s *Socket) Release() {
	s.io.release()
	_ = s.conn.SetDeadline(time.Time{}) // fails only if conn is closed
}

// Poll returns the datagrams that have arrived, valid until the next read.
func (s *Socket) Poll() ([]Datagram, error) { return s.io.poll() }

// Read is Poll, but waits for a datagram until deadline, or for ever if that is
// zero. It may return nothing earlier.
func (s *Socket) Read(deadline time.Time) ([]Datagram, error) {
	// Moving a deadline costs more than waking early now and then.
	if !deadline.IsZero() && (s.deadline.IsZero() || deadline.Before(s.deadline)) {
		s.deadline = deadline
		if err := s.conn.SetReadDeadline(deadline); err != nil {
			return nil, err
		}
		s.io.armTimer(time.Until(deadline))
	}
	if !s.interrupted.Swap(false) {
		if datagrams, err := s.io.await(); !errors.Is(err, os.ErrDeadlineExceeded) {
			return datagrams, err
		}
	}
	datagrams, err := s.io.poll()
	s.deadline = time.Time{}
	return datagrams, cmp.Or(err, s.conn.SetReadDeadline(s.deadline))
}

// Interrupt makes the Read that is in progress return, or else the next one.
func (s *Socket) Interrupt() {
	s.interrupted.Store(true)
	_ = s.conn.SetReadDeadline(time.Unix(1, 0)) // on a closed conn Read fails anyway
}

// Write sends at most one batch and returns how many datagrams left. An error
// is about the next one; it is os.ErrDeadlineExceeded if the buffer stayed full.
func (s *Socket) Write(datagrams []Datagram) (int, error) { return s.io.write(datagrams) }

// pollTimeout is how long singleIO's poll waits. A read whose deadline has
// passed fails without looking for a datagram, so it cannot be zero.
const pollTimeout = 50 * time.Microsecond

// singleIO moves one datagram at a time.
type singleIO struct {
	conn   net.PacketConn
	buffer []byte
	got    [1]Datagram
}

func (s *singleIO) poll() ([]Datagram, error) {
	// A net.PacketConn cannot be asked without waiting. The deadline that this
	// leaves behind only makes the next Read return early.
	if err := s.conn.SetReadDeadline(time.Now().Add(pollTimeout)); err != nil {
		return nil, err
	}
	datagrams, err := s.await()
	if errors.Is(err, os.ErrDeadlineExceeded) {
		err = nil
	}
	return datagrams, err
}

func (s *singleIO) await() ([]Datagram, error) {
	n, from, err := s.conn.ReadFrom(s.buffer)
	if err != nil {
		return nil, err
	}
	address, ok := from.(*net.UDPAddr)
	if !ok {
		return nil, errors.New("the connection's addresses are not *net.UDPAddr")
	}
	s.got[0] = Datagram{Data: s.buffer[:n], Remote: Unmap(address.AddrPort())}
	return s.got[:], nil
}

func (s *singleIO) write(datagrams []Datagram) (int, error) {
	for i, d := range datagrams {
		if _, err := s.conn.WriteTo(d.Data, net.UDPAddrFromAddrPort(d.Remote)); err != nil {
			return i, err
		}
	}
	return len(datagrams), nil
}

func (*singleIO) armTimer(time.Duration) {}
func (*singleIO) enableOffload()         {}
func (*singleIO) disableOffload()        {}
func (*singleIO) release()               {}

// Unmap writes an IPv4 address in the form that Datagram.Remote has.
func Unmap(address netip.AddrPort) netip.AddrPort {
	return netip.AddrPortFrom(address.Addr().Unmap(), address.Port())
}
