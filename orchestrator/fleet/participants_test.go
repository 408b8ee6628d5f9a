package fleet

import (
	"net/netip"
	"testing"

	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/protocols"
)

func TestEachPairHasAFreshKeyThatNobodyElseGets(t *testing.T) {
	fleet := new(testNodes).open(t, hostsOf(4), Options{})
	trial, _ := session(t, "ticp", nil, someData, "h1", "h2", "h3")
	holders := map[control.Key]int{}
	for range 2 {
		participants, err := fleet.splitByHost(trial, nil)
		if err != nil {
			t.Fatal(err)
		}
		for _, p := range participants {
			for _, peer := range p.connectRequest(newAddressSelector(fleet.hosts)).Peers {
				holders[peer.Key]++
				if p.Name != "h0" && peer.Name != "h0" {
					t.Errorf("%s is told of %s", p.Name, peer.Name)
				}
			}
		}
	}
	for _, count := range holders {
		if count != 2 || len(holders) != 6 {
			t.Fatalf("%d keys, one with %d holders", len(holders), count)
		}
	}
}

// These addresses are only compared, never dialled.
func TestDataAddresses(t *testing.T) {
	at := func(namespace, dialled, login string, own ...string) *nodeConn {
		r := &nodeConn{Host: control.Host{Namespace: namespace}}
		r.conn.Address, _ = netip.ParseAddr(dialled)
		r.SSHAddress, _ = netip.ParseAddr(login)
		for _, address := range own {
			r.Addresses = append(r.Addresses, netip.MustParseAddr(address))
		}
		return r
	}
	asker := at("a", "203.0.113.1", "", "10.0.0.1")
	given := at("b", "192.0.2.2", "192.0.2.2")
	given.configured = []netip.Addr{netip.MustParseAddr("10.9.9.9")}
	for name, c := range map[string]struct {
		from, to *nodeConn
		want     string
	}{
		"inventory":            {asker, given, "10.9.9.9"},
		"1:1 NAT":              {asker, at("b", "192.0.2.2", "10.0.0.2", "10.0.0.2"), "192.0.2.2"},
		"bastion":              {asker, at("b", "", "::ffff:10.0.0.2", "172.17.0.1", "10.0.0.2"), "10.0.0.2"},
		"via":                  {asker, at("b", "", "", "10.0.0.2"), "10.0.0.2"},
		"tunnel":               {asker, at("b", "127.0.0.1", "127.0.0.1", "10.0.0.2"), "10.0.0.2"},
		"forwarded ports":      {asker, at("b", "203.0.113.1", "10.0.0.2", "10.0.0.2"), "10.0.0.2"},
		"sshd on loopback":     {asker, at("a", "127.0.0.1", "127.0.0.1", "10.0.0.1"), "127.0.0.1"},
		"the same docker0":     {at("a", "", "", "2001:db8::1", "172.17.0.1"), at("b", "", "", "172.17.0.1", "2001:db8::2"), "2001:db8::2"},
		"via, on one machine":  {asker, at("a", "", "", "10.0.0.1"), "127.0.0.1"},
		"from IPv6 only":       {at("a", "", "", "2001:db8::1"), at("b", "192.0.2.2", "", "192.0.2.2", "2001:db8::2"), "2001:db8::2"},
		"from IPv4 only":       {asker, at("b", "2001:db8::2", "", "2001:db8::2", "192.0.2.2"), "192.0.2.2"},
		"link-local, and none": {asker, at("b", "fe80::2%eth0", ""), "invalid IP"},
	} {
		if got := newAddressSelector([]*host{{node: c.from}, {node: c.to}}).address(&host{node: c.from}, &host{node: c.to}, protocols.UDP); got.String() != c.want {
			t.Errorf("%s: %v, want %s", name, got, c.want)
		}
	}
}
