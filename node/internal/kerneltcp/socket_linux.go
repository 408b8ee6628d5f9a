package kerneltcp

import (
	"fmt"
	"net"
	"os"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

const (
	// The bytes of a TCP header without options, and of the padded timestamp option (RFC
	// 7323).
	plainHeader     = 20
	timestampOption = 12
	hasTimestamps   = 1 // TCPI_OPT_TIMESTAMPS
	recoveryState   = 3 // TCP_CA_Recovery, which only TCP_CA_Loss follows
)

// deferHandshakeAck makes the handshake's last packet wait for the request and carry
// it. On a socket that dials, that is what this option does.
func deferHandshakeAck(fd int) error {
	return unix.SetsockoptInt(fd, unix.IPPROTO_TCP, unix.TCP_DEFER_ACCEPT, 1)
}

// delayAcks, on a listener, lets the acknowledgement of a request ride on the
// answer. Its connections inherit that.
func delayAcks(fd int) error { return unix.SetsockoptInt(fd, unix.IPPROTO_TCP, unix.TCP_QUICKACK, 0) }

// quickAcks gives a dialled socket back the quick acknowledgements of a new
// connection, which it lost when its request carried one.
func quickAcks(fd int) error { return unix.SetsockoptInt(fd, unix.IPPROTO_TCP, unix.TCP_QUICKACK, 1) }

// cork holds back a segment that is not full, so that the FIN can ride on it.
func cork(fd int) error { return unix.SetsockoptInt(fd, unix.IPPROTO_TCP, unix.TCP_CORK, 1) }

// unacknowledged returns the bytes in the send buffer, sent or not.
func unacknowledged(fd int) (int, error) {
	bytes, err := unix.IoctlGetUint32(fd, unix.SIOCOUTQ)
	return int(bytes), err
}

func setCC(fd int, cc string) error {
	if cc == "" {
		return nil
	}
	if err := unix.SetsockoptString(fd, unix.IPPROTO_TCP, unix.TCP_CONGESTION, cc); err != nil {
		allowed, _ := os.ReadFile("/proc/sys/net/ipv4/tcp_allowed_congestion_control") // it only adds to the hint
		return fmt.Errorf("the kernel refuses cc %q (%w): choose one of net.ipv4.tcp_allowed_congestion_control (%s), or have root add it there",
			cc, err, strings.TrimSpace(string(allowed)))
	}
	return nil
}

// setSegmentSize, unless size is 0, limits the data in a segment. The kernel
// takes the timestamps, which are on by default, out of the limit.
func setSegmentSize(fd, size int) error {
	if size == 0 {
		return nil
	}
	return unix.SetsockoptInt(fd, unix.IPPROTO_TCP, unix.TCP_MAXSEG, size+timestampOption)
}

// effectiveCC returns the congestion control that asking for cc puts in force.
func effectiveCC(cc string) (string, error) {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return "", os.NewSyscallError("socket", err)
	}
	defer func() { _ = unix.Close(fd) }() // nothing was written
	if err := setCC(fd, cc); err != nil {
		return "", err
	}
	return unix.GetsockoptString(fd, unix.IPPROTO_TCP, unix.TCP_CONGESTION)
}

// sendBufferFull reports whether the kernel would keep a writer waiting.
func sendBufferFull(conn *net.TCPConn) bool {
	var ready int
	err := withConn(conn, func(fd int) (err error) {
		ready, err = unix.Poll([]unix.PollFd{{Fd: int32(fd), Events: unix.POLLOUT}}, 0)
		return err
	})
	return err == nil && ready == 0
}

func readTCPInfo(conn *net.TCPConn) (s tcpInfo, known bool) {
	var info *unix.TCPInfo
	err := withConn(conn, func(fd int) (err error) {
		info, err = unix.GetsockoptTCPInfo(fd, unix.IPPROTO_TCP, unix.TCP_INFO)
		return err
	})
	if err != nil {
		return s, false
	}
	s = tcpInfo{
		bytes: int64(info.Bytes_sent), segments: int64(info.Segs_out), header: plainHeader,
		segmentSize: int(info.Snd_mss), window: float64(info.Snd_cwnd), roundTrip: time.Duration(info.Rtt) * time.Microsecond,
		acknowledged:         int64(info.Bytes_acked),
		recovering:           info.Ca_state >= recoveryState,
		unsent:               int(info.Notsent_bytes),
		minRoundTrip:         time.Duration(info.Min_rtt) * time.Microsecond,
		busy:                 time.Duration(info.Busy_time) * time.Microsecond,
		sendBufferLimited:    time.Duration(info.Sndbuf_limited) * time.Microsecond,
		receiveWindowLimited: time.Duration(info.Rwnd_limited) * time.Microsecond,
		received:             receivedSegments{segments: info.Data_segs_in, size: int(info.Rcv_mss)},
	}
	if info.Options&hasTimestamps != 0 {
		s.header += timestampOption
	}
	return s, info.Bytes_sent > 0 || info.Data_segs_out == 0 // bytes are counted from Linux 4.19 on
}
