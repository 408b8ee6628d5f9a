package tcpm

import (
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
// It returns the place of each of these roles, whose Config it leaves alone.
func (t Tree) Add(plan *protocols.Plan, session Session, source, node protocols.Role) []MemberConfig {
	source.Host = t.source
	root := plan.Roles[plan.Add(source)].First
	places := make([]MemberConfig, 1, 1+len(t.nodes))
	places[0] = MemberConfig{Session: session, Self: root, Source: root, Parent: root, Fuses: true}
	byHost := map[string]*MemberConfig{t.source: &places[0]}
	for _, b := range t.nodes {
		node.Host = b.host
		self, parent := plan.Roles[plan.Add(node)].First, byHost[b.parent]
		places = append(places, MemberConfig{Session: session, Self: self, Source: root, Parent: parent.Self, Fuses: b.fuses, Receives: b.receives})
		byHost[b.host] = &places[len(places)-1]
		plan.Connect(b.parent, b.host)
		if b.receives {
			places[0].Receivers = append(places[0].Receivers, self)
			plan.Connect(t.source, b.host)
		}
		if !t.multicast {
			parent.Down = append(parent.Down, self)
		}
	}
	if t.multicast {
		places[0].Down = []protocols.Member{plan.AddGroup(root, places[0].Receivers)}
	}
	return places
}

// withFusionNodes returns t with only those fusion nodes that keep, which is asked of
// them from the top down, lets stay. Each host gets the nearest one above it.
func (t Tree) withFusionNodes(keep func(host string) bool) Tree {
	above := map[string]string{t.source: t.source}
	thin := Tree{source: t.source, multicast: t.multicast}
	for _, b := range t.nodes {
		b.parent = above[b.parent]
		b.fuses = b.fuses && keep(b.host)
		above[b.host] = b.parent
		if b.fuses {
			above[b.host] = b.host
		}
		if b.fuses || b.receives {
			thin.nodes = append(thin.nodes, b)
		}
	}
	return thin
}
