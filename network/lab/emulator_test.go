package lab

import (
	"encoding/binary"
	"strings"
	"testing"
	"time"

	"github.com/ticplab/ticplab/network"
)

const ms = time.Millisecond

func TestLatenessWarnsOnlyWhereItMatters(t *testing.T) {
	for _, c := range []struct {
		name          string
		length        time.Duration // of a trial with a packet each ms, 20 ms in flight
		always, stall time.Duration
		drops         int64
		warns         bool
	}{
		{name: "punctual", length: time.Second, always: 200 * time.Microsecond},
		{name: "a hiccup in a long trial", length: 5 * time.Second, stall: 30 * ms},
		{name: "the same in a short one", length: 200 * ms, stall: 30 * ms, warns: true},
		{name: "a tiny one in a tiny one", length: 10 * ms, stall: 2 * ms},
		{name: "always behind", length: time.Second, always: 2 * ms, warns: true},
		{name: "long enough for a timeout", length: 100 * time.Second, stall: 300 * ms, warns: true},
		{name: "own drops", length: time.Second, drops: 1, warns: true},
	} {
		l := lateness{drops: c.drops}
		for due := 20 * ms; due < 20*ms+c.length; due += ms {
			l.record(due-20*ms, due, max(due+c.always, 20*ms+c.stall))
		}
		if got := l.warning(); strings.HasPrefix(got, "lab lateness") != c.warns {
			t.Errorf("%s: warning %q", c.name, got)
		}
	}
}

func twoHostEmulator(tb testing.TB) *emulator {
	topology, err := network.New(network.Layout{
		Links: []network.Link{{From: "a", To: "b"}},
		Hosts: []network.Host{{Name: "b"}, {Name: "a"}},
	})
	if err != nil {
		tb.Fatal(err)
	}
	e := newEmulator([]string{"a", "b"})
	if err := e.beginTrial(topology, 0); err != nil {
		tb.Fatal(err)
	}
	return e
}

func packet(protocol byte, to [4]byte, payload ...byte) []byte {
	header := []byte{0x45, 0, 0, byte(ipHeader + len(payload)), 0, 0, 0, 0, 1, protocol, 0, 0, 10, 64, 0, 2}
	return append(append(header, to[:]...), payload...)
}

var testGroup = [4]byte{239, 0, 0, 1}

func igmp(kind byte) []byte {
	return packet(protocolIGMP, testGroup, kind, 0, 0, 0, 239, 0, 0, 1)
}

func TestOnlyMembersGetMulticast(t *testing.T) {
	e := twoHostEmulator(t)
	for _, step := range []struct {
		kind    byte
		arrives bool
	}{{0, false}, {igmpReport, true}, {igmpLeave, false}} {
		e.accept(1, 0, igmp(step.kind))
		e.accept(0, 0, packet(17, testGroup))
		if p, _ := e.model.Deliver(time.Second); (p != nil && e.fromModel[p.To] == 1) != step.arrives {
			t.Errorf("after IGMP %#x: delivered %+v", step.kind, p)
		}
	}
}

func FuzzAccept(f *testing.F) {
	segment := make([]byte, tcpHeader)
	segment[13] = tcpACK
	for _, whole := range [][]byte{igmp(igmpReport), packet(protocolTCP, [4]byte{10, 64, 0, 3}, segment...)} {
		for n := range len(whole) + 1 {
			f.Add(whole[:n])
			if cut := append([]byte(nil), whole[:n]...); n >= ipHeader {
				binary.BigEndian.PutUint16(cut[2:], uint16(n))
				f.Add(cut)
			}
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		e := twoHostEmulator(t)
		if answer := e.accept(0, 0, data); answer != nil && checksum(0, answer[:ipHeader]) != 0 {
			t.Errorf("answer %x has a bad checksum", answer)
		}
		if sent := e.model.Counters().SentBytes; sent > int64(min(len(data), mtu)) {
			t.Errorf("%d bytes became %d", len(data), sent)
		}
	})
}
