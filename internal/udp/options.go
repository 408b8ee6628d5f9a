package udp

import (
	"errors"
	"fmt"
	"net"
	"net/netip"

	"golang.org/x/sys/unix"
)

// WantedBuffer is the size asked for each of a socket's buffers, in bytes.
const WantedBuffer = 4 << 20

// multicastHops is more than any modelled network has.
const multicastHops = 64

// Listen returns a socket on port (0 for any) of all addresses, with buffers as
// near WantedBuffer as the host allows, that never fragments what it sends.
func Listen(port uint16) (*net.UDPConn, error) {
	conn, err := net.ListenUDP("udp", &net.UDPAddr{Port: int(port)})
	if err != nil {
		return nil, err
	}
	err = control(conn, func(fd int) error {
		growBuffers(fd)
		return forbidFragments(fd)
	})
	if err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return conn, nil
}

// Buffers returns the sizes that conn was granted, comparable to WantedBuffer.
func Buffers(conn *net.UDPConn) (receive, send int, err error) {
	err = control(conn, func(fd int) (err error) {
		if receive, err = unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUF); err == nil {
			send, err = unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_SNDBUF)
		}
		return err
	})
	return receive / bufferScale, send / bufferScale, err
}

// Join has conn receive an IPv4 group on the interface that has address own.
func Join(conn *net.UDPConn, group, own netip.Addr) error {
	return control(conn, func(fd int) error {
		request := unix.IPMreq{Multiaddr: group.As4(), Interface: own.As4()}
		if err := unix.SetsockoptIPMreq(fd, unix.IPPROTO_IP, unix.IP_ADD_MEMBERSHIP, &request); err != nil {
			return fmt.Errorf("joining multicast group %v on %v: %w", group, own, err)
		}
		return nil
	})
}

// MulticastFrom has conn send to groups by the interface that has address own.
func MulticastFrom(conn *net.UDPConn, own netip.Addr) error {
	return control(conn, func(fd int) error {
		err := errors.Join(
			unix.SetsockoptInet4Addr(fd, unix.IPPROTO_IP, unix.IP_MULTICAST_IF, own.As4()),
			unix.SetsockoptByte(fd, unix.IPPROTO_IP, unix.IP_MULTICAST_TTL, multicastHops),
			unix.SetsockoptByte(fd, unix.IPPROTO_IP, unix.IP_MULTICAST_LOOP, 0))
		if err != nil {
			return fmt.Errorf("sending multicast from %v: %w", own, err)
		}
		return nil
	})
}

func control(conn *net.UDPConn, do func(fd int) error) error {
	raw, err := conn.SyscallConn()
	if err != nil {
		return err
	}
	var inner error
	err = raw.Control(func(fd uintptr) { inner = do(int(fd)) })
	return errors.Join(err, inner)
}

func isIPv6(fd int) bool {
	name, _ := unix.Getsockname(fd) // without a name it is no IPv6 socket
	_, ok := name.(*unix.SockaddrInet6)
	return ok
}

// Port returns the port that conn is bound to.
func Port(conn *net.UDPConn) uint16 {
	address, _ := conn.LocalAddr().(*net.UDPAddr)
	return address.AddrPort().Port()
}
