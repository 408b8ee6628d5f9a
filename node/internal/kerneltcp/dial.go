package kerneltcp

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"syscall"
	"time"

	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/tcp"
)

// A request is the dialling member, the dialled one, and a tag over both.
const (
	membersSize = 8
	requestSize = tcp.RequestHeader
)

// peer is a range of members with the host that has them.
type peer struct {
	protocols.MemberRange
	key     control.Key
	address netip.AddrPort
	local   bool
}

func (h *Host) addPeers(peers []control.Peer) {
	for _, p := range peers {
		for _, members := range p.Members {
			h.peers = append(h.peers, peer{MemberRange: members, key: p.Key, address: p.TCP})
		}
	}
	self := peer{key: control.NewKey(), local: true}
	if h.listener != nil {
		self.address = netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), h.port())
	}
	for _, s := range h.roles {
		self.MemberRange = protocols.MemberRange{First: s.role.First, Count: s.role.Count}
		h.peers = append(h.peers, self)
	}
	slices.SortFunc(h.peers, func(a, b peer) int { return cmp.Compare(a.First, b.First) })
}

func (h *Host) find(member protocols.Member) (peer, bool) {
	i, found := slices.BinarySearchFunc(h.peers, member, func(p peer, m protocols.Member) int {
		if p.Has(m) {
			return 0
		}
		return cmp.Compare(p.First, m)
	})
	if !found {
		return peer{}, false
	}
	return h.peers[i], true
}

func request(key control.Key, from, to protocols.Member) []byte {
	members := binary.BigEndian.AppendUint32(nil, uint32(from))
	members = binary.BigEndian.AppendUint32(members, uint32(to))
	tag := key.Derive("tcp", members)
	return append(members, tag[:requestSize-membersSize]...)
}

var errDown = errors.New("its host is down")

// dial connects to a member, and sends the request with padding after it. The
// connection is cut when ctx ends, and the caller must call closeConn.
func (h *Host) dial(ctx context.Context, from, to protocols.Member, stack tcp.Stack, padding int, timeout time.Duration) (conn *net.TCPConn, closeConn func(), err error) {
	p, _ := h.find(to)
	if !p.address.IsValid() {
		return nil, nil, errDown
	}
	message := append(request(p.key, from, to), make([]byte, padding)...)
	dialer := net.Dialer{Timeout: timeout, KeepAlive: -1, Control: func(_, _ string, raw syscall.RawConn) error {
		return withSocket(raw, func(fd int) error {
			return errors.Join(deferHandshakeAck(fd), setCC(fd, stack.CC), setSegmentSize(fd, stack.SegmentSize))
		})
	}}
	conn, err = dialer.DialTCP(ctx, "tcp", netip.AddrPort{}, p.address)
	if err != nil {
		return nil, nil, err
	}
	closeConn = h.track(ctx, conn, p, nil)
	if err := send(conn, message, timeout); err != nil {
		closeConn()
		return nil, nil, err
	}
	return conn, closeConn, nil
}

// send writes a request. A timeout of 0 is none.
func send(conn *net.TCPConn, message []byte, timeout time.Duration) error {
	if timeout > 0 {
		if err := conn.SetWriteDeadline(time.Now().Add(timeout)); err != nil {
			return err
		}
	}
	if _, err := conn.Write(message); err != nil {
		return err
	}
	return withConn(conn, quickAcks)
}

// track returns the function that counts what conn sent and resets it. That
// also happens when ctx ends, and only once. owner is nil unless conn is served.
func (h *Host) track(ctx context.Context, conn *net.TCPConn, remote peer, owner server) (closeConn func()) {
	ended := make(chan struct{})
	end := func() {
		if !remote.local {
			h.count(conn, owner)
		}
		_ = conn.SetLinger(0) // both fail only on a connection that is gone
		_ = conn.Close()
		close(ended)
	}
	stop := context.AfterFunc(ctx, end)
	return func() {
		if stop() {
			end()
		}
		<-ended
	}
}

func (h *Host) count(conn *net.TCPConn, owner server) {
	s, known := readTCPInfo(conn)
	if !known {
		h.uncounted.Store(true)
	}
	if owner != nil {
		owner.closing(s)
	}
	header := s.header + protocols.IPHeader
	if address, ok := conn.LocalAddr().(*net.TCPAddr); ok && address.IP.To4() == nil {
		header = s.header + protocols.IPv6Header
	}
	// The kernel's count leaves out one segment: the SYN-ACK or the reset.
	h.wireBytes.Add(s.bytes + (s.segments+1)*header)
}

// resourceError returns nil if err is the peer's or the network's. What this host
// ran out of must not pass for a missing source.
func resourceError(err error) error {
	for _, errno := range []syscall.Errno{syscall.EMFILE, syscall.ENFILE, syscall.ENOMEM, syscall.ENOBUFS, syscall.EADDRNOTAVAIL} {
		if errors.Is(err, errno) {
			return fmt.Errorf("%w: lower connections (or sources, if preconnect is on), or raise the host's limit on open files (ulimit -n)", err)
		}
	}
	return nil
}
