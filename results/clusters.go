package results

import (
	"crypto/sha256"
	"fmt"
	"slices"

	"github.com/ticplab/ticplab/gnp"
	"github.com/ticplab/ticplab/setting"
)

// clustering tells which cluster sizes divide the hosts in the same way.
type clustering struct {
	coordinates *gnp.Map
	collector   string
	bySize      map[setting.Value]string
}

// newClustering returns nil unless the run's coordinates describe the experiment's only network.
func newClustering(coordinates *gnp.Map, schema Schema) *clustering {
	if coordinates == nil || schema.Collector == "" {
		return nil
	}
	return &clustering{coordinates, schema.Collector, map[setting.Value]string{}}
}

// at is equal for sizes that give the same clusters in the same order.
func (c *clustering) at(size setting.Value) string {
	if digest, known := c.bySize[size]; known {
		return digest
	}
	var hosts []string
	for _, host := range c.coordinates.Hosts {
		hosts = append(hosts, host.Name)
	}
	hosts = slices.DeleteFunc(hosts, func(name string) bool { return name == c.collector })
	c.bySize[size] = size.String()
	if clusters, err := c.coordinates.Clusters(c.collector, hosts, size.Duration()); err == nil {
		c.bySize[size] = fmt.Sprintf("%x", sha256.Sum256(fmt.Appendf(nil, "%q", clusters)))
	}
	return c.bySize[size]
}
