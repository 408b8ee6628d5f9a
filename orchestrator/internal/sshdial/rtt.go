package sshdial

import (
	"cmp"
	"net/netip"
	"sync"
	"time"
)

// The usual prefix lengths of one site's subnet.
const (
	ipv4SubnetBits = 24
	ipv6SubnetBits = 64
)

// subnetRTTs holds a minRTT for each subnet. A busy CPU may delay all samples
// from one server, but rarely the samples from all servers of the subnet.
type subnetRTTs struct{ bySubnet sync.Map }

// to returns the minRTT of an address's subnet; an invalid address shares it with
// nobody.
func (d *subnetRTTs) to(address netip.Addr) *minRTT {
	if !address.IsValid() {
		return new(minRTT)
	}
	bits := ipv6SubnetBits
	if address.Is4() {
		bits = ipv4SubnetBits
	}
	stored, _ := d.bySubnet.LoadOrStore(netip.PrefixFrom(address, bits).Masked(), new(minRTT))
	return stored.(*minRTT)
}

// minRTT is the least time that a request has taken.
type minRTT struct {
	mu        sync.Mutex
	roundTrip time.Duration
}

func (d *minRTT) get() time.Duration {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.roundTrip
}

func (d *minRTT) measure(request func() error) error {
	began := time.Now()
	if err := request(); err != nil {
		return err
	}
	took := time.Since(began)
	d.mu.Lock()
	defer d.mu.Unlock()
	d.roundTrip = min(cmp.Or(d.roundTrip, took), took)
	return nil
}
