package network

import (
	"slices"
	"sync/atomic"
	"time"
)

// routing finds the route with the fewest hops, then the least delay, then the
// earliest link of the layout at the first router where two routes diverge.
//
// Most routers of most networks hang in trees off a small core. In a tree
// there is nothing to choose, so only the core has tables, and each is made
// when it is first needed.
type routing struct {
	topology  *Topology
	uplink    []wireID // from each router toward the core; noWire in the core
	depth     []int32  // hops from the core
	coreIndex []int32  // of each core router, in the tables
	// tables holds, for each destination, the exit of each router of the core.
	tables []atomic.Pointer[[]wireID]
}

func newRouting(t *Topology) *routing {
	n := len(t.exits)
	r := &routing{topology: t, uplink: slices.Repeat([]wireID{noWire}, n), depth: make([]int32, n), coreIndex: make([]int32, n)}
	for _, leaf := range slices.Backward(r.pruneLeaves()) {
		r.depth[leaf] = r.depth[t.ends[r.uplink[leaf]]] + 1
	}
	var core int32
	for i, depth := range r.depth {
		if depth == 0 {
			r.coreIndex[i] = core
			core++
		}
	}
	r.tables = make([]atomic.Pointer[[]wireID], core)
	return r
}

// pruneLeaves removes routers with a single link until none is left, gives each
// its uplink, and returns them in that order.
func (r *routing) pruneLeaves() []router {
	t := r.topology
	links := make([]int, len(t.exits))
	for i, exits := range t.exits {
		links[i] = len(exits)
	}
	var pruned []router
	for i := range t.exits {
		for leaf := router(i); links[leaf] == 1; leaf = t.ends[r.uplink[leaf]] {
			last := slices.IndexFunc(t.exits[leaf], func(w wireID) bool { return links[t.ends[w]] > 0 })
			r.uplink[leaf] = t.exits[leaf][last]
			links[leaf]--
			links[t.ends[r.uplink[leaf]]]--
			pruned = append(pruned, leaf)
		}
	}
	return pruned
}

// appendRoute appends the wires from one router to another.
func (r *routing) appendRoute(route []wireID, from, to router) []wireID {
	ends := r.topology.ends
	top := to // where the descent begins
	for from != top && r.depth[from]+r.depth[top] > 0 {
		if r.depth[from] >= r.depth[top] {
			route = append(route, r.uplink[from])
			from = ends[r.uplink[from]]
		} else {
			top = ends[r.uplink[top]]
		}
	}
	if from != top {
		for exits := r.table(top); from != top; {
			exit := exits[r.coreIndex[from]]
			route = append(route, exit)
			from = ends[exit]
		}
	}
	descent := len(route)
	for ; to != top; to = ends[r.uplink[to]] {
		route = append(route, r.uplink[to].opposite())
	}
	slices.Reverse(route[descent:])
	return route
}

func (r *routing) table(destination router) []wireID {
	slot := &r.tables[r.coreIndex[destination]]
	if exits := slot.Load(); exits != nil {
		return *exits
	}
	exits := r.search(destination)
	slot.Store(&exits) // a concurrent search stores the same table
	return exits
}

// search goes through the core breadth first, against the flow of packets.
func (r *routing) search(destination router) []wireID {
	t, core := r.topology, len(r.tables)
	exits := make([]wireID, core)
	delays := make([]time.Duration, core)
	hops := slices.Repeat([]int32{-1}, core)
	hops[r.coreIndex[destination]] = 0
	queue := append(make([]router, 0, core), destination)
	for i := 0; i < len(queue); i++ {
		near := r.coreIndex[queue[i]]
		// Stopping at the last level makes a full mesh cost a router, not a link.
		if len(queue) == core && hops[near] == hops[r.coreIndex[queue[core-1]]] {
			break
		}
		for _, w := range t.exits[queue[i]] {
			if r.depth[t.ends[w]] > 0 {
				continue
			}
			far, exit := r.coreIndex[t.ends[w]], w.opposite()
			delay := delays[near] + t.wire(exit).Delay
			if hops[far] < 0 {
				queue = append(queue, t.ends[w])
			} else if hops[far] <= hops[near] || delay > delays[far] || delay == delays[far] && exit > exits[far] {
				continue
			}
			hops[far] = hops[near] + 1
			delays[far] = delay
			exits[far] = exit
		}
	}
	return exits
}
