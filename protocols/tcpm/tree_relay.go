package tcpm

import (
	"cmp"
	"slices"
	"time"
)

// Relays describes a tree in which receivers pass the data on, for networks
// without multicast.
type Relays struct {
	Source    string
	Receivers []string
	// SourceFanout and Fanout are the most children of the source, and of a relay.
	SourceFanout, Fanout int
	// RoundTrip predicts that of two hosts, or returns 0.
	RoundTrip func(a, b string) time.Duration
}

// Tree splits the receivers into groups that lie apart. The member of each that
// is nearest to the parent relays to the rest, which are split likewise. So a
// long path is crossed seldom, and the depth grows with the logarithm of the size.
func (r Relays) Tree() Tree {
	type task struct {
		parent string
		hosts  []string
		fanout int
	}
	t := Tree{source: r.Source}
	for tasks := []task{{r.Source, slices.Clone(r.Receivers), r.SourceFanout}}; len(tasks) > 0; tasks = tasks[1:] {
		next := tasks[0]
		for _, group := range r.split(next.hosts, next.fanout) {
			head := slices.MinFunc(group, r.byDistance(next.parent))
			t.nodes = append(t.nodes, treeNode{host: head, parent: next.parent, fuses: true, receives: true})
			tasks = append(tasks, task{head, slices.DeleteFunc(group, func(host string) bool { return host == head }), r.Fanout})
		}
	}
	return t
}

func (r Relays) byDistance(from string) func(a, b string) int {
	return func(a, b string) int { return cmp.Compare(r.RoundTrip(from, a), r.RoundTrip(from, b)) }
}

// split cuts the largest group in two until there are n.
func (r Relays) split(hosts []string, n int) [][]string {
	if len(hosts) <= n {
		return slices.Collect(slices.Chunk(hosts, 1))
	}
	groups := [][]string{hosts}
	for len(groups) < n {
		largest := 0
		for i, group := range groups {
			if len(group) > len(groups[largest]) {
				largest = i
			}
		}
		group := groups[largest]
		at := r.cut(group)
		groups = slices.Replace(groups, largest, largest+1, group[:at], group[at:])
	}
	return groups
}

// cut orders hosts along the line between two that are far apart, and returns
// the index of the widest gap that leaves a quarter of them on either side.
func (r Relays) cut(hosts []string) int {
	one := slices.MaxFunc(hosts, r.byDistance(hosts[0]))
	other := slices.MaxFunc(hosts, r.byDistance(one))
	along := make(map[string]time.Duration, len(hosts))
	for _, host := range hosts {
		along[host] = r.RoundTrip(one, host) - r.RoundTrip(other, host)
	}
	slices.SortStableFunc(hosts, func(a, b string) int { return cmp.Compare(along[a], along[b]) })
	gap := func(at int) time.Duration { return along[hosts[at]] - along[hosts[at-1]] }
	best := len(hosts) / 2
	margin := max(len(hosts)/4, 1)
	for at := margin; at <= len(hosts)-margin; at++ {
		if gap(at) > gap(best) {
			best = at
		}
	}
	return best
}
