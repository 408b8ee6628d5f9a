package udp

import (
	"bytes"
	"errors"
	"net"
	"net/netip"
	"slices"
	"syscall"
	"testing"
	"time"
)

// testTimeout outlasts any stall of a loaded machine.
const testTimeout = 30 * time.Second

var (
	loopback4 = netip.MustParseAddr("127.0.0.1")
	loopback6 = netip.IPv6Loopback()
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// endpoint is a Socket with its connection and its loopback address.
type endpoint struct {
	*Socket
	conn    *net.UDPConn
	address netip.AddrPort
}

// wrapper returns the connection that New is given for a socket of the kernel.
type wrapper func(*net.UDPConn) net.PacketConn

func unwrapped(conn *net.UDPConn) net.PacketConn { return conn }

// opaque hides the type of conn, which makes New fall back to singleIO.
func opaque(conn *net.UDPConn) net.PacketConn { return struct{ net.PacketConn }{conn} }

func eachIO(t *testing.T, test func(*testing.T, wrapper)) {
	t.Run("native", func(t *testing.T) { test(t, unwrapped) })
	t.Run("fallback", func(t *testing.T) { test(t, opaque) })
}

func newEndpoint(t *testing.T, conn *net.UDPConn, ip netip.Addr, wrap wrapper) endpoint {
	e := endpoint{New(wrap(conn)), conn, netip.AddrPortFrom(ip, Port(conn))}
	t.Cleanup(func() {
		e.Release()
		_ = conn.Close() // the test may have closed it
	})
	return e
}

// bindLoopback returns an endpoint on an IPv4 socket with default options.
func bindLoopback(t *testing.T, wrap wrapper) endpoint {
	t.Helper()
	conn, err := net.ListenUDP("udp4", net.UDPAddrFromAddrPort(netip.AddrPortFrom(loopback4, 0)))
	check(t, err)
	return newEndpoint(t, conn, loopback4, wrap)
}

// listen returns an endpoint on a socket from Listen, to be reached at ip.
func listen(t *testing.T, ip netip.Addr, wrap wrapper) endpoint {
	t.Helper()
	conn, err := Listen(0)
	check(t, err)
	return newEndpoint(t, conn, ip, wrap)
}

// numbered returns count datagrams for to. The ith holds i bytes of value i.
func numbered(count int, to endpoint) []Datagram {
	datagrams := make([]Datagram, count)
	for i := range datagrams {
		datagrams[i] = Datagram{Data: bytes.Repeat([]byte{byte(i)}, i), Remote: to.address}
	}
	return datagrams
}

func (e endpoint) send(t *testing.T, datagrams ...Datagram) {
	t.Helper()
	for len(datagrams) > 0 {
		n, err := e.Write(datagrams)
		check(t, err)
		datagrams = datagrams[n:]
	}
}

// receive returns copies of the next count datagrams.
func (e endpoint) receive(t *testing.T, count int) []Datagram {
	t.Helper()
	var all []Datagram
	deadline := time.Now().Add(testTimeout)
	for len(all) < count {
		if time.Now().After(deadline) {
			t.Fatalf("received %d of %d datagrams", len(all), count)
		}
		datagrams, err := e.Read(deadline)
		check(t, err)
		for _, d := range datagrams {
			d.Data = slices.Clone(d.Data)
			all = append(all, d)
		}
	}
	return all
}

// startRead calls Read in the background, and sends its error on the channel.
func (e endpoint) startRead(deadline time.Time) <-chan error {
	done := make(chan error, 1)
	go func() {
		_, err := e.Read(deadline)
		done <- err
	}()
	return done
}

func awaitRead(t *testing.T, done <-chan error) error {
	t.Helper()
	select {
	case err := <-done:
		return err
	case <-time.After(testTimeout):
		t.Fatal("Read has not returned")
		return nil
	}
}

func wantBlocked(t *testing.T, done <-chan error) {
	t.Helper()
	select {
	case err := <-done:
		t.Fatalf("Read returned %v with nothing to read", err)
	case <-time.After(20 * time.Millisecond):
	}
}

func TestDatagramsArriveIntactAndInOrder(t *testing.T) {
	for _, ip := range []netip.Addr{loopback4, loopback6} {
		t.Run(ip.String(), func(t *testing.T) {
			probe, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.AddrPortFrom(ip, 0)))
			if err != nil {
				t.Skip("this loopback address is not configured: ", err)
			}
			check(t, probe.Close())
			eachIO(t, func(t *testing.T, wrap wrapper) {
				from := listen(t, ip, wrap)
				to := listen(t, ip, wrap)
				sent := numbered(2*Batch+1, to) // the first is empty
				from.send(t, sent...)
				for i, got := range to.receive(t, len(sent)) {
					if !bytes.Equal(got.Data, sent[i].Data) || got.Remote != from.address {
						t.Fatalf("datagram %d is %v from %v, want %v from %v", i, got.Data, got.Remote, sent[i].Data, from.address)
					}
				}
			})
		})
	}
}

func TestALongDatagramIsTruncated(t *testing.T) {
	eachIO(t, func(t *testing.T, wrap wrapper) {
		from := bindLoopback(t, wrap)
		to := bindLoopback(t, wrap)
		data := bytes.Repeat([]byte("0123456789"), MaxDatagram)
		for _, size := range []int{MaxDatagram, MaxDatagram + 1, 5} {
			from.send(t, Datagram{Data: data[:size], Remote: to.address})
			want := data[:min(size, MaxDatagram)]
			if got := to.receive(t, 1)[0].Data; !bytes.Equal(got, want) {
				t.Errorf("%d bytes arrived as %d, want their first %d", size, len(got), len(want))
			}
		}
	})
}

func TestWriteStopsAtTheDatagramThatFails(t *testing.T) {
	eachIO(t, func(t *testing.T, wrap wrapper) {
		from := bindLoopback(t, wrap)
		to := bindLoopback(t, wrap)
		datagrams := numbered(4, to)
		datagrams[2].Data = make([]byte, 1<<16) // more than UDP can carry
		var sent int
		var err error
		for err == nil && sent < len(datagrams) {
			var n int
			n, err = from.Write(datagrams[sent:])
			sent += n
		}
		if sent != 2 || !errors.Is(err, syscall.EMSGSIZE) {
			t.Fatalf("sent %d before %v, want 2 before EMSGSIZE", sent, err)
		}
		from.send(t, datagrams[3])
		if got := to.receive(t, 3); len(got) != 3 || !bytes.Equal(got[2].Data, datagrams[3].Data) {
			t.Errorf("received %v", got)
		}
	})
}

func TestPollReturnsWhatHasArrived(t *testing.T) {
	eachIO(t, func(t *testing.T, wrap wrapper) {
		e := bindLoopback(t, wrap)
		if got, err := e.Poll(); len(got) != 0 || err != nil {
			t.Fatalf("an idle socket gives %v, %v", got, err)
		}
		e.send(t, Datagram{Data: []byte("x"), Remote: e.address})
		for deadline := time.Now().Add(testTimeout); time.Now().Before(deadline); {
			got, err := e.Poll()
			check(t, err)
			if len(got) == 1 && string(got[0].Data) == "x" {
				return
			}
		}
		t.Error("Poll never returned the datagram")
	})
}

func TestReadReturnsAtItsDeadline(t *testing.T) {
	eachIO(t, func(t *testing.T, wrap wrapper) {
		e := bindLoopback(t, wrap)
		// This leaves a far deadline in force, which a nearer one must replace.
		e.send(t, Datagram{Remote: e.address})
		check(t, awaitRead(t, e.startRead(time.Now().Add(time.Hour))))
		for _, wait := range []time.Duration{-time.Second, 200 * time.Microsecond, 10 * time.Millisecond} {
			deadline := time.Now().Add(wait)
			check(t, awaitRead(t, e.startRead(deadline)))
			if early := time.Until(deadline); early > 0 {
				t.Errorf("a wait of %v ended %v early", wait, early)
			}
		}
	})
}

func TestReadWithoutADeadlineWaitsForADatagram(t *testing.T) {
	eachIO(t, func(t *testing.T, wrap wrapper) {
		from := bindLoopback(t, wrap)
		to := bindLoopback(t, wrap)
		check(t, awaitRead(t, to.startRead(time.Now()))) // an expired deadline must not linger
		done := to.startRead(time.Time{})
		wantBlocked(t, done)
		from.send(t, Datagram{Remote: to.address})
		check(t, awaitRead(t, done))
	})
}

func TestInterruptEndsTheNextOrTheCurrentRead(t *testing.T) {
	eachIO(t, func(t *testing.T, wrap wrapper) {
		e := bindLoopback(t, wrap)
		// The next Read sets a deadline of its own, which must not undo this.
		e.Interrupt()
		check(t, awaitRead(t, e.startRead(time.Now().Add(time.Hour))))

		done := e.startRead(time.Time{})
		wantBlocked(t, done)
		e.Interrupt()
		check(t, awaitRead(t, done))
	})
}

func TestAClosedConnectionIsAnError(t *testing.T) {
	eachIO(t, func(t *testing.T, wrap wrapper) {
		e := bindLoopback(t, wrap)
		done := e.startRead(time.Time{})
		wantBlocked(t, done)
		check(t, e.conn.Close())
		readErr := awaitRead(t, done)
		_, pollErr := e.Poll()
		_, writeErr := e.Write(numbered(1, e))
		for call, err := range map[string]error{"Read": readErr, "Poll": pollErr, "Write": writeErr} {
			if !errors.Is(err, net.ErrClosed) {
				t.Errorf("%s: got %v", call, err)
			}
		}
	})
}

func TestReleaseLeavesTheConnectionUsable(t *testing.T) {
	eachIO(t, func(t *testing.T, wrap wrapper) {
		from := bindLoopback(t, wrap)
		to := bindLoopback(t, wrap)
		from.send(t, Datagram{Data: []byte("x"), Remote: to.address})
		to.Interrupt() // leaves a deadline in the past
		to.Release()
		if n, err := to.conn.Read(make([]byte, 8)); n != 1 || err != nil {
			t.Errorf("read %d bytes, %v", n, err)
		}
	})
}

// foreignConn receives endless datagrams from an address that is not UDP's.
type foreignConn struct{ net.PacketConn }

func (foreignConn) ReadFrom([]byte) (int, net.Addr, error) { return 0, &net.UnixAddr{}, nil }

func TestFallbackRefusesOtherAddressTypes(t *testing.T) {
	if got, err := New(foreignConn{}).Read(time.Time{}); err == nil {
		t.Errorf("got %v", got)
	}
}

func TestListenRefusesAPortInUse(t *testing.T) {
	first := listen(t, loopback4, unwrapped)
	second, err := Listen(first.address.Port())
	if err == nil {
		check(t, second.Close())
	}
	if !errors.Is(err, syscall.EADDRINUSE) {
		t.Errorf("got %v", err)
	}
}

func TestBuffersAreInTheUnitOfTheRequest(t *testing.T) {
	const wantReceive, wantSend = 48 << 10, 32 << 10 // below any system's limit
	conn := bindLoopback(t, unwrapped).conn
	check(t, errors.Join(conn.SetReadBuffer(wantReceive), conn.SetWriteBuffer(wantSend)))
	if receive, send, err := Buffers(conn); receive != wantReceive || send != wantSend || err != nil {
		t.Errorf("got %d, %d, %v", receive, send, err)
	}
}
