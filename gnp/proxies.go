package gnp

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/pmedian"
)

// Delegation is a choice of proxies, and of the hosts that each one serves.
type Delegation struct {
	// Proxies are in the order in which the hosts were given.
	Proxies []string `json:"proxies"`
	// Cost is the sum of each host's distance to its proxy.
	Cost float64 `json:"cost"`
	// Members lists, for each proxy, the other hosts to which it is nearest.
	Members [][]string `json:"members"`
	// Unserved are the hosts whose distance to every proxy is unknown.
	Unserved []string `json:"unserved,omitempty"`
	// Warnings are doubts about the distances.
	Warnings []string `json:"warnings,omitempty"`
}

// Proxies chooses p of hosts so that the predicted round trips from each host
// to its nearest proxy have the least sum (Sbai and Barakat, section 5.1).
// Hosts without coordinates are left Unserved.
func (m *Map) Proxies(ctx context.Context, hosts []string, p int, seed uint64) (*Delegation, error) {
	if _, err := nameSet("host", hosts); err != nil {
		return nil, err
	}
	var withCoords, withoutCoords []string
	var points []float64 // side by side, for the cache's sake
	for _, name := range hosts {
		host, err := m.find(name)
		if err != nil {
			return nil, err
		}
		if host.HasCoords() {
			withCoords = append(withCoords, name)
			points = append(append(points, host.Coords...), host.Height)
		} else {
			withoutCoords = append(withoutCoords, name)
		}
	}
	width := len(points) / max(len(withCoords), 1)
	d, err := delegate(ctx, withCoords, p, seed, math.Inf(1), func(i, j int) float64 {
		if i == j {
			return 0
		}
		a, b := point(points[i*width:][:width]), point(points[j*width:][:width])
		return distance(a.coords(), b) + a.height() + b.height()
	})
	if err != nil {
		return nil, err
	}
	d.Unserved = withoutCoords
	d.Warnings = slices.Clone(m.Warnings)
	return d, nil
}

// delegate solves the p-median problem. A distance of unknown or more is none.
func delegate(ctx context.Context, hosts []string, p int, seed uint64, unknown float64, distance func(host, proxy int) float64) (*Delegation, error) {
	if p < 1 || p > len(hosts) {
		return nil, fault.Input(fmt.Sprintf("cannot choose %d proxies among %d hosts", p, len(hosts))).
			WithHint("ask for at least one, and no more than there are hosts")
	}
	problem := pmedian.Problem{Size: len(hosts), P: p, Seed: seed, Distance: distance}
	proxies, err := pmedian.Solve(ctx, problem)
	if err != nil {
		return nil, err
	}
	d := &Delegation{Proxies: pick(hosts, proxies), Members: make([][]string, p)}
	for k := range d.Members {
		d.Members[k] = []string{}
	}
	for host, k := range problem.Assign(proxies) {
		switch away := distance(host, proxies[k]); {
		case away >= unknown:
			d.Unserved = append(d.Unserved, hosts[host])
		case host != proxies[k]:
			d.Members[k] = append(d.Members[k], hosts[host])
			d.Cost += away
		}
	}
	d.Cost = math.Round(d.Cost*1e6) / 1e6
	return d, nil
}
