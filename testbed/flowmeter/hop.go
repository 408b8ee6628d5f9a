package flowmeter

import (
	"slices"

	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/protocols"
)

// Hop names one step of a flow's data from a host to the next.
type Hop uint32

// None is the hop of a packet that is not measured.
const None Hop = 0

type hop struct {
	from, to protocols.Member
	// relayed says that another hop leads to this one, and puts its packets in waiting.
	relayed bool
	// copies is set if the hop leads to a group. It has the hop to each receiver, by its host.
	copies           map[int]*hop
	sent             sender // unless relayed
	arrived          receiver
	next             []*hop
	waiting          arrivals
	routes           []*route // that take this hop
	fromHost, toHost int
}

func (m *Meter) addRoutes(plan *protocols.Plan, topology *network.Topology) {
	for _, route := range plan.Routes {
		if hops := m.addHops(plan, topology, route.Members); len(hops) > 0 {
			m.addRoute(plan, route, hops)
		}
	}
	for _, group := range plan.Groups {
		copies := map[int]*hop{}
		for _, receiver := range group.Receivers {
			if h := m.hops[m.Between(group.Sender, receiver)]; h != nil {
				copies[h.toHost] = h
			}
		}
		if len(copies) > 0 {
			m.add(&hop{from: group.Sender, to: group.ID, copies: copies})
		}
	}
}

// addHops returns the steps between members that cross the network. Routes that
// begin alike share their first hops.
func (m *Meter) addHops(plan *protocols.Plan, topology *network.Topology, members []protocols.Member) []*hop {
	hosts := make([]int, len(members))
	for i, member := range members {
		role := plan.RoleOf(member)
		if role < 0 {
			return nil
		}
		hosts[i], _ = topology.Index(plan.Roles[role].Host)
	}
	var hops []*hop
	for i := 1; i < len(members); i++ {
		if hosts[i-1] == hosts[i] {
			continue
		}
		h := m.hops[m.Between(members[i-1], members[i])]
		if h == nil {
			h = &hop{from: members[i-1], to: members[i], fromHost: hosts[i-1], toHost: hosts[i], relayed: len(hops) > 0}
			m.add(h)
			if h.relayed {
				before := hops[len(hops)-1]
				before.next = append(before.next, h)
			}
		}
		hops = append(hops, h)
	}
	return hops
}

func (m *Meter) add(h *hop) {
	if missing := int(h.to) + 1 - len(m.into); missing > 0 {
		m.into = append(m.into, slices.Repeat([]Hop{None}, missing)...)
	}
	m.into[h.to] = Hop(len(m.hops))
	m.hops = append(m.hops, h)
}

func (m *Meter) addRoute(plan *protocols.Plan, planned protocols.Route, hops []*hop) {
	end := plan.Roles[plan.RoleOf(planned.Members[len(planned.Members)-1])]
	r := &route{flow: planned.Flow, host: end.Host, first: hops[0], last: hops[len(hops)-1]}
	m.routes = append(m.routes, r)
	for _, h := range hops {
		h.routes = append(h.routes, r)
	}
}
