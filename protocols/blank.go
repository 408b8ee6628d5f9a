package protocols

import (
	"time"

	"github.com/ticplab/ticplab/setting"
)

// BlankMap is the Map of real hosts of which nothing has been measured.
type BlankMap struct{}

// Clusters returns one cluster, in the order given.
func (BlankMap) Clusters(_ string, sources []Source, _ setting.Params) [][]int {
	all := make([]int, len(sources))
	for i := range all {
		all[i] = i
	}
	return [][]int{all}
}

// Medians chooses the first p hosts, and deals the others out among them.
func (BlankMap) Medians(hosts []string, p int) []int {
	nearest := make([]int, len(hosts))
	for i := range nearest {
		nearest[i] = i % p
	}
	return nearest
}

// RoundTrip returns 0, for unknown.
func (BlankMap) RoundTrip(_, _ string) time.Duration { return 0 }

// Route returns nil.
func (BlankMap) Route(_, _ string) []string { return nil }

// HostsAt returns nil.
func (BlankMap) HostsAt(string) []string { return nil }
