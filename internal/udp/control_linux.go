package udp

import (
	"encoding/binary"
	"net/netip"
	"unsafe"

	"golang.org/x/sys/unix"
)

// ecnMask is the ECN field within IPv4's type of service and IPv6's traffic class.
const ecnMask = 0b11

// controlBuffer has room for a datagram's control messages: its local address, its
// ECN field and its segment size. See cmsg(3). The words give it the alignment of a cmsghdr.
type controlBuffer [16]uint64

func (c *controlBuffer) bytes() []byte {
	return (*[unsafe.Sizeof(*c)]byte)(unsafe.Pointer(c))[:] //nolint:gosec // the same memory as bytes
}

func (c *controlBuffer) header(at int) *unix.Cmsghdr {
	return (*unix.Cmsghdr)(unsafe.Pointer(&c.bytes()[at])) //nolint:gosec // each message starts with this header
}

// read takes d's Local and ECN from the first length bytes. It returns the size
// of the datagrams that the kernel has coalesced into d, or 0.
func (c *controlBuffer) read(length int, d *Datagram) (segmentSize int) {
	for at := 0; at+unix.CmsgLen(0) < length; {
		h := c.header(at)
		size := int(h.Len) - unix.CmsgLen(0)
		data := c.bytes()[at+unix.CmsgLen(0):]
		switch {
		case h.Level == unix.IPPROTO_IPV6 && h.Type == unix.IPV6_PKTINFO:
			d.Local = netip.AddrFrom16([16]byte(data)).Unmap()
		case h.Level == unix.IPPROTO_IP && h.Type == unix.IP_PKTINFO:
			d.Local = netip.AddrFrom4([4]byte(data[unsafe.Offsetof(unix.Inet4Pktinfo{}.Addr):]))
		case h.Level == unix.IPPROTO_IPV6 && h.Type == unix.IPV6_TCLASS:
			d.ECN = uint8(binary.NativeEndian.Uint32(data) & ecnMask)
		case h.Level == unix.IPPROTO_IP && h.Type == unix.IP_TOS:
			d.ECN = data[0] & ecnMask
		case h.Level == unix.IPPROTO_UDP && h.Type == unix.UDP_GRO:
			segmentSize = int(binary.NativeEndian.Uint32(data))
		}
		at += unix.CmsgSpace(size)
	}
	return segmentSize
}

// write puts in the messages of d, for a socket of either family, and returns their length.
// If segmented is set, d is the first of a run that the kernel is to split.
func (c *controlBuffer) write(d *Datagram, ipv6, segmented bool) (length int) {
	add := func(level, kind int32, size int) []byte {
		h := c.header(length)
		h.Level = level
		h.Type = kind
		h.SetLen(unix.CmsgLen(size))
		data := c.bytes()[length+unix.CmsgLen(0):][:size]
		clear(data)
		length += unix.CmsgSpace(size)
		return data
	}
	switch {
	case !d.Local.IsValid():
	case ipv6:
		*(*[16]byte)(add(unix.IPPROTO_IPV6, unix.IPV6_PKTINFO, unix.SizeofInet6Pktinfo)) = d.Local.As16()
	default:
		info := add(unix.IPPROTO_IP, unix.IP_PKTINFO, unix.SizeofInet4Pktinfo)
		*(*[4]byte)(info[unsafe.Offsetof(unix.Inet4Pktinfo{}.Spec_dst):]) = d.Local.As4()
	}
	switch {
	case d.ECN == 0:
	case d.Remote.Addr().Is4(): // also on an IPv6 socket
		binary.NativeEndian.PutUint32(add(unix.IPPROTO_IP, unix.IP_TOS, unix.SizeofInt), uint32(d.ECN))
	default:
		binary.NativeEndian.PutUint32(add(unix.IPPROTO_IPV6, unix.IPV6_TCLASS, unix.SizeofInt), uint32(d.ECN))
	}
	if segmented {
		binary.NativeEndian.PutUint16(add(unix.IPPROTO_UDP, unix.UDP_SEGMENT, 2), uint16(len(d.Data)))
	}
	return length
}
