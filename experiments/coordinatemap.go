package experiments

import (
	"context"
	"crypto/sha256"
	"slices"
	"strings"
	"time"

	"github.com/ticplab/ticplab/internal/seed"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/setting"
)

// coordinateMap is the protocols.Map of one trial. Since a Map returns no errors, the
// first one is kept, and voids the plan that was made with it.
type coordinateMap struct {
	network    *surveyedNetwork
	ctx        context.Context
	repeatSeed uint64
	err        error
}

func (m *coordinateMap) Clusters(collector string, sources []protocols.Source, params setting.Params) [][]int {
	order := params["order"].Text()
	groups := protocols.BlankMap{}.Clusters(collector, sources, params)
	if order == protocols.OrderInventory {
		return groups
	}
	if order != protocols.OrderRandom {
		clusters, err := m.clusterByCoordinates(collector, sources, params)
		if err != nil {
			m.err = err
			return groups
		}
		groups = clusters
	}
	// The papers know no order within a cluster. The inventory's may well go
	// site by site, and one huge cluster would then be clustering in disguise.
	random := seed.Rand(m.repeatSeed, "order")
	for _, group := range groups {
		shuffled(random, group)
	}
	return groups
}

// clusterByCoordinates returns the square clusters or the bins of sources.
func (m *coordinateMap) clusterByCoordinates(collector string, sources []protocols.Source, params setting.Params) ([][]int, error) {
	var hosts []string
	indexes := map[string][]int{}
	for i, source := range sources {
		if indexes[source.Host] == nil {
			hosts = append(hosts, source.Host)
		}
		indexes[source.Host] = append(indexes[source.Host], i)
	}
	var clusters [][]string
	var err error
	if params["order"].Text() == protocols.OrderBins {
		clusters, err = m.network.coordinates.Bins(collector, hosts)
	} else {
		clusters, err = m.network.coordinates.Clusters(collector, hosts, params[clusterSizeKey].Duration())
	}
	groups := make([][]int, len(clusters))
	for i, cluster := range clusters {
		for _, host := range cluster {
			groups[i] = append(groups[i], indexes[host]...)
		}
	}
	return groups, err
}

type mediansKey struct {
	hosts [sha256.Size]byte
	p     int
}

func (m *coordinateMap) Medians(hosts []string, p int) []int {
	key := mediansKey{sha256.Sum256([]byte(strings.Join(hosts, "\x00"))), p}
	nearest, err := m.network.medians.get(key, func() ([]int, error) { return m.chooseMedians(hosts, p) })
	if err != nil {
		m.err = err
		return protocols.BlankMap{}.Medians(hosts, p)
	}
	return nearest
}

func (m *coordinateMap) chooseMedians(hosts []string, p int) ([]int, error) {
	chosen, err := m.network.coordinates.Proxies(m.ctx, hosts, p, seed.Named(m.network.seed, "proxies"))
	if err != nil {
		return nil, err
	}
	index := make(map[string]int, len(hosts))
	for i, host := range hosts {
		index[host] = i
	}
	// No proxy is known to be near a host without coordinates: any will do.
	nearest := slices.Repeat([]int{index[chosen.Proxies[0]]}, len(hosts))
	for i, proxy := range chosen.Proxies {
		nearest[index[proxy]] = index[proxy]
		for _, member := range chosen.Members[i] {
			nearest[index[member]] = index[proxy]
		}
	}
	return nearest, nil
}

func (m *coordinateMap) RoundTrip(from, to string) time.Duration {
	rtt, _ := m.network.coordinates.RoundTrip(from, to) // 0 stands for unknown
	return rtt
}

func (m *coordinateMap) Route(from, to string) []string {
	if m.network.topology == nil {
		return nil
	}
	return m.network.topology.Route(from, to)
}

func (m *coordinateMap) HostsAt(router string) []string { return m.network.topology.HostsAt(router) }

// dryRunMap knows a modelled network's routes, and nothing measured.
type dryRunMap struct {
	protocols.BlankMap
	network *networkVariant
	// usedCoordinates is set once a protocol has asked for what they decide.
	usedCoordinates bool
}

func (m *dryRunMap) Clusters(collector string, sources []protocols.Source, params setting.Params) [][]int {
	if order := params["order"].Text(); order != protocols.OrderInventory && order != protocols.OrderRandom {
		m.usedCoordinates = true
	}
	return m.BlankMap.Clusters(collector, sources, params)
}

func (m *dryRunMap) Medians(hosts []string, p int) []int {
	m.usedCoordinates = true
	return m.BlankMap.Medians(hosts, p)
}

func (m *dryRunMap) RoundTrip(from, to string) time.Duration {
	m.usedCoordinates = true
	return m.BlankMap.RoundTrip(from, to)
}

func (m *dryRunMap) Route(from, to string) []string {
	if m.network == nil {
		return nil
	}
	return m.network.topology.Route(from, to)
}

func (m *dryRunMap) HostsAt(router string) []string { return m.network.topology.HostsAt(router) }
