package pmedian

import (
	"math"
	"math/rand/v2"
	"slices"
)

type solution struct {
	medians []int // ascending
	cost    float64
}

// better reports whether cost a is below b by more than rounding.
func better(a, b float64) bool { return a < b*(1-1e-12) }

// difference counts the medians of a that b lacks.
func difference(a, b solution) int {
	count := 0
	for _, median := range a.medians {
		if _, shared := slices.BinarySearch(b.medians, median); !shared {
			count++
		}
	}
	return count
}

// relink walks from the search's solution to guide, always by the best swap
// that brings it closer, and improves the best local minimum on that path. Where
// the path has none it takes a random one of its steps.
func (s *search) relink(guide solution, random *rand.Rand) solution {
	path := []solution{s.solution()}
	mayChange := make([]bool, s.Size)
	for _, median := range slices.Concat(path[0].medians, guide.medians) {
		mayChange[median] = !mayChange[median]
	}
	for range difference(path[0], guide) {
		move := s.bestSwap(mayChange)
		mayChange[move.site] = false
		mayChange[s.slots[move.slot].median] = false
		s.apply(move)
		path = append(path, s.solution())
	}
	chosen, least, descending := random.IntN(len(path)), math.Inf(1), false
	for i := 1; i < len(path)-1; i++ {
		if path[i].cost != path[i-1].cost {
			descending = path[i].cost < path[i-1].cost
		}
		if descending && path[i].cost < path[i+1].cost && path[i].cost < least {
			chosen, least = i, path[i].cost
		}
	}
	s.reset(path[chosen].medians)
	return s.improve()
}

// A pool keeps solutions that are good and unlike one another.
type pool struct {
	capacity int
	members  []solution
}

// minDifference is how many medians set a solution apart from a better one.
// The paper's symmetric difference of 4 is two of them.
const minDifference = 2

// add admits each solution that differs enough from all that are as good. In a
// full pool it replaces the most similar of those that are worse.
func (p *pool) add(solutions []solution) {
next:
	for _, s := range solutions {
		similar, least := -1, math.MaxInt
		for i, member := range p.members {
			switch d := difference(s, member); {
			case !better(s.cost, member.cost):
				if d < minDifference {
					continue next
				}
			case d < least:
				similar, least = i, d
			}
		}
		switch {
		case len(p.members) < p.capacity && least >= minDifference:
			p.members = append(p.members, s)
		case similar >= 0:
			p.members[similar] = s
		}
	}
}

// choose draws a member, with a chance in proportion to its difference from s.
func (p *pool) choose(s solution, random *rand.Rand) (solution, bool) {
	var chosen solution
	total := 0
	for _, member := range p.members {
		d := difference(s, member)
		total += d
		if d > 0 && random.IntN(total) < d {
			chosen = member
		}
	}
	return chosen, total > 0
}

func (p *pool) best() solution {
	best := p.members[0]
	for _, member := range p.members {
		if member.cost < best.cost {
			best = member
		}
	}
	return best
}
