package tcpm

import (
	"cmp"
	"slices"

	"github.com/ticplab/ticplab/protocols"
)

// multicastTree follows the routes from source. The fusion node of a router is
// the first of the hosts on ideal links to it that preferred accepts, or else the
// first of them all. A router without such a host fuses nothing.
func multicastTree(source string, receivers []string, hostMap protocols.Map, preferred func(host string) bool) Tree {
	t := Tree{source: source, multicast: true}
	fusers := map[string]string{} // by router
	index := map[string]int{}
	depth := map[string]int{}
	for _, receiver := range receivers {
		parent := source
		route := hostMap.Route(source, receiver)
		for hops, router := range route {
			fuser, known := fusers[router]
			if !known {
				fuser = fuserAmong(hostMap.HostsAt(router), source, preferred)
				fusers[router] = fuser
				if fuser != "" {
					index[fuser] = len(t.nodes)
					depth[fuser] = hops
					t.nodes = append(t.nodes, treeNode{host: fuser, parent: parent, fuses: true})
				}
			}
			parent = cmp.Or(fuser, parent)
		}
		if i, known := index[receiver]; known {
			t.nodes[i].receives = true
		} else {
			index[receiver] = len(t.nodes)
			depth[receiver] = len(route)
			t.nodes = append(t.nodes, treeNode{host: receiver, parent: parent, receives: true})
		}
	}
	slices.SortStableFunc(t.nodes, func(a, b treeNode) int { return cmp.Compare(depth[a.host], depth[b.host]) })
	return t
}

// fuserAmong returns "" where no fusion node is to be added.
func fuserAmong(hosts []string, source string, preferred func(host string) bool) string {
	if len(hosts) == 0 || slices.Contains(hosts, source) {
		return ""
	}
	return hosts[max(slices.IndexFunc(hosts, preferred), 0)]
}
