package udp

import (
	"errors"
	"net"
	"net/netip"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

func TestWriteSendsAtMostOneBatch(t *testing.T) {
	e := listen(t, loopback4, unwrapped)
	if n, err := e.Write(numbered(Batch+1, e)); n != Batch || err != nil {
		t.Errorf("sent %d, %v", n, err)
	}
}

func TestReadBatchesGrowWithTheLoad(t *testing.T) {
	e := listen(t, loopback4, unwrapped)
	// Each round fills the batch, unless the kernel defers its delivery.
	largest := 0
	for range 100 {
		e.send(t, numbered(Batch, e)...)
		for received := 0; received < Batch; {
			deadline := time.Now().Add(testTimeout)
			datagrams, err := e.Read(deadline)
			check(t, err)
			if time.Now().After(deadline) {
				t.Fatalf("received %d of %d datagrams", received, Batch)
			}
			if limit := max(initialBatch, 2*largest); len(datagrams) > limit {
				t.Fatalf("read %d datagrams, but the batch should hold %d", len(datagrams), limit)
			}
			largest = max(largest, len(datagrams))
			received += len(datagrams)
		}
	}
	if largest != Batch {
		t.Errorf("the largest batch had %d datagrams, want %d", largest, Batch)
	}
}

func TestBatchesDoNotAllocate(t *testing.T) {
	e := listen(t, loopback4, unwrapped)
	datagrams := numbered(initialBatch-1, e) // too few to grow the batch
	deadline := time.Now().Add(testTimeout)
	allocations := testing.AllocsPerRun(100, func() {
		sent, err := e.Write(datagrams)
		check(t, err)
		for sent > 0 {
			got, err := e.Read(deadline)
			if err != nil || time.Now().After(deadline) {
				t.Fatal("datagrams are missing: ", err)
			}
			sent -= len(got)
		}
	})
	if allocations > 0 {
		t.Errorf("%v allocations for each batch", allocations)
	}
}

// A host with several addresses must answer from the one that was asked.
func TestAReplyLeavesFromTheAddressThatWasAsked(t *testing.T) {
	secondary := netip.MustParseAddr("127.0.0.2")
	for _, network := range []string{"udp", "udp4"} {
		t.Run(network, func(t *testing.T) {
			conn, err := net.ListenUDP(network, nil)
			check(t, err)
			server := newEndpoint(t, conn, secondary, unwrapped)
			client := bindLoopback(t, unwrapped)
			client.send(t, Datagram{Remote: server.address})
			request := server.receive(t, 1)[0]
			if request.Local != secondary || request.Remote != client.address {
				t.Fatalf("the request is %+v", request)
			}
			server.send(t, request)
			if got := client.receive(t, 1)[0].Remote; got != server.address {
				t.Errorf("the reply came from %v, want %v", got, server.address)
			}
			// The same slot must not keep the source address of its last datagram.
			server.send(t, Datagram{Remote: client.address})
			if got := client.receive(t, 1)[0].Remote.Addr(); got != loopback4 {
				t.Errorf("a datagram without Local came from %v", got)
			}
		})
	}
}

func TestDropsCountWhatOverflowedTheBuffer(t *testing.T) {
	const sent = 200
	from := bindLoopback(t, unwrapped)
	to := bindLoopback(t, unwrapped)
	check(t, to.conn.SetReadBuffer(1)) // the kernel's minimum holds a few datagrams
	if drops, known := Drops(to.conn); drops != 0 || !known {
		t.Fatalf("a new socket has %d drops, known: %v", drops, known)
	}
	from.send(t, numbered(sent, to)...)
	var received, drops int64
	for deadline := time.Now().Add(testTimeout); received+drops < sent && time.Now().Before(deadline); {
		datagrams, err := to.Poll()
		check(t, err)
		received += int64(len(datagrams))
		drops, _ = Drops(to.conn)
	}
	if drops == 0 || received+drops != sent {
		t.Errorf("of %d datagrams, %d were received and %d dropped", sent, received, drops)
	}
	check(t, to.conn.Close())
	if _, known := Drops(to.conn); known {
		t.Error("the drops of a closed socket are known")
	}
}

func TestListenGrowsTheBuffersAsFarAsAllowed(t *testing.T) {
	receive, send, err := Buffers(listen(t, loopback4, unwrapped).conn)
	check(t, err)
	for sysctl, got := range map[string]int{"rmem_max": receive, "wmem_max": send} {
		content, err := os.ReadFile("/proc/sys/net/core/" + sysctl)
		if errors.Is(err, os.ErrNotExist) {
			t.Skip("this network namespace hides ", sysctl)
		}
		check(t, err)
		limit, err := strconv.Atoi(strings.TrimSpace(string(content)))
		check(t, err)
		// With CAP_NET_ADMIN the limit does not apply.
		if got != WantedBuffer && got != min(limit, WantedBuffer) {
			t.Errorf("the buffer has %d bytes, with %s at %d", got, sysctl, limit)
		}
	}
}

func socketOption(t *testing.T, conn *net.UDPConn, level, option int) (value int) {
	t.Helper()
	check(t, control(conn, func(fd int) (err error) {
		value, err = unix.GetsockoptInt(fd, level, option)
		return err
	}))
	return value
}

func TestListenForbidsFragments(t *testing.T) {
	conn := listen(t, loopback4, unwrapped).conn
	if got := socketOption(t, conn, unix.IPPROTO_IP, unix.IP_MTU_DISCOVER); got != unix.IP_PMTUDISC_DO {
		t.Errorf("IP_MTU_DISCOVER is %d", got)
	}
	if socketOption(t, conn, unix.SOL_SOCKET, unix.SO_DOMAIN) == unix.AF_INET6 {
		if got := socketOption(t, conn, unix.IPPROTO_IPV6, unix.IPV6_MTU_DISCOVER); got != unix.IPV6_PMTUDISC_DO {
			t.Errorf("IPV6_MTU_DISCOVER is %d", got)
		}
	}
}

func TestMulticastOnLoopback(t *testing.T) {
	group := netip.MustParseAddr("239.255.0.1")
	from := bindLoopback(t, unwrapped)
	to := listen(t, group, unwrapped)
	check(t, MulticastFrom(from.conn, loopback4))
	check(t, Join(to.conn, group, loopback4))
	if got := socketOption(t, from.conn, unix.IPPROTO_IP, unix.IP_MULTICAST_TTL); got != multicastHops {
		t.Errorf("the TTL is %d", got)
	}
	from.send(t, Datagram{Data: []byte("all"), Remote: to.address})
	if got := to.receive(t, 1)[0]; string(got.Data) != "all" || got.Local != group || got.Remote != from.address {
		t.Errorf("received %+v", got)
	}
	if err := Join(to.conn, group, loopback4); !errors.Is(err, unix.EADDRINUSE) || !strings.Contains(err.Error(), group.String()) {
		t.Errorf("joining twice: got %v", err)
	}
}

// Go's poller alone sleeps for at least a millisecond. A tenth of many
// waits escape the scheduling delays of even a loaded machine.
func TestDeadlinesAreFinerThanAMillisecond(t *testing.T) {
	const wait = 200 * time.Microsecond
	e := bindLoopback(t, unwrapped)
	var quick int
	for range 200 {
		start := time.Now()
		_, err := e.Read(start.Add(wait))
		check(t, err)
		if time.Since(start) < 4*wait {
			quick++
		}
	}
	if quick < 20 {
		t.Errorf("only %d of 200 waits of %v took less than %v", quick, wait, 4*wait)
	}
}

func TestZonesBecomeInterfaceIndexes(t *testing.T) {
	for zone, want := range map[string]uint32{"": 0, "7": 7, "lo": 1, "no-such-link": 0} {
		if got := scope(zone); got != want {
			t.Errorf("zone %q has index %d, want %d", zone, got, want)
		}
	}
	var s slot
	var header unix.Msghdr
	remote := netip.MustParseAddrPort("[fe80::1%7]:4660")
	s.setEnds(&header, &Datagram{Remote: remote}, true, false)
	if got := s.remote(); got != remote {
		t.Errorf("%v is read back as %v", remote, got)
	}
}

func TestEachDatagramCarriesItsECN(t *testing.T) {
	for _, c := range []struct{ network, address string }{{"udp4", "127.0.0.1"}, {"udp", "127.0.0.1"}, {"udp", "::1"}} {
		t.Run(c.network+"/"+c.address, func(t *testing.T) {
			address := netip.MustParseAddr(c.address)
			listen(t, address, unwrapped) // which skips where the address is missing
			conn, err := net.ListenUDP(c.network, nil)
			check(t, err)
			e := newEndpoint(t, conn, address, unwrapped)
			for _, local := range []netip.Addr{{}, address} {
				for _, ecn := range []uint8{2, 0, 3, 1} {
					datagrams := numbered(1, e)
					datagrams[0].Local, datagrams[0].ECN = local, ecn
					e.send(t, datagrams...)
					var got []Datagram
					for deadline := time.Now().Add(testTimeout); len(got) == 0 && time.Now().Before(deadline); {
						got, err = e.Read(deadline)
						check(t, err)
					}
					if len(got) != 1 || got[0].ECN != ecn || got[0].Local != address {
						t.Errorf("sent ECN %d, and got %+v", ecn, got)
					}
				}
			}
		})
	}
}
