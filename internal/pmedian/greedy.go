package pmedian

import (
	"math"
	"math/rand/v2"
	"slices"
)

// greedySample is the paper's ⌈log₂(n/p)⌉.
func (p Problem) greedySample() int {
	return max(int(math.Ceil(math.Log2(float64(p.Size)/float64(p.P)))), 1)
}

// greedy adds one median after another, each the best of a few random sites.
func (p Problem) greedy(random *rand.Rand, sample int) []int {
	sites := random.Perm(p.Size) // the chosen ones collect at the front
	nearest := slices.Repeat([]float64{math.Inf(1)}, p.Size)
	for chosen := 0; chosen < p.P && p.P < p.Size; chosen++ {
		best, least := chosen, math.Inf(1)
		for i := chosen; i < min(chosen+sample, p.Size); i++ {
			j := i + random.IntN(p.Size-i)
			sites[i], sites[j] = sites[j], sites[i]
			cost := 0.0
			for site, d := range nearest {
				cost += min(d, p.Distance(site, sites[i]))
			}
			if cost < least {
				best, least = i, cost
			}
		}
		sites[chosen], sites[best] = sites[best], sites[chosen]
		for site, d := range nearest {
			nearest[site] = min(d, p.Distance(site, sites[chosen]))
		}
	}
	return slices.Sorted(slices.Values(sites[:p.P]))
}
