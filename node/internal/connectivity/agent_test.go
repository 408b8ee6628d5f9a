package connectivity

import (
	"net"
	"net/netip"
	"runtime"
	"testing"
	"time"

	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/protocols"
)

func TestOnlyANewAuthenticRequestIsAnswered(t *testing.T) {
	key := control.NewKey()
	agent := NewAgent([]control.Key{key})
	defer agent.Close()
	valid := header{number: 7}.seal(key, request)
	refused := []packet{header{}.seal(control.NewKey(), request), header{keyIndex: 1}.seal(key, request), header{}.seal(key, response)}
	for i := range valid {
		altered := valid
		altered[i] ^= 1
		refused = append(refused, altered)
	}
	for _, p := range refused {
		if _, answered := agent.answer(p); answered {
			t.Errorf("%x is answered", p)
		}
	}
	if reply, answered := agent.answer(valid); !answered || reply != valid.header().seal(key, response) {
		t.Errorf("the answer is %x", reply)
	}
	if _, answered := agent.answer(valid); answered {
		t.Error("a replay is answered")
	}
}

func TestSelection(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux has all of 127.0.0.0/8 on loopback")
	}
	must := func(port uint16, err error) uint16 {
		if err != nil {
			t.Fatal(err)
		}
		return port
	}
	keys := []control.Key{control.NewKey(), control.NewKey()}
	responder, sender := NewAgent(keys), NewAgent(nil)
	defer responder.Close()
	defer sender.Close()
	must(sender.ListenUDP(0))
	udpPort, tcpPort := must(responder.ListenUDP(0)), must(responder.ListenTCP(0))

	echo, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = echo.Close() }()
	go func() {
		for buffer := make([]byte, 100); ; {
			n, from, err := echo.ReadFrom(buffer)
			if err != nil {
				return
			}
			_, _ = echo.WriteTo(buffer[:n], from)
		}
	}()

	both := []netip.Addr{netip.MustParseAddr("127.0.0.2"), netip.MustParseAddr("127.0.0.1")}
	got := <-sender.Run(control.RunChecks{Limit: time.Minute, Targets: []control.Target{
		{Transport: protocols.UDP, Candidates: both[:1], Port: udpPort, Key: keys[0]},
		{Transport: protocols.KernelTCP, Candidates: both, Port: tcpPort, Key: keys[1], KeyIndex: 1},
		{Transport: protocols.UDP, Candidates: both, Port: udpPort, Key: control.NewKey()},
		{Transport: protocols.KernelTCP, Candidates: both, Port: tcpPort, Key: control.NewKey()},
		{Transport: protocols.UDP, Candidates: both[1:], Port: netip.MustParseAddrPort(echo.LocalAddr().String()).Port(), Key: control.NewKey()},
	}})
	if want := []byte{0, 0, control.NoCandidate, control.NoCandidate, control.NoCandidate}; string(got.Selected) != string(want) {
		t.Errorf("selected %v, want %v", got.Selected, want)
	}
}
