package fleet

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"

	"github.com/ticplab/ticplab/node/control"
)

var loopback = netip.AddrFrom4([4]byte{127, 0, 0, 1})

// resolveDataAddress sets the addresses that the inventory gives the node.
func (r *nodeConn) resolveDataAddress(dataAddress string) (err error) {
	if dataAddress != "" {
		r.configured, err = r.resolve(dataAddress)
	}
	return err
}

// resolve asks the host first, since a testbed often names the addresses of its
// data network only in the hosts' own /etc/hosts.
func (r *nodeConn) resolve(name string) ([]netip.Addr, error) {
	if address, err := netip.ParseAddr(strings.Trim(name, "[]")); err == nil {
		return []netip.Addr{address}, nil
	}
	there, err := call[control.Resolved](r, control.Resolve{Name: name})
	if err != nil {
		return nil, err
	}
	if routable := usable(there.Addresses, false); len(routable) > 0 {
		return routable, nil
	}
	// Debian maps a host's own name to a loopback address.
	ctx, cancel := context.WithTimeout(r.ctx, r.responseTimeout)
	defer cancel()
	here, err := net.DefaultResolver.LookupNetIP(ctx, "ip", name)
	if addresses := usable(slices.Concat(here, there.Addresses), true); len(addresses) > 0 {
		return addresses, nil
	}
	return nil, fmt.Errorf("neither the host nor this machine knows the data address %q: %w", name, err)
}

// usable returns the addresses that mean the same to another host.
func usable(addresses []netip.Addr, withLoopback bool) []netip.Addr {
	var kept []netip.Addr
	for _, address := range addresses {
		address = address.Unmap().WithZone("")
		if address.IsGlobalUnicast() || withLoopback && address.IsLoopback() {
			kept = append(kept, address)
		}
	}
	return kept
}

// candidates lists the node's addresses, best first. The dialled address comes
// before sshd's own, which behind a cloud's 1:1 NAT is a private one. A loopback
// address is often the end of a tunnel, and of use only in the node's own network
// namespace.
func (r *nodeConn) candidates(sameNamespace, dialledIsOwn bool) []netip.Addr {
	if len(r.configured) > 0 {
		return r.configured
	}
	addresses := []netip.Addr{r.SSHAddress}
	if dialledIsOwn {
		addresses = []netip.Addr{r.conn.Address, r.SSHAddress}
	}
	if sameNamespace {
		addresses = append(addresses, loopback)
	}
	return usable(append(addresses, r.Addresses...), sameNamespace)
}

// addressSelector finds the address by which one host reaches another.
type addressSelector struct {
	// gateways are dialled addresses that lead to several machines, by port.
	gateways map[netip.Addr]bool
	// multipleNamespaces says that not all nodes share one loopback interface.
	multipleNamespaces bool
}

func newAddressSelector(hosts []*host) addressSelector {
	a := addressSelector{gateways: map[netip.Addr]bool{}}
	namespaces := map[netip.Addr]string{}
	var first *nodeConn
	for _, h := range hosts {
		if h.node == nil {
			continue
		}
		first = cmp.Or(first, h.node)
		a.multipleNamespaces = a.multipleNamespaces || h.node.Namespace != first.Namespace
		if namespace, seen := namespaces[h.node.conn.Address]; seen && namespace != h.node.Namespace {
			a.gateways[h.node.conn.Address] = true
		}
		namespaces[h.node.conn.Address] = h.node.Namespace
	}
	return a
}

// address returns the zero address if to has none.
func (a addressSelector) address(from, to *nodeConn) netip.Addr {
	sameNamespace := to.Namespace != "" && to.Namespace == from.Namespace
	candidates := to.candidates(sameNamespace, !a.gateways[to.conn.Address])
	for _, candidate := range candidates {
		sameFamily := func(own netip.Addr) bool { return own.Is4() == candidate.Is4() }
		if sameNamespace || slices.ContainsFunc(from.Addresses, sameFamily) {
			return candidate
		}
	}
	return append(candidates, netip.Addr{})[0]
}

// defaultAddress returns the address by which most other hosts reach r.
func (a addressSelector) defaultAddress(r *nodeConn) netip.Addr {
	return append(r.candidates(!a.multipleNamespaces && r.Namespace != "", !a.gateways[r.conn.Address]), loopback)[0]
}
