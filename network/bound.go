package network

import (
	"slices"
	"time"

	"github.com/ticplab/ticplab/internal/eventqueue"
)

// Load is the data of one source host in a collection session.
type Load struct {
	Host string
	// Sends is the bytes that must get from the host to the collector, and
	// Receives those that must get from the collector to the host. Requests
	// that a proxy makes up, or that several hosts share, are not among them.
	Sends, Receives int64
}

// Bound returns a time that no protocol could beat, whatever hosts it relays
// through: the larger of the round trip to the farthest source by the quickest
// path, and the time that the data takes on a wire that it cannot avoid.
// A wire that changes counts at its best, so the bound holds whenever the session starts.
// A host may have several loads. Those of the collector's own host take no time.
func (t *Topology) Bound(collector string, loads []Load) time.Duration {
	sink := t.mustIndex(collector)
	root, access := t.attachment[sink], t.layout.Hosts[sink]
	out, back := t.shortestDelays(root, false), t.shortestDelays(root, true)
	byHost, byRouter := make([]volume, len(t.hostNames)), make([]volume, len(t.exits))
	var total volume
	var bound time.Duration
	for _, load := range loads {
		i := t.mustIndex(load.Host)
		if i == sink {
			continue
		}
		host, at, v := &t.layout.Hosts[i], t.attachment[i], volume{load.Sends, load.Receives}
		byHost[i] = byHost[i].plus(v)
		byRouter[at] = byRouter[at].plus(v)
		total = total.plus(v)
		trip := access.Up.leastDelay() + out[at] + host.Down.leastDelay() + host.Up.leastDelay() + back[at] + access.Down.leastDelay()
		bound = max(bound, trip, t.transferTime(t.up(i), byHost[i]))
	}
	bound = max(bound, t.transferTime(t.up(sink).opposite(), total))

	span := t.span()
	holdsSink := make([]bool, len(t.exits))
	holdsSink[root] = true
	for _, r := range span.childrenFirst {
		uplink := span.uplink[r]
		switch below := byRouter[r]; {
		case span.bridge[r] && holdsSink[r]:
			bound = max(bound, t.transferTime(uplink.opposite(), volume{total.sent - below.sent, total.received - below.received}))
		case span.bridge[r]:
			bound = max(bound, t.transferTime(uplink, below))
		}
		parent := t.ends[uplink]
		byRouter[parent] = byRouter[parent].plus(byRouter[r])
		holdsSink[parent] = holdsSink[parent] || holdsSink[r]
	}
	return bound
}

// volume is the bytes that some sources send and receive.
type volume struct{ sent, received int64 }

func (v volume) plus(other volume) volume {
	return volume{v.sent + other.sent, v.received + other.received}
}

// transferTime returns how long v takes on a link, given its wire toward the collector.
func (t *Topology) transferTime(inward wireID, v volume) time.Duration {
	return max(t.wire(inward).leastTime(v.sent), t.wire(inward.opposite()).leastTime(v.received))
}

func (w *Wire) leastTime(bytes int64) time.Duration {
	if w.Trace != nil && bytes > 0 {
		return w.Trace.leastTime(bytes)
	}
	rate := w.peakRate()
	if rate == 0 {
		return 0
	}
	return time.Duration(min(float64(bytes)*8e9/float64(rate), float64(maxTime)))
}

// shortestDelays returns the least delay from root to each router, or if inward
// from each router to root (Dijkstra).
func (t *Topology) shortestDelays(root router, inward bool) []time.Duration {
	delays := slices.Repeat([]time.Duration{Never}, len(t.exits))
	delays[root] = 0
	var open eventqueue.Queue
	open.Add(eventqueue.Event{Item: int32(root)})
	for open.Due() != Never {
		near := open.First()
		open.RemoveFirst()
		if near.At > delays[near.Item] {
			continue
		}
		for _, w := range t.exits[near.Item] {
			far := t.ends[w]
			if inward {
				w = w.opposite()
			}
			if delay := near.At + t.wire(w).leastDelay(); delay < delays[far] {
				delays[far] = delay
				open.Add(eventqueue.Event{At: delay, Item: int32(far)})
			}
		}
	}
	return delays
}

// spanningTree is a depth-first tree of the routers.
type spanningTree struct {
	childrenFirst []router // all but the root
	uplink        []wireID // from each router to its parent
	bridge        []bool   // whether no path avoids the uplink
}

// spanningTree finds the bridges as Tarjan (1974) does.
func (t *Topology) spanningTree() spanningTree {
	n := len(t.exits)
	span := spanningTree{uplink: slices.Repeat([]wireID{noWire}, n), bridge: make([]bool, n)}
	depths := make([]int, n)
	// visit returns the least depth that a link from r's subtree leads to.
	var visit func(r router, depth int) int
	visit = func(r router, depth int) int {
		depths[r] = depth
		highest := depth
		for _, w := range t.exits[r] {
			switch next := t.ends[w]; {
			case depths[next] == 0:
				span.uplink[next] = w.opposite()
				highest = min(highest, visit(next, depth+1))
				span.childrenFirst = append(span.childrenFirst, next)
			case w != span.uplink[r]:
				highest = min(highest, depths[next])
			}
		}
		span.bridge[r] = highest == depth
		return highest
	}
	visit(0, 1)
	return span
}
