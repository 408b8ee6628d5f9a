package kerneltcp

import (
	"fmt"
	"net"
	"syscall"
)

func deferHandshakeAck(int) error { return nil }
func delayAcks(int) error         { return nil }
func quickAcks(int) error         { return nil }
func cork(int) error              { return nil }
func setCC(int, string) error     { return nil }

func unacknowledged(fd int) (int, error) {
	return syscall.GetsockoptInt(fd, syscall.SOL_SOCKET, syscall.SO_NWRITE)
}

func setSegmentSize(_, size int) error {
	if size != 0 {
		return fmt.Errorf("packet_size %d cannot be set on the TCP of macOS: remove it, or use Linux hosts", size)
	}
	return nil
}

func effectiveCC(cc string) (string, error) {
	if cc != "" {
		return "", fmt.Errorf("cc %q cannot be chosen on macOS: remove it, or use Linux hosts", cc)
	}
	return "", nil
}

func sendBufferFull(*net.TCPConn) bool { return false }

func readTCPInfo(*net.TCPConn) (s tcpInfo, known bool) { return s, false }
