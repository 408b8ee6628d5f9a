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

// tree is the multicast tree from one sender to a group.
type tree struct {
	branch
	metrics pathMetrics
}

// branch is a wire of a multicast tree, with the wires that follow it.
type branch struct {
	port     *port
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
		root = m.multicastTree(packet.From, slices.Sorted(maps.Keys(g.members)))
		g.trees[packet.From] = root
	}
	if len(root.children) > 0 {
		t := m.newInFlight(&packet)
		t.branch = &root.branch
		m.transmit(now, m.sender(packet.From), t, root.metrics)
	}
}

// replicate copies t to each wire that follows its own.
func (m *Model) replicate(t *inFlightPacket) {
	for _, child := range t.branch.children {
		replica := m.newInFlight(&t.Packet)
		replica.branch = child
		replica.To = child.host
		m.enqueue(m.now, child.port, replica)
	}
	m.discard(t)
}

// dropCopies tells Dropped of each host at or below b.
func (m *Model) dropCopies(label uint32, b *branch) {
	if len(b.children) == 0 {
		m.Dropped(label, b.host)
	}
	for _, child := range b.children {
		m.dropCopies(label, child)
	}
}

func (m *Model) multicastTree(sender int, members []int) *tree {
	root := &tree{}
	branches := map[*port]*branch{}
	for _, member := range members {
		if member == sender {
			continue
		}
		route := m.path(sender, member)
		root.metrics.merge(route.metrics)
		// Even an ideal last wire is a branch, so that each copy has one receiver.
		down := m.port(m.topology.up(member).opposite())
		parent := &root.branch
		for hop := route.first; hop != nil && hop.port != down; hop = hop.next {
			p := hop.port
			if branches[p] == nil {
				branches[p] = &branch{port: p}
				parent.children = append(parent.children, branches[p])
			}
			parent = branches[p]
		}
		parent.children = append(parent.children, &branch{port: down, host: member})
	}
	return root
}
