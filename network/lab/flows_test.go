package lab

import (
	"encoding/binary"
	"testing"
	"time"

	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/testbed"
)

// ipPacket returns a packet of size bytes from the lab's host number from to the other.
func ipPacket(from int, protocol byte, fromPort, toPort uint16, size int) datagram {
	d := make(datagram, size)
	d[0] = 0x45
	binary.BigEndian.PutUint16(d[2:], uint16(size))
	d[9] = protocol
	copy(d[12:], addressOf(dataPrefix, from).AsSlice())
	copy(d[16:], addressOf(dataPrefix, 1-from).AsSlice())
	binary.BigEndian.PutUint16(d[ipHeader:], fromPort)
	binary.BigEndian.PutUint16(d[ipHeader+2:], toPort)
	if protocol == protocolTCP {
		d[ipHeader+12] = tcpHeader / 4 << 4
		d[ipHeader+13] = tcpSYN
	}
	return d
}

func fragment(d datagram, id, flagsAndOffset uint16) datagram {
	binary.BigEndian.PutUint16(d[4:], id)
	binary.BigEndian.PutUint16(d[6:], flagsAndOffset)
	return d
}

func TestPacketsBelongToTheFlowOfTheirPort(t *testing.T) {
	const a, b, more = 0, 1, 0x2000
	topology, err := network.New(network.Layout{Links: []network.Link{{From: "a", To: "b"}}, Hosts: []network.Host{{Name: "b"}, {Name: "a"}}})
	if err != nil {
		t.Fatal(err)
	}
	e := newEmulator([]string{"a", "b"})
	if err := e.beginTrial(topology, 0); err != nil {
		t.Fatal(err)
	}
	// All three flows go from a to b. The last one listens at its sender.
	var plan protocols.Plan
	for flow := range protocols.Member(3) {
		plan.Add(protocols.Role{Host: "a"})
		plan.Add(protocols.Role{Host: "b"})
		plan.Routes = append(plan.Routes, protocols.Route{Flow: int(flow), Members: []protocols.Member{2 * flow, 2*flow + 1}})
	}
	e.startFlows(testbed.Trial{Plan: &plan, Topology: topology, MeasureUntil: time.Hour}, map[string]testbed.Ports{
		"a": {UDP: 9, OfRoles: map[protocols.Member]uint16{4: 5001}},
		"b": {UDP: 9, OfRoles: map[protocols.Member]uint16{1: 5001, 3: 5002}},
	})
	now := e.flows.start
	var wantBytes, wantPackets [3]int64
	for _, step := range []struct {
		from   int
		packet datagram
		flow   int
	}{
		{a, ipPacket(a, protocolTCP, 40000, 5001, 100), 0},
		{a, ipPacket(a, protocolTCP, 40001, 5001, 110), 0},
		{a, ipPacket(a, protocolUDP, 40002, 5001, 120), 0},
		{b, ipPacket(b, protocolTCP, 5001, 40000, 130), -1},
		{a, ipPacket(a, protocolTCP, 40003, 5002, 140), 1},
		{b, ipPacket(b, protocolTCP, 40004, 5001, 150), -1},
		{a, ipPacket(a, protocolTCP, 5001, 40004, 160), 2},
		{a, ipPacket(a, protocolUDP, 40005, 7, 170), -1},
		// A later fragment holds data where the ports would be.
		{a, fragment(ipPacket(a, protocolUDP, 40006, 5002, 1500), 1, more), 1},
		{a, fragment(ipPacket(a, protocolUDP, 40002, 5001, 1400), 2, more), 0},
		{a, fragment(ipPacket(a, protocolUDP, 40002, 5001, 1300), 1, more|185), 1},
		{a, fragment(ipPacket(a, protocolUDP, 0, 0, 200), 1, 370), 1},
		{a, fragment(ipPacket(a, protocolUDP, 0, 0, 210), 2, 185), 0},
		{a, fragment(ipPacket(a, protocolUDP, 40002, 5001, 220), 3, 185), -1},
	} {
		e.accept(step.from, now, step.packet)
		packet, due := e.model.Deliver(now)
		e.flows.deliver(due, packet)
		if step.flow >= 0 {
			wantBytes[step.flow] += int64(len(step.packet))
			wantPackets[step.flow]++
		}
	}
	if left := len(e.flows.fragmented); left != 0 {
		t.Errorf("%d whole packets still await fragments", left)
	}
	deliveries := e.finishFlows()
	// A segment, a first fragment and two later ones.
	if got, want := deliveries[1].PayloadBytes.Between(0, time.Hour), int64(100+1472+1280+180); got != want {
		t.Errorf("flow 1 has a payload of %d bytes, want %d", got, want)
	}
	for flow := range wantBytes {
		d := deliveries[flow]
		if bytes := d.DeliveredBytes.Between(0, time.Hour); bytes != wantBytes[flow] || d.Sent != wantPackets[flow] || d.Delays.Count() != d.Sent {
			t.Errorf("flow %d has %d bytes in %d packets, want %d in %d", flow, bytes, d.Sent, wantBytes[flow], wantPackets[flow])
		}
	}
}
