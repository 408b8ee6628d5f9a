package udp

import (
	"encoding/binary"
	"net"
	"net/netip"
	"strconv"
	"unsafe"

	"golang.org/x/sys/unix"
)

// slot holds the address and the control messages that one message's header points to.
type slot struct {
	name    unix.RawSockaddrInet6 // or an Inet4, which is shorter
	control controlBuffer
}

func (s *slot) name4() *unix.RawSockaddrInet4 {
	return (*unix.RawSockaddrInet4)(unsafe.Pointer(&s.name)) //nolint:gosec // a C union, of which name is the longer member
}

// port is in network order, and at the same offset in both families.
func (s *slot) port() []byte { return (*[2]byte)(unsafe.Pointer(&s.name.Port))[:] } //nolint:gosec // a uint16 has two bytes

func iovec(data []byte) unix.Iovec {
	v := unix.Iovec{Base: unsafe.SliceData(data)} //nolint:gosec // unlike &data[0], it allows an empty datagram
	v.SetLen(len(data))
	return v
}

// resetLengths restores the lengths that the kernel overwrites on reading.
func resetLengths(header *unix.Msghdr) {
	header.Namelen = unix.SizeofSockaddrInet6
	header.SetControllen(int(unsafe.Sizeof(slot{}.control)))
}

func (s *slot) remote() netip.AddrPort {
	port := binary.BigEndian.Uint16(s.port())
	if s.name.Family == unix.AF_INET {
		return netip.AddrPortFrom(netip.AddrFrom4(s.name4().Addr), port)
	}
	address := netip.AddrFrom16(s.name.Addr).Unmap()
	if s.name.Scope_id != 0 {
		address = address.WithZone(strconv.Itoa(int(s.name.Scope_id)))
	}
	return netip.AddrPortFrom(address, port)
}

// setEnds addresses the slot and its header as d, for a socket of either family.
func (s *slot) setEnds(header *unix.Msghdr, d *Datagram, ipv6, segmented bool) {
	if remote := d.Remote.Addr(); ipv6 || !remote.Is4() {
		s.name = unix.RawSockaddrInet6{Family: unix.AF_INET6, Addr: remote.As16(), Scope_id: scope(remote.Zone())}
		header.Namelen = unix.SizeofSockaddrInet6
	} else {
		*s.name4() = unix.RawSockaddrInet4{Family: unix.AF_INET, Addr: remote.As4()}
		header.Namelen = unix.SizeofSockaddrInet4
	}
	binary.BigEndian.PutUint16(s.port(), d.Remote.Port())
	header.SetControllen(s.control.write(d, ipv6, segmented))
}

func scope(zone string) uint32 {
	if zone == "" {
		return 0
	}
	if index, err := strconv.ParseUint(zone, 10, 32); err == nil {
		return uint32(index)
	}
	if link, err := net.InterfaceByName(zone); err == nil {
		return uint32(link.Index)
	}
	return 0
}
