package tcpm

import (
	"slices"

	"github.com/ticplab/ticplab/protocols"
)

// Tree says who takes part in a connection, and where acknowledgements go.
type Tree struct {
	source string
	// nodes have each parent before its children, and the topmost first.
	nodes     []treeNode
	multicast bool
}

// treeNode is a host below the source.
type treeNode struct {
	host, parent    string
	fuses, receives bool
}

// Add adds a copy of source to plan, and then one of node for each other host.
// It returns the MemberConfig of each of these roles, whose Config it leaves alone.
func (t Tree) Add(plan *protocols.Plan, session Session, source, node protocols.Role) []MemberConfig {
	source.Host = t.source
	root := plan.Roles[plan.Add(source)].First
	members := make([]MemberConfig, 1, 1+len(t.nodes))
	members[0] = MemberConfig{Session: session, Self: root, Source: root, Parent: root, Fuses: true}
	byHost := map[string]*MemberConfig{t.source: &members[0]}
	for _, n := range t.nodes {
		node.Host = n.host
		self := plan.Roles[plan.Add(node)].First
		parent := byHost[n.parent]
		members = append(members, MemberConfig{Session: session, Self: self, Source: root, Parent: parent.Self, Fuses: n.fuses, Receives: n.receives})
		byHost[n.host] = &members[len(members)-1]
		plan.Connect(n.parent, n.host)
		if n.receives {
			members[0].Receivers = append(members[0].Receivers, self)
			plan.Connect(t.source, n.host)
		}
		if !t.multicast {
			parent.Down = append(parent.Down, self)
		}
	}
	if t.multicast {
		members[0].Down = []protocols.Member{plan.AddGroup(root, members[0].Receivers)}
	}
	return members
}

// routes returns the path of a flow's data to each receiver among the members that Add returned.
func (t Tree) routes(flow int, members []MemberConfig) []protocols.Route {
	source := members[0].Self
	paths := map[protocols.Member][]protocols.Member{source: {source}}
	var routes []protocols.Route
	for _, member := range members[1:] {
		above := member.Parent
		if t.multicast {
			above = source
		}
		paths[member.Self] = append(slices.Clip(paths[above]), member.Self)
		if member.Receives {
			routes = append(routes, protocols.Route{Flow: flow, Members: paths[member.Self]})
		}
	}
	return routes
}

// withFusionNodes returns t with only the fusion nodes that keep accepts, from
// the top down. Each host's parent becomes the nearest fusion node above it.
func (t Tree) withFusionNodes(keep func(host string) bool) Tree {
	above := map[string]string{t.source: t.source}
	pruned := Tree{source: t.source, multicast: t.multicast}
	for _, n := range t.nodes {
		n.parent = above[n.parent]
		n.fuses = n.fuses && keep(n.host)
		above[n.host] = n.parent
		if n.fuses {
			above[n.host] = n.host
		}
		if n.fuses || n.receives {
			pruned.nodes = append(pruned.nodes, n)
		}
	}
	return pruned
}
