package sshdtest

import (
	"errors"
	"net/netip"
	"os"
	"runtime"
	"syscall"
)

// onLoopback gives the server a port. On Linux, a socket that is bound but does not
// listen keeps it: sshd can bind it too, no other test is given it, and a killed
// server's port refuses connections.
func onLoopback(s *Server, _ int) error {
	s.releasePort()
	syscall.ForkLock.RLock()
	socket, err := syscall.Socket(syscall.AF_INET, syscall.SOCK_STREAM, 0)
	if err == nil {
		syscall.CloseOnExec(socket)
	}
	syscall.ForkLock.RUnlock()
	if err != nil {
		return err
	}
	s.reservation = os.NewFile(uintptr(socket), "port")
	loopback := [4]byte{127, 0, 0, 1}
	errReuse := syscall.SetsockoptInt(socket, syscall.SOL_SOCKET, syscall.SO_REUSEADDR, 1)
	errBind := syscall.Bind(socket, &syscall.SockaddrInet4{Addr: loopback})
	bound, errName := syscall.Getsockname(socket)
	if err := errors.Join(errReuse, errBind, errName); err != nil {
		return err
	}
	s.Address = netip.AddrPortFrom(netip.AddrFrom4(loopback), uint16(bound.(*syscall.SockaddrInet4).Port))
	if runtime.GOOS != "linux" {
		s.releasePort()
	}
	return nil
}

func (s *Server) releasePort() {
	if s.reservation != nil {
		_ = s.reservation.Close() // it carried nothing
		s.reservation = nil
	}
}
