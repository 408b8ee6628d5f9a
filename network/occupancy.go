package network

import "github.com/ticplab/ticplab/setting"

// Flow is the traffic that one host receives from another.
type Flow struct {
	From, To string
	Rate     setting.Rate
	// Stream, when not 0, is shared by the receivers of one multicast flow,
	// which fills a wire only as far as its fastest receiver behind it.
	Stream int
}

// Occupancy returns the highest utilization that flows cause on any wire, from
// 0 to 1. The second result is false if no wire on their routes has a rate, or if
// the rate of any such wire varies.
func (t *Topology) Occupancy(flows []Flow) (float64, bool) {
	type streamOnWire struct {
		stream int
		wire   wireID
	}
	carried, counted := map[wireID]setting.Rate{}, map[streamOnWire]setting.Rate{}
	var fullest float64
	for _, flow := range flows {
		for _, w := range t.appendPath(nil, t.mustIndex(flow.From), t.mustIndex(flow.To)) {
			if t.wire(w).rateVaries() {
				return 0, false
			}
			capacity, added := t.wire(w).Rate, flow.Rate
			if capacity == 0 {
				continue
			}
			if key := (streamOnWire{flow.Stream, w}); flow.Stream != 0 {
				added = max(0, flow.Rate-counted[key])
				counted[key] += added
			}
			carried[w] += added
			fullest = max(fullest, float64(carried[w]/capacity))
		}
	}
	// Packets counted at the edge of a period can add up to slightly more than 1.
	return min(fullest, 1), len(carried) > 0
}
