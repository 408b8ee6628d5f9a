package orchestrator

import (
	"cmp"
	"context"
	"net/netip"

	"github.com/ticplab/ticplab/inventory"
)

// hostName returns the name or address under which host is reached, or "". A name
// for Options.Via is left out, since it may be that of a pod and not for DNS.
func (o *Orchestrator) hostName(ctx context.Context, host inventory.Host) string {
	resolved, err := o.Resolve(ctx, host) // from the cache that the login has filled
	if err != nil {
		return ""
	}
	name := cmp.Or(resolved.Address, resolved.Name)
	if _, err := netip.ParseAddr(name); err != nil && o.resolver == nil {
		return ""
	}
	return name
}
