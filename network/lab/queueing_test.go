package lab

import (
	"encoding/binary"
	"testing"

	"github.com/ticplab/ticplab/network"
)

// udpFrom returns a datagram with a DSCP and ECT0, whose payload begins with first.
func udpFrom(port uint16, first byte) datagram {
	d := make(datagram, 100)
	copy(d, []byte{0x45, 0xb8 | byte(network.ECT0), 0, 100, 0x12, 0x34, 0x40, 0, 64, protocolUDP, 0, 0, 10, 64, 0, 2, 10, 64, 0, 3})
	binary.BigEndian.PutUint16(d[10:], checksum(0, d[:ipHeader]))
	binary.BigEndian.PutUint16(d[ipHeader:], port)
	d[ipHeader+udpHeader+1] = first
	return d
}

func TestAMarkKeepsTheHeaderValid(t *testing.T) {
	d := udpFrom(7, 0)
	d.markCE()
	if d.ecn() != network.CE || d[1]&^ecnMask != 0xb8 || checksum(0, d[:ipHeader]) != 0 {
		t.Errorf("the header is %x", d[:ipHeader])
	}
}

func TestFlowsDifferByPortAndOnANodesPortByMember(t *testing.T) {
	const node = 9
	switch {
	case udpFrom(7, 1).flow(node) == udpFrom(8, 1).flow(node):
		t.Error("two ports are one flow")
	case udpFrom(7, 1).flow(node) != udpFrom(7, 2).flow(node):
		t.Error("a program's data decides its flow")
	case udpFrom(node, 1).flow(node) == udpFrom(node, 2).flow(node):
		t.Error("two members of a node are one flow")
	}
}
