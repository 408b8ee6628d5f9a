package fleet

import (
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/ticplab/ticplab/protocols"
)

// A pair of hosts whose check found no address is checked again, in case that was an
// outage. A failing check takes seconds, so the wait grows quickly.
const (
	minRecheckWait    = 10 * time.Second
	recheckWaitFactor = 4
	maxRecheckWait    = 15 * time.Minute
)

// pathKey names a path to a node.
type pathKey struct {
	from      string
	transport protocols.Transport
}

// path is the result of one host's check of another.
type path struct {
	// checker is the node that made the check. A host that rejoins has a new one.
	checker *nodeConn
	// address is zero if no candidate answered. The check is then due at nextCheck.
	address   netip.Addr
	wait      time.Duration
	nextCheck time.Time
}

// knownPath returns nil unless the present nodes of both hosts have been checked.
// This machine has a new node for each trial, and its paths outlast that.
func knownPath(from, to *host, transport protocols.Transport) *path {
	p := to.node.paths[pathKey{from.Name, transport}]
	if p == nil || p.checker != from.node && from.Name != Here {
		return nil
	}
	return p
}

func checkIsDue(from, to *host, transport protocols.Transport) bool {
	p := knownPath(from, to, transport)
	return p == nil || !p.address.IsValid() && time.Now().After(p.nextCheck)
}

// recordPath keeps the result of a check.
func recordPath(from, to *host, transport protocols.Transport, address netip.Addr) {
	wait := minRecheckWait
	if earlier := knownPath(from, to, transport); earlier != nil {
		wait = min(recheckWaitFactor*earlier.wait, maxRecheckWait)
	}
	to.node.paths[pathKey{from.Name, transport}] = &path{checker: from.node, address: address, wait: wait, nextCheck: time.Now().Add(wait)}
}

// address returns where from is to send to to: the address that has answered over
// transport, else over the other transport, else the best candidate, else zero.
func (a addressSelector) address(from, to *host, transport protocols.Transport) netip.Addr {
	for _, checked := range []protocols.Transport{transport, protocols.UDP, protocols.KernelTCP} {
		if p := knownPath(from, to, checked); p != nil && p.address.IsValid() {
			return p.address
		}
	}
	if candidates := a.candidates(from.node, to.node); len(candidates) > 0 {
		return candidates[0]
	}
	return netip.Addr{}
}

// sharedTransports lists the transports that roles on both hosts have.
func sharedTransports(a, b *participant) []protocols.Transport {
	var shared []protocols.Transport
	if a.sendsUDP && b.sendsUDP {
		shared = append(shared, protocols.UDP)
	}
	if a.sendsTCP && b.sendsTCP {
		shared = append(shared, protocols.KernelTCP)
	}
	return shared
}

// otherAddresses returns [testbed.Outcome.DataAddresses].
func (t *trialRun) otherAddresses(a addressSelector) map[string][]string {
	others := map[string][]string{}
	for _, p := range t.participants {
		if p.opened.UDP == 0 || p.Name == Here {
			continue
		}
		if used := p.usedAddresses(a); len(used) > 1 || len(used) == 1 && used[0] != a.defaultAddress(p.node).String() {
			others[p.Name] = used
		}
	}
	if len(others) == 0 {
		return nil
	}
	return others
}

// usedAddresses returns the addresses that p's peers were given for it, sorted, but
// for those at which it has failed to answer.
func (p *participant) usedAddresses(a addressSelector) []string {
	used := map[string]bool{}
	for from := range p.keys {
		if from.opened.UDP == 0 {
			continue
		}
		for _, transport := range sharedTransports(from, p) {
			known := knownPath(from.host, p.host, transport)
			if address := a.address(from.host, p.host, transport); address.IsValid() && (known == nil || known.address.IsValid()) {
				used[address.String()] = true
			}
		}
	}
	return slices.Sorted(maps.Keys(used))
}
