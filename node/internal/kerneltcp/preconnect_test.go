package kerneltcp

import (
	"io"
	"net"
	"net/netip"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/tcp"
)

func TestPreconnectedSessionNamesASourceThatIsDown(t *testing.T) {
	h := NewHost()
	config := tcp.SourceConfig{Data: data, RequestSize: 100, Preconnect: true}
	must(h.Add(protocols.Role{Kind: tcp.Source, First: 1, Count: 20, Config: protocols.Encode(config)}))
	at := netip.AddrPortFrom(netip.MustParseAddr("127.0.0.1"), must(h.Listen(0)))
	run(t, h, protocols.MemberRange{Count: 1}, netip.AddrPort{})
	_, got, err := collect(t, at, func(c *tcp.CollectorConfig) {
		c.Preconnect = true
		c.RequestSize = config.RequestSize
		c.Sources = slices.Insert(c.Sources, 0, 21)
	})
	if err != nil || got.Packets != 40 || !slices.Equal(got.Missing, []protocols.Member{21}) || got.Postponed == 0 {
		t.Error(got, err)
	}
}

func TestAllConnectionsOpenBeforeTheFirstRequest(t *testing.T) {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	defer func() { _ = listener.Close() }()
	var asked atomic.Int32
	order := []protocols.Member{7, 2, 9, 4, 1}
	go func() {
		// Nothing is answered until all have connected, which plain TCP with one connection never does.
		var conns []net.Conn
		for range order {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			conns = append(conns, conn)
		}
		for _, conn := range conns {
			go func() {
				defer func() { _ = conn.Close() }()
				got := make([]byte, 2*requestSize)
				answer := make([]byte, data.Size())
				_, _ = io.ReadFull(conn, got)
				if _, member := tcp.RequestMembers(got); member == order[asked.Add(1)-1] {
					data.Fill(member, 0, answer)
					_, _ = conn.Write(answer)
				}
			}()
		}
	}()
	_, got, err := collect(t, netip.MustParseAddrPort(listener.Addr().String()), func(c *tcp.CollectorConfig) {
		c.Preconnect = true
		c.Sources = order
		c.Connections = 1
		c.GiveUp = 10 * time.Second
	})
	if err != nil || got.Packets != 10 {
		t.Error(got, err)
	}
}
