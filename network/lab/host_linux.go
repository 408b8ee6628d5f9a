package lab

import (
	"errors"
	"net"
	"net/netip"
	"strconv"
	"unsafe"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

const hostInterface = "eth0"

var (
	// Each link has only two ends, so all hosts can have one hardware address.
	hostHardware = net.HardwareAddr{0x02, 0, 0, 0, 0, 0x02}
	// No interface has the gateway's, so the forwarder's own IP stack ignores the packets.
	gatewayHardware = net.HardwareAddr{0x02, 0, 0, 0, 0, 0x01}
	gateway         = dataPrefix.Addr().Next()
	multicastPrefix = netip.MustParsePrefix("224.0.0.0/4")
)

// virtualHost is one of the lab's hosts.
type virtualHost struct {
	*namespace
	number int
	link   int32 // the index of the interface at the forwarder's end
}

// connect links h to the forwarder.
func (h *virtualHost) connect(forwarderNamespace *namespace) error {
	// The forwarder's end comes up first, so that the host's has a carrier from the
	// start and sends at once.
	pair := &netlink.Veth{
		LinkAttrs:        netlink.LinkAttrs{Name: "link" + strconv.Itoa(h.number), MTU: mtu, Flags: net.FlagUp, NumTxQueues: 1, NumRxQueues: 1},
		PeerName:         hostInterface,
		PeerHardwareAddr: hostHardware,
		PeerNamespace:    netlink.NsFd(h.net),
	}
	if err := forwarderNamespace.do(func() error { return netlink.LinkAdd(pair) }); err != nil {
		return err
	}
	h.link = int32(pair.Index)
	return h.do(h.configure)
}

// configure sends all packets to one permanent neighbour. That needs no ARP, and takes
// no room in the neighbour table, which all namespaces of the machine share.
func (h *virtualHost) configure() error {
	link, err := netlink.LinkByName(hostInterface)
	if err != nil {
		return err
	}
	index, address := link.Attrs().Index, addressOf(dataPrefix, h.number)
	return errors.Join(
		raiseLoopback(),
		disableOffloads(),
		netlink.LinkSetARPOff(link),
		netlink.AddrAdd(link, &netlink.Addr{IPNet: ipNet(netip.PrefixFrom(address, address.BitLen()))}),
		netlink.LinkSetUp(link),
		netlink.NeighAdd(&netlink.Neigh{LinkIndex: index, State: netlink.NUD_PERMANENT, IP: gateway.AsSlice(), HardwareAddr: gatewayHardware}),
		netlink.RouteAdd(&netlink.Route{LinkIndex: index, Dst: ipNet(dataPrefix), Gw: gateway.AsSlice(), Flags: int(netlink.FLAG_ONLINK)}),
		netlink.RouteAdd(&netlink.Route{LinkIndex: index, Dst: ipNet(multicastPrefix), Scope: netlink.SCOPE_LINK}),
	)
}

// setECN has the hosts' kernels ask for ECN on each TCP connection, or only
// accept it, which is the default of a new namespace.
func setECN(hosts []*virtualHost, on bool) error {
	ecn := sysctl{"ipv4/tcp_ecn", "2"}
	if on {
		ecn.value = "1"
	}
	for _, h := range hosts {
		if err := h.do(ecn.write); err != nil {
			return err
		}
	}
	return nil
}

func ipNet(p netip.Prefix) *net.IPNet {
	return &net.IPNet{IP: p.Addr().AsSlice(), Mask: net.CIDRMask(p.Bits(), p.Addr().BitLen())}
}

func raiseLoopback() error {
	const index = 1 // in every namespace
	return netlink.LinkSetUp(&netlink.Device{LinkAttrs: netlink.LinkAttrs{Index: index}})
}

// disableOffloads makes the host send finished packets of at most the MTU:
// without checksum offload the kernel offloads no segmentation either.
func disableOffloads() error {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return err
	}
	defer unix.Close(fd) //nolint:errcheck // never written
	off := struct{ command, value uint32 }{command: unix.ETHTOOL_STXCSUM}
	request := struct { // struct ifreq
		name [unix.IFNAMSIZ]byte
		data unsafe.Pointer
		_    [16]byte
	}{data: unsafe.Pointer(&off)} //nolint:gosec // ifreq holds a pointer, and x/sys does not export that form
	copy(request.name[:], hostInterface)
	if _, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(fd), unix.SIOCETHTOOL, uintptr(unsafe.Pointer(&request))); errno != 0 { //nolint:gosec // as above
		return errno
	}
	return nil
}
