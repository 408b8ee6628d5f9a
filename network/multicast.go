package network

import (
	"maps"
	"slices"
	"time"
)

// Group names a multicast group, such as by its IPv4 address.
type Group uint32

type group struct {
	members map[int]bool
	trees   map[int]*tree // by sender, made when first needed
}

// tree is the way from one sender to a group.
type tree struct {
	branch
	slowest wireID
	delay   time.Duration // beyond the sender's own wire, to the farthest member
}

// branch is a wire of a multicast tree, with the wires that follow it.
type branch struct {
	wire     wireID
	children []*branch
	host     int // at the end of a wire without children
}

// Join makes host a member of a group, for the packets sent from now on.
func (m *Model) Join(id Group, host int) {
	g := m.groups[id]
	if g == nil {
		g = &group{members: map[int]bool{}, trees: map[int]*tree{}}
		m.groups[id] = g
	}
	if !g.members[host] {
		g.members[host] = true
		clear(g.trees)
	}
}

// Leave undoes Join.
func (m *Model) Leave(id Group, host int) {
	if g := m.groups[id]; g != nil && g.members[host] {
		delete(g.members, host)
		clear(g.trees)
	}
}

// Multicast is Send to all members of a group but the sender. The packet
// crosses each wire of their routes once. Without members it goes nowhere.
func (m *Model) Multicast(now time.Duration, id Group, packet Packet) {
	g := m.groups[id]
	if g == nil {
		return
	}
	root := g.trees[packet.From]
	if root == nil {
		root = m.topology.multicastTree(packet.From, slices.Sorted(maps.Keys(g.members)))
		g.trees[packet.From] = root
	}
	if len(root.children) > 0 {
		t := m.newTransit(&packet)
		t.branch = &root.branch
		m.launch(now, t, m.port(root.slowest).sendingTime(packet.Size), root.delay)
	}
}

// fork copies t to each wire that follows its own.
func (m *Model) fork(t *transit) {
	for _, child := range t.branch.children {
		twin := m.newTransit(&t.Packet)
		twin.branch, twin.To = child, child.host
		m.enter(m.now, child.wire, twin)
	}
	m.discard(t)
}

func (t *Topology) multicastTree(sender int, members []int) *tree {
	root := &tree{branch: branch{wire: t.up(sender)}, slowest: t.up(sender)}
	branches := map[wireID]*branch{root.wire: &root.branch}
	var path []wireID
	for _, member := range members {
		path = t.appendPath(path[:0], sender, member)
		root.delay = max(root.delay, t.delay(path)-t.wire(root.wire).Delay)
		for i, w := range path {
			if branches[w] != nil {
				continue
			}
			parent := branches[path[i-1]]
			branches[w] = &branch{wire: w, host: member}
			parent.children = append(parent.children, branches[w])
			if rate, least := t.wire(w).Rate, t.wire(root.slowest).Rate; rate != 0 && (least == 0 || rate < least) {
				root.slowest = w
			}
		}
	}
	return root
}
