package pmedian

import (
	"math"
	"slices"
)

// A search is a solution with the profit of every swap kept up to date, as in
// Resende and Werneck's fast local search (2003). Opening site i instead of
// median r saves gain(i) − loss(r) + extra(i, r), and extra is sparse.
type search struct {
	*instance
	slots   []slot
	slotOf  []int32 // by site; closed if it is no median
	clients []client
	gain    []float64 // by site

	sums    []share // scratch, by site
	touched []int32
	far     []neighbour
}

const closed = -1

// A slot holds one median.
type slot struct {
	median int
	loss   float64
	shares []share
	stale  bool
}

// A share is what the clients of one slot add to a site's gain and extra.
type share struct {
	site        int32
	gain, extra float64
}

// A client is a site with its nearest and second nearest slots.
type client struct {
	first, second int32
	d1, d2        float64
}

type swap struct {
	site, slot int
	profit     float64
}

func (in *instance) newSearch(medians []int) *search {
	s := &search{
		instance: in, slots: make([]slot, in.P), slotOf: make([]int32, in.Size),
		clients: make([]client, in.Size), gain: make([]float64, in.Size), sums: make([]share, in.Size),
	}
	s.reset(medians)
	return s
}

func (s *search) reset(medians []int) {
	clear(s.gain)
	for site := range s.slotOf {
		s.slotOf[site] = closed
	}
	for r, median := range medians {
		s.slots[r] = slot{median: median, shares: s.slots[r].shares[:0], stale: true}
		s.slotOf[median] = int32(r)
	}
	for site := range s.clients {
		s.clients[site] = s.locate(site)
	}
	s.refresh()
}

func (s *search) locate(site int) client {
	c := client{d1: math.Inf(1), d2: math.Inf(1)}
	for _, n := range s.near[site] {
		if r := s.slotOf[n.site]; r != closed {
			c.offer(r, n.distance)
			if !math.IsInf(c.d2, 1) {
				return c
			}
		}
	}
	c.d1 = math.Inf(1)
	for r := range s.slots {
		c.offer(int32(r), s.Distance(site, s.slots[r].median))
	}
	return c
}

func (c *client) offer(slot int32, d float64) {
	switch {
	case d < c.d1:
		*c = client{slot, c.first, d, c.d1}
	case d < c.d2:
		c.second, c.d2 = slot, d
	}
}

func (s *search) apply(move swap) {
	r := int32(move.slot)
	s.slotOf[s.slots[r].median] = closed
	s.slotOf[move.site] = r
	s.slots[r].median = move.site
	s.slots[r].stale = true
	for site := range s.clients {
		c := &s.clients[site]
		before := c.first
		if c.first == r || c.second == r {
			*c = s.locate(site)
		} else if d := s.Distance(site, move.site); d < c.d2 {
			c.offer(r, d)
		} else {
			continue
		}
		s.slots[before].stale = true
		s.slots[c.first].stale = true
	}
	s.refresh()
}

// refresh works out again the slots whose clients have changed.
func (s *search) refresh() {
	served := map[int32][]int{}
	for site, c := range s.clients {
		if s.slots[c.first].stale {
			served[c.first] = append(served[c.first], site)
		}
	}
	for r := range s.slots {
		if s.slots[r].stale {
			s.refreshSlot(&s.slots[r], served[int32(r)])
		}
	}
}

func (s *search) refreshSlot(r *slot, served []int) {
	for _, old := range r.shares {
		s.gain[old.site] -= old.gain
	}
	r.loss = 0
	r.shares = r.shares[:0]
	r.stale = false
	s.touched = s.touched[:0]
	for _, site := range served {
		c := s.clients[site]
		r.loss += c.d2 - c.d1
		near := s.near[site]
		if c.d2 > s.radius[site] {
			s.far = s.scan(s.far[:0], site, c.d2)
			near = s.far
		}
		for _, n := range near {
			if n.distance >= c.d2 {
				break
			}
			sum := &s.sums[n.site]
			if sum.site == 0 { // here a mark that the site was met
				sum.site = 1
				s.touched = append(s.touched, n.site)
			}
			if n.distance < c.d1 {
				sum.gain += c.d1 - n.distance
				sum.extra += c.d2 - c.d1
			} else {
				sum.extra += c.d2 - n.distance
			}
		}
	}
	for _, site := range s.touched {
		sum := s.sums[site]
		r.shares = append(r.shares, share{site, sum.gain, sum.extra})
		s.gain[site] += sum.gain
		s.sums[site] = share{}
	}
}

// bestSwap returns the most profitable swap that opens a site and closes a
// median of which both may change. Its profit is -Inf if there is none.
func (s *search) bestSwap(mayChange []bool) swap {
	best := swap{profit: math.Inf(-1)}
	maxGainSite := -1
	for site, gain := range s.gain {
		if mayChange[site] && s.slotOf[site] == closed && (maxGainSite < 0 || gain > s.gain[maxGainSite]) {
			maxGainSite = site
		}
	}
	for r := range s.slots {
		slot := &s.slots[r]
		if maxGainSite < 0 || !mayChange[slot.median] {
			continue
		}
		if profit := s.gain[maxGainSite] - slot.loss; profit > best.profit {
			best = swap{maxGainSite, r, profit}
		}
		for _, sh := range slot.shares {
			profit := s.gain[sh.site] - slot.loss + sh.extra
			if profit > best.profit && mayChange[sh.site] && s.slotOf[sh.site] == closed {
				best = swap{int(sh.site), r, profit}
			}
		}
	}
	return best
}

// improve makes the best swap until none pays.
func (s *search) improve() solution {
	anySite := slices.Repeat([]bool{true}, s.Size)
	for here := s.solution(); ; {
		move := s.bestSwap(anySite)
		if !better(here.cost-move.profit, here.cost) {
			return here
		}
		s.apply(move)
		next := s.solution()
		if !better(next.cost, here.cost) { // the profit was a rounding error
			return next
		}
		here = next
	}
}

func (s *search) solution() solution {
	found := solution{medians: make([]int, 0, s.P)}
	for site, c := range s.clients {
		found.cost += c.d1
		if s.slotOf[site] != closed {
			found.medians = append(found.medians, site)
		}
	}
	return found
}
