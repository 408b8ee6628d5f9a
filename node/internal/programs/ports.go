package programs

import (
	"errors"
	"io"
	"net"
	"syscall"
)

// anyPortAttempts bounds the search for a port that is free for UDP too, where the
// kernel chooses it for TCP.
const anyPortAttempts = 20

// reservation holds a port for TCP and UDP, until a program is about to bind it.
type reservation struct {
	port    uint16
	sockets []io.Closer
}

// reserve takes port, or any port for 0.
func reserve(port uint16) (reservation, error) {
	for attempt := 1; ; attempt++ {
		listener, err := net.ListenTCP("tcp", &net.TCPAddr{Port: int(port)})
		if err != nil {
			return reservation{}, err
		}
		bound := listener.Addr().(*net.TCPAddr).Port
		conn, err := net.ListenUDP("udp", &net.UDPAddr{Port: bound})
		if err == nil {
			return reservation{uint16(bound), []io.Closer{listener, conn}}, nil
		}
		_ = listener.Close() // it has accepted nothing
		if port != 0 || attempt == anyPortAttempts || !errors.Is(err, syscall.EADDRINUSE) {
			return reservation{}, err
		}
	}
}

func (r *reservation) release() {
	for _, socket := range r.sockets {
		_ = socket.Close() // nothing was written
	}
	r.sockets = nil
}
