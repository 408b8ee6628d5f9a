package lab

import (
	"encoding/binary"

	"github.com/ticplab/ticplab/internal/seed"
	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/testbed"
)

// ecnMask is the low two bits of an IP header's second byte (RFC 3168, section 5).
const ecnMask = 0b11

func (d datagram) ecn() network.ECN { return network.ECN(d[1] & ecnMask) }

// markCE writes a mark of the link model into d. The checksums of TCP and UDP do not cover it.
func (d datagram) markCE() {
	d[1] |= byte(network.CE)
	clear(d[10:12])
	binary.BigEndian.PutUint16(d[10:], checksum(0, d[:d.headerSize()]))
}

// flow returns a hash of d's addresses, protocol and ports (RFC 8290, section 4.1).
// All machines of a node send from nodePort, so there the members stand in for
// the ports that separate programs would have, as they do in the simulator.
func (d datagram) flow(nodePort uint16) uint64 {
	hash := seed.Nth(binary.BigEndian.Uint64(d[12:]), uint64(d[9]))
	if d.moreFragments() {
		return hash // the later fragments have no ports, and must not overtake this one
	}
	if segment := d.payload(protocolTCP, tcpHeader); segment != nil {
		return seed.Nth(hash, uint64(binary.BigEndian.Uint32(segment)))
	}
	udp := d.payload(protocolUDP, udpHeader)
	switch {
	case udp == nil:
		return hash
	case binary.BigEndian.Uint16(udp) == nodePort && len(udp) >= udpHeader+protocols.SealOverhead:
		from, to := protocols.SealedMembers(udp[udpHeader:])
		return seed.Nth(seed.Nth(hash, uint64(from)), uint64(to))
	default:
		return seed.Nth(hash, uint64(binary.BigEndian.Uint32(udp)))
	}
}

func (e *emulator) noteNodePorts(topology *network.Topology, ports map[string]testbed.Ports) {
	byHost := map[int]uint16{}
	for name, bound := range ports {
		if host, ok := topology.Index(name); ok {
			byHost[host] = bound.UDP
		}
	}
	e.Lock()
	defer e.Unlock()
	e.nodePorts = byHost
}
