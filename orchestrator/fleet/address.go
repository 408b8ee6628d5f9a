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

// locate settles the addresses that the inventory gives the node.
func (r *remote) locate(dataAddress string) (err error) {
	if dataAddress != "" {
		r.given, err = r.resolve(dataAddress)
	}
	return err
}

// resolve asks the host first, since a testbed often names the addresses of its
// data network only in the hosts' own /etc/hosts.
func (r *remote) resolve(name string) ([]netip.Addr, error) {
	if address, err := netip.ParseAddr(strings.Trim(name, "[]")); err == nil {
		return []netip.Addr{address}, nil
	}
	there, err := ask[control.Resolved](r, control.Resolve{Name: name})
	if err != nil {
		return nil, err
	}
	if routable := usable(there.Addresses, false); len(routable) > 0 {
		return routable, nil
	}
	// Debian maps a host's own name to a loopback address.
	ctx, cancel := context.WithTimeout(r.ctx, r.patience)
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

// candidates lists the node's addresses, best first. The one dialled comes
// before sshd's own, which behind a cloud's 1:1 NAT is a private one. A loopback
// address is often the mouth of a tunnel, and of use only beside the node.
func (r *remote) candidates(beside, dialledIsOwn bool) []netip.Addr {
	if len(r.given) > 0 {
		return r.given
	}
	addresses := []netip.Addr{r.Login}
	if dialledIsOwn {
		addresses = []netip.Addr{r.conn.Address, r.Login}
	}
	if beside {
		addresses = append(addresses, loopback)
	}
	return usable(append(addresses, r.Addresses...), beside)
}

// atlas finds the address by which one host reaches another.
type atlas struct {
	// gateways are dialled addresses that lead to several machines, by port.
	gateways map[netip.Addr]bool
	// spread says that not all nodes share one loopback interface.
	spread bool
}

func newAtlas(hosts []*host) atlas {
	a, stacks := atlas{gateways: map[netip.Addr]bool{}}, map[netip.Addr]string{}
	var first *remote
	for _, h := range hosts {
		if h.node == nil {
			continue
		}
		first = cmp.Or(first, h.node)
		a.spread = a.spread || h.node.Stack != first.Stack
		if stack, seen := stacks[h.node.conn.Address]; seen && stack != h.node.Stack {
			a.gateways[h.node.conn.Address] = true
		}
		stacks[h.node.conn.Address] = h.node.Stack
	}
	return a
}

// address returns the zero address if to has none.
func (a atlas) address(from, to *remote) netip.Addr {
	beside := to.Stack != "" && to.Stack == from.Stack
	candidates := to.candidates(beside, !a.gateways[to.conn.Address])
	for _, candidate := range candidates {
		sameFamily := func(own netip.Addr) bool { return own.Is4() == candidate.Is4() }
		if beside || slices.ContainsFunc(from.Addresses, sameFamily) {
			return candidate
		}
	}
	return append(candidates, netip.Addr{})[0]
}

// likeliest returns the address by which most other hosts reach r.
func (a atlas) likeliest(r *remote) netip.Addr {
	return append(r.candidates(!a.spread && r.Stack != "", !a.gateways[r.conn.Address]), loopback)[0]
}
