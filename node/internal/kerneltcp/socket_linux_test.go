package kerneltcp

import (
	"net"
	"syscall"
	"testing"
)

func TestTheKernelKeepsToASegmentSize(t *testing.T) {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	defer func() { _ = listener.Close() }()
	dialer := net.Dialer{Control: func(_, _ string, raw syscall.RawConn) error {
		return withSocket(raw, func(fd int) error { return setSegmentSize(fd, 200) })
	}}
	conn := must(dialer.Dial("tcp", listener.Addr().String())).(*net.TCPConn)
	defer func() { _ = conn.Close() }()
	// Without timestamps their room goes to data, and a flow warns of that.
	if s, _ := readTCPInfo(conn); s.segmentSize+int(s.header) != 200+plainHeader+timestampOption {
		t.Errorf("segments of %d bytes under a header of %d", s.segmentSize, s.header)
	}
}
