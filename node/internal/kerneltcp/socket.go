package kerneltcp

import (
	"errors"
	"syscall"
	"time"
)

// tcpInfo holds the kernel's counters of a connection.
type tcpInfo struct {
	// bytes of data were sent in segments, retransmissions included, each with a TCP
	// header of so many bytes.
	bytes, segments, header int64
	acknowledged            int64   // bytes
	window                  float64 // in segments
	recovering              bool    // from a loss
	unsent                  int     // bytes
	segmentSize             int
	roundTrip, minRoundTrip time.Duration
	// busy is the time with data to send or in flight. It includes the times in which
	// the send buffer and the peer's receive window were the limit.
	busy, sendBufferLimited, receiveWindowLimited time.Duration
	received                                      receivedSegments
}

// receivedSegments counts data segments, in order or not, retransmissions included.
type receivedSegments struct {
	segments uint32 // it wraps
	// size is the kernel's estimate of the bytes in the peer's segments.
	size int
}

// DefaultCC returns the host's congestion control, or "" if it does not tell.
func DefaultCC() string {
	cc, _ := effectiveCC("") // a host without sockets fails more clearly elsewhere
	return cc
}

func withSocket(raw syscall.RawConn, do func(fd int) error) error {
	var inner error
	err := raw.Control(func(fd uintptr) { inner = do(int(fd)) })
	return errors.Join(err, inner)
}

func withConn(conn syscall.Conn, do func(fd int) error) error {
	raw, err := conn.SyscallConn()
	if err != nil {
		return err
	}
	return withSocket(raw, do)
}
