package sshdial

import (
	"cmp"
	"net/netip"
	"sync"
	"time"
)

// distances holds a distance for each subnet. One server's few answers may all
// be late because a processor is busy, but hardly those of all its neighbours.
type distances struct{ bySubnet sync.Map }

// to returns the distance to an address; an invalid one shares it with nobody.
func (d *distances) to(address netip.Addr) *distance {
	if !address.IsValid() {
		return new(distance)
	}
	bits := 64
	if address.Is4() {
		bits = 24
	}
	stored, _ := d.bySubnet.LoadOrStore(netip.PrefixFrom(address, bits).Masked(), new(distance))
	return stored.(*distance)
}

// distance is the least time that a request has taken.
type distance struct {
	mu        sync.Mutex
	roundTrip time.Duration
}

func (d *distance) least() time.Duration {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.roundTrip
}

func (d *distance) time(request func() error) error {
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
