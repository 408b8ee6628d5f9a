package fleet

import (
	"net/netip"
	"testing"
	"time"

	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/protocols"
)

// These addresses are only compared, never dialled.
func TestWhichPairsAreChecked(t *testing.T) {
	newNode := func(namespace string, last byte) *nodeConn {
		addresses := []netip.Addr{netip.AddrFrom4([4]byte{192, 0, 2, last}), netip.AddrFrom4([4]byte{10, 0, 0, last})}
		return &nodeConn{Host: control.Host{Namespace: namespace, Addresses: addresses}, paths: map[pathKey]*path{}, ctx: t.Context()}
	}
	f := &Fleet{byName: map[string]*host{}}
	for i, given := range hostsOf(5) {
		h := &host{Host: given, node: newNode(given.Name, byte(i+1))}
		f.hosts = append(f.hosts, h)
		f.byName[h.Name] = h
	}
	collector, source := f.hosts[0], f.hosts[1]
	f.hosts[2].node.Namespace = collector.node.Namespace
	f.hosts[3].node.configured = f.hosts[3].node.Addresses[:1]
	want := func(when string, checks int) {
		t.Helper()
		trial, _ := session(t, "ticp", nil, someData, "h1", "h2", "h3")
		participants, err := f.splitByHost(trial, nil)
		if err != nil {
			t.Fatal(err)
		}
		for _, p := range participants {
			p.inTrial = true
		}
		got := 0
		for _, c := range (&trialRun{participants: participants}).planChecks(newAddressSelector(f.hosts)) {
			got += len(c.targets)
		}
		if got != checks {
			t.Errorf("%s: %d checks, want %d", when, got, checks)
		}
	}

	want("at first, h0 and h1 both ways and h3 to h0", 3)
	recordPath(collector, source, protocols.UDP, source.node.Addresses[1])
	recordPath(source, collector, protocols.UDP, netip.Addr{})
	want("after a success and a failure", 1)
	knownPath(source, collector, protocols.UDP).nextCheck = time.Time{}
	want("when the failure is old", 2)
	source.node = newNode("rebooted", 2)
	want("after h1 has rejoined", 3)
}
