package kerneltcp

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/node/internal/trialclock"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/tcp"
)

var (
	key  = control.NewKey()
	data = protocols.Data{Seed: 3, Packets: 2, PacketSize: 500}
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// run runs h against one peer, until the returned function is called.
func run(t *testing.T, h *Host, members protocols.MemberRange, at netip.AddrPort) (stop func() error) {
	clock := trialclock.New()
	clock.Start()
	ctx, cancel := context.WithCancel(context.Background())
	ended := make(chan error, 1)
	go func() {
		ended <- h.Run(ctx, clock, []control.Peer{{Key: key, Members: []protocols.MemberRange{members}, TCP: at}})
	}()
	stop = sync.OnceValue(func() error {
		cancel()
		return <-ended
	})
	t.Cleanup(func() { _ = stop() })
	return stop
}

// sources serves members 1 to 20.
func sources(t *testing.T, holds protocols.Data) (*Host, netip.AddrPort, func() error) {
	h := NewHost()
	must(h.Add(protocols.Role{Kind: tcp.Source, First: 1, Count: 20, Config: protocols.Encode(tcp.SourceConfig{Data: holds})}))
	at := netip.AddrPortFrom(netip.MustParseAddr("127.0.0.1"), must(h.Listen(0)))
	return h, at, run(t, h, protocols.MemberRange{Count: 1}, netip.AddrPort{})
}

func collect(t *testing.T, at netip.AddrPort, change func(*tcp.CollectorConfig)) (*Host, protocols.Collection, error) {
	config := tcp.CollectorConfig{Connections: 3, Data: data, GiveUp: time.Minute}
	for member := range protocols.Member(20) {
		config.Sources = append(config.Sources, member+1)
	}
	change(&config)
	h := NewHost()
	task := must(h.Add(protocols.Role{Kind: tcp.Collector, Duty: protocols.Awaited, Count: 1, Config: protocols.Encode(config)}))
	stop := run(t, h, protocols.MemberRange{First: 1, Count: 20}, at)
	<-h.Done()
	err := stop()
	return h, *task.Report().Collection, err
}

func asIs(*tcp.CollectorConfig) {}

func TestASessionTakesFewPacketsAndLeavesNoTimeWait(t *testing.T) {
	server, at, stop := sources(t, data)
	client, got, err := collect(t, at, asIs)
	if err != nil || stop() != nil || got.Packets != 40 || len(got.Missing) > 0 {
		t.Fatal(got, err)
	}
	if runtime.GOOS != "linux" {
		return
	}
	// Six packets each is the rule; a busy machine lets a delayed ACK out now and then.
	packets := float64(client.WireBytes()+server.WireBytes()-20*(requestSize+data.Size())) / 52 / 20
	if packets < 4.5 || packets > 6.9 {
		t.Errorf("%.1f packets a connection", packets)
	}
	for _, table := range []string{"/proc/net/tcp", "/proc/net/tcp6"} {
		sockets, _ := os.ReadFile(table)
		for line := range strings.Lines(string(sockets)) {
			if f := strings.Fields(line); strings.HasSuffix(f[1], fmt.Sprintf(":%04X", at.Port())) && f[3] == "06" {
				t.Errorf("left in TIME_WAIT: %s", line)
			}
		}
	}
}

func TestDataProducedDuringTheSession(t *testing.T) {
	slow := protocols.Data{Seed: 3, Packets: 4, PacketSize: 500, Interval: 20 * time.Millisecond}
	_, at, _ := sources(t, slow)
	_, got, err := collect(t, at, func(c *tcp.CollectorConfig) {
		c.Data = slow
		c.Connections = 10
	})
	if err != nil || got.Packets != 80 || got.Duration < 2*3*slow.Interval {
		t.Error(got, err)
	}
}

func TestWrongDataVoidsTheSession(t *testing.T) {
	_, at, _ := sources(t, protocols.Data{Seed: 4, Packets: 2, PacketSize: 500})
	if _, _, err := collect(t, at, asIs); err == nil || !strings.Contains(err.Error(), "wrong data") {
		t.Error(err)
	}
}

func TestSilentSourcesAreNamedMissing(t *testing.T) {
	silent := must(net.Listen("tcp", "127.0.0.1:0"))
	defer func() { _ = silent.Close() }()
	for _, change := range []func(*tcp.CollectorConfig){
		func(c *tcp.CollectorConfig) { c.GiveUp = 10 * time.Millisecond },
		func(c *tcp.CollectorConfig) { c.Limit = 70 * time.Millisecond },
	} {
		_, got, err := collect(t, netip.MustParseAddrPort(silent.Addr().String()), change)
		if err != nil || len(got.Missing) != 20 || got.Packets != 0 {
			t.Error(got, err)
		}
	}
}

func TestSourcesAreDialledInOrderAndFewAtOnce(t *testing.T) {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	defer func() { _ = listener.Close() }()
	asked := make(chan protocols.Member, 20)
	var open, most atomic.Int32
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			most.Store(max(most.Load(), open.Add(1)))
			go func() {
				got := make([]byte, requestSize)
				answer := make([]byte, data.Size())
				_, _ = io.ReadFull(conn, got)
				asked <- protocols.Member(got[7])
				data.Fill(protocols.Member(got[7]), 0, answer)
				time.Sleep(time.Millisecond) // so that too many connections would show
				open.Add(-1)
				_, _ = conn.Write(answer)
				_ = conn.Close()
			}()
		}
	}()
	order := []protocols.Member{7, 2, 9, 4, 1}
	_, got, err := collect(t, netip.MustParseAddrPort(listener.Addr().String()), func(c *tcp.CollectorConfig) {
		c.Sources = order
		c.Connections = 1
	})
	if err != nil || got.Packets != 10 || most.Load() != 1 || !slices.Equal(order, []protocols.Member{<-asked, <-asked, <-asked, <-asked, <-asked}) {
		t.Error(got, err, most.Load())
	}
}

func TestForgedAndReplayedRequestsGetNoData(t *testing.T) {
	_, at, _ := sources(t, data)
	fetch := func(message []byte) int {
		conn := must(net.DialTCP("tcp", nil, net.TCPAddrFromAddrPort(at)))
		defer func() { _ = conn.Close() }()
		must(conn.Write(message))
		_ = conn.CloseWrite()
		n, _ := io.ReadFull(conn, make([]byte, data.Size()))
		return n
	}
	good := request(key, 0, 5)
	bad := [][]byte{request(control.NewKey(), 0, 5), request(key, 0, 21), request(key, 3, 5), []byte("GET / HTTP/1.0\r\n\r\n\r\n")}
	for size := range good {
		bad = append(bad, good[:size])
	}
	for _, message := range bad {
		if n := fetch(message); n != 0 {
			t.Errorf("%x got %d bytes", message, n)
		}
	}
	if first, again := fetch(good), fetch(good); first != 1000 || again != 0 {
		t.Errorf("a request got %d bytes, and %d the second time", first, again)
	}
}
