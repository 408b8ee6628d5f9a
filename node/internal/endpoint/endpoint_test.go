package endpoint

import (
	"context"
	"net"
	"net/netip"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/ticplab/ticplab/internal/udp"
	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/protocols"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

type echo struct{ protocols.Reactive }

func (echo) Receive(_ time.Duration, p protocols.Packet, out protocols.Sender) {
	out.Send(protocols.Packet{From: p.To, To: p.From, Body: p.Body})
}

// requester is member 0. It sends packet to member 1 until it has had enough answers.
type requester struct {
	protocols.Reactive
	packet protocols.Packet
	left   int
}

func (a *requester) Wake(_ time.Duration, out protocols.Sender) { out.Send(a.packet) }
func (a *requester) Done() bool                                 { return a.left == 0 }

func (a *requester) Receive(_ time.Duration, p protocols.Packet, out protocols.Sender) {
	if p.Size() == a.packet.Size() {
		a.left--
	}
	out.Send(a.packet)
}

func listen(t *testing.T) *net.UDPConn {
	conn, err := udp.Listen(0)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	return conn
}

func at(ip string, conn *net.UDPConn) netip.AddrPort {
	return netip.AddrPortFrom(netip.MustParseAddr(ip), udp.Port(conn))
}

func mustNew(t *testing.T, conn net.PacketConn, config Config) *Endpoint {
	e, err := New(conn, config)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

// serve echoes as member 1 to member 0, for whom it knows no address.
func serve(t *testing.T, conn net.PacketConn, key control.Key) (e *Endpoint, stop func() Stats) {
	e = mustNew(t, conn, Config{
		Roles: []LocalRole{{protocols.Role{First: 1, Count: 1}, echo{}}},
		Peers: []control.Peer{{Key: key, Members: []protocols.MemberRange{{First: 0, Count: 1}}}},
	})
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan Stats, 1)
	go func() {
		stats, err := e.Run(ctx)
		if err != nil {
			t.Error(err)
		}
		done <- stats
		close(done)
	}()
	stop = func() Stats {
		cancel()
		return <-done
	}
	t.Cleanup(func() { stop() })
	return e, stop
}

func ask(t *testing.T, conn net.PacketConn, key control.Key, to netip.AddrPort, a *requester) (Stats, error) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	return mustNew(t, conn, Config{
		Roles: []LocalRole{{protocols.Role{Count: 1, Duty: protocols.Awaited}, a}},
		Peers: []control.Peer{{Name: "far", Key: key, Members: []protocols.MemberRange{{First: 1, Count: 1}}, Address: to}},
	}).RunUntilDone(ctx)
}

type wrapped struct{ net.PacketConn }

func TestExchange(t *testing.T) {
	for name, c := range map[string]struct {
		ip     string
		wrap   bool
		header int
	}{"IPv4": {"127.0.0.1", false, 20}, "IPv6": {"::1", false, 40}, "any PacketConn": {"127.0.0.1", true, 20}} {
		t.Run(name, func(t *testing.T) {
			if probe, err := net.ListenPacket("udp", net.JoinHostPort(c.ip, "0")); err != nil {
				t.Skip(err)
			} else {
				_ = probe.Close()
			}
			key := control.NewKey()
			far := listen(t)
			var here, there net.PacketConn = listen(t), far
			if c.wrap {
				here = wrapped{here}
				there = wrapped{there}
			}
			serve(t, there, key)
			a := &requester{packet: protocols.Packet{To: 1, Body: []byte("x"), Padding: 99}, left: 50}
			stats, err := ask(t, here, key, at(c.ip, far), a)
			if want := int64(51 * (100 + 28 + 8 + c.header)); err != nil || !a.Done() || stats.WireBytes != want {
				t.Errorf("%d answers short, %+v (want %d bytes), %v", a.left, stats, want, err)
			}
		})
	}
}

func TestPacketsCostNoAllocation(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("batches need Linux")
	}
	const packets = 5000
	key := control.NewKey()
	far := listen(t)
	serve(t, far, key)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	a := &requester{packet: protocols.Packet{To: 1, Body: make([]byte, 1000)}, left: packets}
	if _, err := ask(t, listen(t), key, at("127.0.0.1", far), a); err != nil || !a.Done() {
		t.Fatal(a.left, err)
	}
	runtime.ReadMemStats(&after)
	if after.Mallocs-before.Mallocs > packets/10 {
		t.Errorf("%d allocations for %d packets each way", after.Mallocs-before.Mallocs, packets)
	}
}

// client speaks to a served endpoint by hand.
type client struct {
	*testing.T
	*cipherState
	conn *net.UDPConn
	to   netip.AddrPort
}

func (c client) write(packet []byte) []byte {
	if _, err := c.conn.WriteToUDPAddrPort(packet, c.to); err != nil {
		c.Fatal(err)
	}
	return packet
}

func (c client) send(body string, echo byte) []byte {
	return c.write(sealed(c.cipherState, header{echo: echo}, protocols.Packet{To: 1, Body: []byte(body)}))
}

func (c client) expect(want string) header {
	c.Helper()
	buffer := make([]byte, 100)
	_ = c.conn.SetReadDeadline(time.Now().Add(time.Minute))
	n, from, err := c.conn.ReadFromUDPAddrPort(buffer)
	body, h, ok := opens(c.cipherState, buffer[:n])
	if err != nil || !ok || string(body) != want || udp.Unmap(from) != c.to {
		c.Fatalf("heard %q from %v (%v, %v), want %q from %v", body, from, ok, err, want, c.to)
	}
	return h
}

func TestForgedAndReplayedPacketsGetNoAnswer(t *testing.T) {
	key := control.NewKey()
	far := listen(t)
	_, stop := serve(t, far, key)
	c := client{t, mustCipherState(t, key), listen(t), at("127.0.0.1", far)}
	first := c.send("first", 0)
	c.expect("first")
	c.write(first)
	c.write(nil)
	c.write([]byte(strings.Repeat("noise", 20)))
	c.write(sealed(mustCipherState(t, control.NewKey()), header{}, protocols.Packet{To: 1, Body: []byte("stranger")}))
	c.write(sealed(c.cipherState, header{}, protocols.Packet{From: 1, To: 1, Body: []byte("reflected")}))
	c.send("last", 0)
	c.expect("last")
	if stats := stop(); stats.Rejected != 5 {
		t.Errorf("%+v", stats)
	}
}

func TestANewAddressIsLimitedUntilItIsValidated(t *testing.T) {
	key := control.NewKey()
	far := listen(t)
	serve(t, far, key)
	c := client{t, mustCipherState(t, key), listen(t), at("127.0.0.1", far)}
	for range maxUnvalidatedPackets {
		c.send("early", 0)
		c.expect("early")
	}
	c.send("too many", 0)
	token := c.expect("").token
	c.send("wrong", token+1)
	c.expect("")
	for range 3 * maxUnvalidatedPackets {
		c.send("proven", token)
		c.expect("proven")
	}
	c.conn = listen(t) // as when a NAT forgets its mapping
	c.send("moved", token)
	if c.expect("moved").token == token {
		t.Error("the new address got the old token")
	}
}

func TestAnswersComeFromTheAddressAsked(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux has all of 127.0.0.0/8")
	}
	only4, err := net.ListenUDP("udp4", nil)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = only4.Close() })
	for _, far := range []*net.UDPConn{listen(t), only4} {
		key := control.NewKey()
		e, _ := serve(t, far, key)
		c := client{t, mustCipherState(t, key), listen(t), at("127.0.0.1", far)}
		c.send("first", 0)
		<-e.clock.Started()
		c.expect("first")
		for _, ip := range []string{"127.0.0.2", "127.0.0.3"} {
			c.to = at(ip, far)
			c.send(ip, 0)
			c.expect(ip)
		}
	}
}

func TestRolesOfOneHostBypassTheSocket(t *testing.T) {
	a := &requester{packet: protocols.Packet{To: 1, Body: []byte("x"), Padding: 5}, left: 1000}
	stats, err := mustNew(t, listen(t), Config{Roles: []LocalRole{
		{protocols.Role{Count: 1, Duty: protocols.Awaited}, a}, {protocols.Role{First: 1, Count: 1}, echo{}},
	}}).RunUntilDone(t.Context())
	if err != nil || !a.Done() || stats.WireBytes != 0 {
		t.Error(a.left, stats, err)
	}
}

func TestMisbehavingMachinesVoidTheTrial(t *testing.T) {
	for want, packet := range map[string]protocols.Packet{
		"past the MTU of the path to far": {To: 1, Padding: udp.MaxDatagram},
		"not its own":                     {From: 1, To: 1},
		"not paired":                      {To: 2},
	} {
		if _, err := ask(t, listen(t), control.NewKey(), at("127.0.0.1", listen(t)), &requester{packet: packet, left: 1}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestMembersMayNotOverlap(t *testing.T) {
	if _, err := New(nil, Config{Peers: []control.Peer{{Members: []protocols.MemberRange{{First: 0, Count: 5}}}, {Members: []protocols.MemberRange{{First: 4, Count: 1}}}}}); err == nil {
		t.Error("two peers share a member")
	}
}

type sleeper struct {
	protocols.Reactive
	wakes []time.Duration
}

func (s *sleeper) Receive(time.Duration, protocols.Packet, protocols.Sender) {}
func (s *sleeper) Wake(now time.Duration, _ protocols.Sender)                { s.wakes = append(s.wakes, now) }
func (s *sleeper) NextWake() time.Duration                                   { return s.wakes[len(s.wakes)-1] + 200*time.Microsecond }
func (s *sleeper) Done() bool                                                { return len(s.wakes) == 50 }

func TestWakesComeFirstAtZeroAndNeverEarly(t *testing.T) {
	s := new(sleeper)
	if _, err := mustNew(t, listen(t), Config{Roles: []LocalRole{{protocols.Role{Count: 1, Duty: protocols.Awaited}, s}}}).RunUntilDone(t.Context()); err != nil {
		t.Fatal(err)
	}
	for i, now := range s.wakes {
		if i == 0 && now != 0 || i > 0 && now < s.wakes[i-1]+200*time.Microsecond {
			t.Fatalf("wake %d of %v", i, s.wakes)
		}
	}
}

// padder answers each packet with a jumbo datagram, and then with the packet itself.
type padder struct{ protocols.Reactive }

func (padder) Receive(now time.Duration, p protocols.Packet, out protocols.Sender) {
	out.Send(protocols.Packet{From: p.To, To: p.From, Padding: 2 * protocols.MTU})
	echo{}.Receive(now, p, out)
}

func TestAnUnvalidatedAddressGetsNoJumboDatagram(t *testing.T) {
	key := control.NewKey()
	far := listen(t)
	e := mustNew(t, far, Config{
		Roles:   []LocalRole{{protocols.Role{First: 1, Count: 1}, padder{}}},
		Peers:   []control.Peer{{Key: key, Members: []protocols.MemberRange{{First: 0, Count: 1}}}},
		Offload: true, ProbesMTU: true,
	})
	var serving sync.WaitGroup
	t.Cleanup(serving.Wait)
	serving.Go(func() { _, _ = e.Run(t.Context()) }) // a failure shows as silence
	c := client{t, mustCipherState(t, key), listen(t), at("127.0.0.1", far)}
	c.send("early", 0)
	c.send("proven", c.expect("early").token)
	if n, err := c.conn.Read(make([]byte, udp.MaxDatagram)); n <= protocols.MTU {
		t.Errorf("a validated address got %d bytes: %v", n, err)
	}
}
