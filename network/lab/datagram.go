package lab

import (
	"encoding/binary"
	"net/netip"

	"github.com/ticplab/ticplab/network"
)

const (
	mtu = 1500

	ipHeader   = 20 // RFC 791
	tcpHeader  = 20 // RFC 9293
	udpHeader  = 8  // RFC 768
	igmpHeader = 8  // RFC 2236

	protocolIGMP = 2
	protocolTCP  = 6
	protocolUDP  = 17

	igmpReport = 0x16
	igmpLeave  = 0x17

	tcpSYN = 0x02
	tcpRST = 0x04
	tcpACK = 0x10
)

// datagram is an IPv4 packet with a whole header.
type datagram []byte

func parseDatagram(data []byte) (datagram, bool) {
	if len(data) < ipHeader || data[0]>>4 != 4 {
		return nil, false
	}
	header, total := datagram(data).headerSize(), int(binary.BigEndian.Uint16(data[2:]))
	if header < ipHeader || total < header || total > min(len(data), mtu) {
		return nil, false
	}
	return data[:total], true
}

func (d datagram) headerSize() int { return int(d[0]&0x0f) * 4 }

func (d datagram) destination() netip.Addr { return netip.AddrFrom4([4]byte(d[16:])) }

func (d datagram) group() network.Group { return network.Group(binary.BigEndian.Uint32(d[16:])) }

// laterFragment reports whether d continues a packet, and so has no transport header.
func (d datagram) laterFragment() bool {
	const fragmentOffset = 0x1fff
	return binary.BigEndian.Uint16(d[6:])&fragmentOffset != 0
}

func (d datagram) moreFragments() bool { return d[6]&0x20 != 0 }

// segmentHeaderSize returns the bytes of a TCP segment's header, with its options.
func segmentHeaderSize(segment []byte) int { return min(int(segment[12]>>4)*4, len(segment)) }

// payload returns nil unless d starts with size bytes of protocol.
func (d datagram) payload(protocol byte, size int) []byte {
	if d[9] != protocol || d.laterFragment() || len(d)-d.headerSize() < size {
		return nil
	}
	return d[d.headerSize():]
}

// connection is the addresses and ports of one direction of a TCP connection.
type connection struct {
	addresses [8]byte
	ports     [4]byte
}

func (d datagram) connection(segment []byte) connection {
	return connection{[8]byte(d[12:]), [4]byte(segment)}
}

func (c connection) reversed() connection {
	a, p := c.addresses, c.ports
	return connection{[8]byte{a[4], a[5], a[6], a[7], a[0], a[1], a[2], a[3]}, [4]byte{p[2], p[3], p[0], p[1]}}
}

// reset returns the packet that ends the connection at d's sender (RFC 9293, 3.5.2).
func (d datagram) reset(segment []byte) datagram {
	const timeToLive = 64
	r := make(datagram, ipHeader+tcpHeader)
	r[0] = 4<<4 | ipHeader/4 // version and header length
	r[3] = byte(len(r))
	r[8] = timeToLive
	r[9] = protocolTCP
	copy(r[12:], d[16:20])
	copy(r[16:], d[12:16])
	binary.BigEndian.PutUint16(r[10:], checksum(0, r[:ipHeader]))
	tcp := r[ipHeader:]
	copy(tcp[0:], segment[2:4])
	copy(tcp[2:], segment[0:2])
	copy(tcp[4:], segment[8:12]) // the sequence number that it expects
	tcp[12] = tcpHeader / 4 << 4 // data offset
	tcp[13] = tcpRST
	// The addresses lie just before the segment, and complete its pseudo-header.
	binary.BigEndian.PutUint16(tcp[16:], checksum(protocolTCP+tcpHeader, r[12:]))
	return r
}

// checksum is that of RFC 1071, for an even number of bytes.
func checksum(sum uint32, data []byte) uint16 {
	for ; len(data) > 0; data = data[2:] {
		sum += uint32(binary.BigEndian.Uint16(data))
	}
	for sum > 0xffff {
		sum = sum&0xffff + sum>>16
	}
	return ^uint16(sum)
}
