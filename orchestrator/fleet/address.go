package fleet

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/ticplab/ticplab/node/control"
)

const (
	// lookupTimeout bounds the lookups of all hosts' names together.
	lookupTimeout = 5 * time.Second
	// parallelLookups keeps the resolver's sockets far below the limit of open files.
	parallelLookups = 64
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
	return nil, fmt.Errorf("neither the host nor this machine can resolve the data address %q: %w", name, err)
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

// sharesStack reports whether two nodes have one loopback interface.
func sharesStack(a, b *nodeConn) bool { return a.Namespace != "" && a.Namespace == b.Namespace }

// loginAddress is the address that SSH was given or has dialled, if that is known
// without a lookup. Behind a cloud's 1:1 NAT no interface has it.
func (r *nodeConn) loginAddress() netip.Addr {
	literal, _ := netip.ParseAddr(r.conn.HostName) // zero for a name
	return cmp.Or(r.conn.Address, literal).Unmap()
}

// needsLookup reports whether only the host's name leads to its login address.
func (r *nodeConn) needsLookup() bool {
	return !r.lookedUp && len(r.configured) == 0 && r.conn.HostName != "" && !r.loginAddress().IsValid()
}

// lookUpHostNames resolves the names of nodes on this machine. A name that only
// a bastion knows adds no candidate.
func lookUpHostNames(ctx context.Context, nodes []*nodeConn, timeout time.Duration) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	var lookups errgroup.Group
	lookups.SetLimit(parallelLookups)
	for _, r := range nodes {
		r.lookedUp = true
		lookups.Go(func() error {
			addresses, _ := net.DefaultResolver.LookupNetIP(ctx, "ip", r.conn.HostName)
			r.named = usable(addresses, false)
			return nil
		})
	}
	_ = lookups.Wait() // none fails
}

// addressSelector lists the addresses by which one host may reach another.
type addressSelector struct {
	// gateways are login addresses that lead to several machines, by port.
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
		for _, address := range append([]netip.Addr{h.node.loginAddress()}, h.node.named...) {
			if namespace, seen := namespaces[address]; seen && namespace != h.node.Namespace {
				a.gateways[address] = true
			}
			namespaces[address] = h.node.Namespace
		}
	}
	return a
}

// gather lists r's own addresses once each, best first: its login address or those of
// its name, the one that sshd was reached at, and those of its interfaces.
func (a addressSelector) gather(r *nodeConn, named []netip.Addr) []netip.Addr {
	login := slices.DeleteFunc(append([]netip.Addr{r.loginAddress()}, named...), func(address netip.Addr) bool { return a.gateways[address] })
	var addresses []netip.Addr
	for _, address := range usable(slices.Concat(login, []netip.Addr{r.SSHAddress}, r.Addresses), false) {
		if !slices.Contains(addresses, address) {
			addresses = append(addresses, address)
		}
	}
	return addresses
}

// candidates lists the addresses at which from may reach to, best first.
func (a addressSelector) candidates(from, to *nodeConn) []netip.Addr {
	if sharesStack(from, to) {
		return append(slices.Clone(to.configured), loopback)[:1]
	}
	candidates := to.configured
	if len(candidates) == 0 {
		// An address that both hosts have, as on docker0, leads back to the sender.
		candidates = slices.DeleteFunc(a.gather(to, to.named), func(address netip.Addr) bool { return slices.Contains(from.Addresses, address) })
	}
	routable := slices.DeleteFunc(slices.Clone(candidates), func(address netip.Addr) bool {
		return !slices.ContainsFunc(from.Addresses, func(own netip.Addr) bool { return own.Is4() == address.Is4() })
	})
	if len(routable) > 0 {
		candidates = routable
	}
	return candidates[:min(len(candidates), control.MaxCandidates)]
}

// defaultAddress returns r's best address, as far as that is known without a lookup
// or a check.
func (a addressSelector) defaultAddress(r *nodeConn) netip.Addr {
	switch {
	case len(r.configured) > 0:
		return r.configured[0]
	case !a.multipleNamespaces && r.Namespace != "":
		return loopback
	}
	return append(a.gather(r, nil), loopback)[0]
}
