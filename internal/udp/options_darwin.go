package udp

import (
	"net"

	"golang.org/x/sys/unix"
)

const bufferScale = 1

func newBatchIO(net.PacketConn) datagramIO { return nil }

// growBuffers searches downwards, since macOS refuses a size past its limit.
func growBuffers(fd int) {
	for _, option := range []int{unix.SO_RCVBUF, unix.SO_SNDBUF} {
		for size := WantedBuffer; size > MaxDatagram && unix.SetsockoptInt(fd, unix.SOL_SOCKET, option, size) != nil; {
			size /= 2
		}
	}
}

func forbidFragments(fd int) error {
	level, option := unix.IPPROTO_IP, unix.IP_DONTFRAG
	if isIPv6(fd) {
		level, option = unix.IPPROTO_IPV6, unix.IPV6_DONTFRAG
	}
	return unix.SetsockoptInt(fd, level, option, 1)
}

// Drops cannot tell on macOS, which counts drops only for the whole host.
func Drops(*net.UDPConn) (count int64, known bool) { return 0, false }
