package sshdtest

import (
	"context"
	"net"
	"net/netip"
	"sync/atomic"
	"time"
)

// Path is what a relay does to the bytes that cross it.
type Path struct {
	// Delay is added in each direction.
	Delay time.Duration
	// CutAfter, unless zero, ends a connection once its client has sent so many bytes.
	CutAfter int64
	// Frozen, while true, makes all bytes vanish and leaves connections open.
	Frozen atomic.Bool
	// Connections counts those accepted.
	Connections atomic.Int64
}

// Relay returns a loopback address that leads to the server over path, until
// ctx ends. Its users need KeyAlias.
func (s *Server) Relay(ctx context.Context, path *Path) (netip.AddrPort, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return netip.AddrPort{}, err
	}
	context.AfterFunc(ctx, func() { _ = listener.Close() })
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			path.Connections.Add(1)
			server, err := net.Dial("tcp", s.Address.String())
			if err != nil {
				_ = client.Close()
				continue
			}
			context.AfterFunc(ctx, func() {
				_ = client.Close()
				_ = server.Close()
			})
			go path.forward(server, client, path.CutAfter)
			go path.forward(client, server, 0)
		}
	}()
	return netip.MustParseAddrPort(listener.Addr().String()), nil
}

func (p *Path) forward(to, from net.Conn, limit int64) {
	type chunk struct {
		due   time.Time
		bytes []byte
	}
	inFlight := make(chan chunk, 1024)
	defer close(inFlight)
	go func() {
		for c := range inFlight {
			time.Sleep(time.Until(c.due))
			_, _ = to.Write(c.bytes) // the other direction notices a failure
		}
		_ = to.Close()
	}()
	buffer := make([]byte, 64<<10)
	for carried := int64(0); limit == 0 || carried < limit; {
		n, err := from.Read(buffer)
		if err != nil {
			return
		}
		carried += int64(n)
		if !p.Frozen.Load() {
			inFlight <- chunk{time.Now().Add(p.Delay), append([]byte(nil), buffer[:n]...)}
		}
	}
}
