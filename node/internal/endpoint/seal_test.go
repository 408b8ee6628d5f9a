package endpoint

import (
	"bytes"
	"math"
	"net/netip"
	"testing"

	"pgregory.net/rapid"

	"github.com/ticplab/ticplab/internal/udp"
	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/protocols"
)

func mustCipherState(t testing.TB, key control.Key) *cipherState {
	c, err := newCipherState(key)
	if err != nil {
		t.Fatal(err)
	}
	return &c
}

func sealed(c *cipherState, h header, packet protocols.Packet) []byte {
	out := bytes.Repeat([]byte{0xff}, packet.Size()+protocols.SealOverhead)
	h.from = packet.From
	h.to = packet.To
	c.seal(out, h, packet)
	return out
}

func opens(c *cipherState, packet []byte) ([]byte, header, bool) {
	packet = bytes.Clone(packet)
	h, ok := parseHeader(packet)
	if !ok {
		return nil, h, false
	}
	body, ok := c.open(packet, h)
	return body, h, ok
}

func TestOnlyTheWholePacketOpensAndOnlyOnce(t *testing.T) {
	key := control.NewKey()
	sender := mustCipherState(t, key)
	receiver := mustCipherState(t, key)
	packet := sealed(sender, header{token: 3, echo: 4}, protocols.Packet{From: 0xabcdef, To: 0x123456, Body: []byte("a secret"), Padding: 2})
	if want := []byte{0xab, 0xcd, 0xef, 0x12, 0x34, 0x56, 0, 0, 0, 1, 3, 4}; !bytes.HasPrefix(packet, want) || bytes.Contains(packet, []byte("secret")) {
		t.Fatalf("sealed as %x", packet)
	}
	for i := range packet {
		if _, _, ok := opens(receiver, packet[:i]); ok {
			t.Errorf("opens when cut to %d bytes", i)
		}
		changed := bytes.Clone(packet)
		changed[i] ^= 1
		if _, _, ok := opens(receiver, changed); ok {
			t.Errorf("opens with byte %d changed", i)
		}
	}
	if _, _, ok := opens(mustCipherState(t, control.NewKey()), packet); ok {
		t.Error("opens under another key")
	}
	body, h, ok := opens(receiver, packet)
	if !ok || string(body) != "a secret\x00\x00" || h != (header{0xabcdef, 0x123456, 1, 3, 4}) {
		t.Errorf("opened as %q, %+v, %v", body, h, ok)
	}
	if _, _, ok := opens(receiver, packet); ok {
		t.Error("opens twice")
	}
}

func TestReplayWindowAcceptsEachRecentCounterOnce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var w replayWindow
		seen := map[int64]bool{}
		newest := rapid.SampledFrom([]int64{1, math.MaxUint32 - 50000}).Draw(t, "start")
		w.accept(uint32(newest))
		seen[newest] = true
		for _, step := range rapid.SliceOf(rapid.Int64Range(-9000, 9000)).Draw(t, "steps") {
			counter := min(max(newest+step, 1), math.MaxUint32)
			got := w.accept(uint32(counter))
			if got && seen[counter] || !got && !seen[counter] && newest-counter <= 8128 {
				t.Fatalf("admit(%d) is %v after %d", counter, got, newest)
			}
			seen[counter] = seen[counter] || got
			newest = max(newest, counter)
		}
	})
}

func address(port uint16) path {
	return path{remote: netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), port)}
}

// The peer stays at port 1, and its packets are raced from other addresses.
func TestUnvalidatedAddressesShareOneLimit(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := pathValidator{validated: address(1)}
		misdirected := 0
		for _, port := range rapid.SliceOfN(rapid.Uint16Range(1, 4), 0, 2000).Draw(t, "ports") {
			p.observe(address(port), header{})
			if to, _ := p.next(); to != address(1) {
				misdirected++
			}
		}
		if misdirected > maxUnvalidatedPackets {
			t.Fatalf("%d packets went astray", misdirected)
		}
	})
}

func TestAnOldEchoValidatesNoLaterAddress(t *testing.T) {
	var p pathValidator
	p.observe(address(1), header{})
	_, token := p.next()
	for port := range uint16(1000) {
		p.observe(address(port+1), header{echo: token})
		if p.validated != address(1) {
			t.Fatalf("%v is proven", p.validated)
		}
	}
}

func FuzzOpen(f *testing.F) {
	var key control.Key
	genuine := sealed(mustCipherState(f, key), header{}, protocols.Packet{From: 1, Body: []byte("hello")})
	f.Add(genuine)
	f.Add(genuine[:protocols.SealOverhead])
	f.Add(sealed(mustCipherState(f, control.NewKey()), header{}, protocols.Packet{From: 1, To: 2}))
	f.Fuzz(func(t *testing.T, data []byte) {
		e, err := New(nil, Config{
			Roles: []LocalRole{{Role: protocols.Role{Count: 1}}},
			Peers: []control.Peer{{Key: key, Members: []protocols.MemberRange{{First: 1, Count: 1}}}}, Groups: []control.Group{{ID: 2, Key: key.Derive("group", nil)}},
		})
		if err != nil {
			t.Fatal(err)
		}
		if _, ok := e.open(0, &udp.Datagram{Data: bytes.Clone(data), Remote: address(1).remote}); ok != bytes.Equal(data, genuine) {
			t.Fatalf("%x opens: %v", data, ok)
		}
	})
}
