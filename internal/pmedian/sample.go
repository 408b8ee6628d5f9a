package pmedian

import (
	"cmp"
	"context"
	"slices"

	"github.com/ticplab/ticplab/internal/parallel"
	"github.com/ticplab/ticplab/internal/seed"
)

// The heuristic's time grows with n² and its memory with n²/p, so a large
// problem is solved on a sample of its sites and then adjusted to all of them.
const (
	// maxUnsampled is the most sites of a problem that is always solved whole.
	maxUnsampled = 4000
	// A sample has samplePerMedian sites for each median, within these bounds.
	minSample       = 3000
	maxSample       = 12000
	samplePerMedian = 100
	// adjustRounds bounds the adjustment, which ends sooner once no median moves.
	adjustRounds = 8
	// adjustChoices is how many sites near a median are tried as its replacement.
	adjustChoices = 64
)

func sampleSize(p Problem) int {
	if p.Size <= maxUnsampled {
		return p.Size
	}
	return max(min(samplePerMedian*p.P, maxSample), minSample, 2*p.P)
}

func solveOnSample(ctx context.Context, problem Problem, size int) ([]int, error) {
	sample := seed.Rand(problem.Seed, "sample").Perm(problem.Size)[:size]
	slices.Sort(sample)
	small := problem
	small.Size = size
	small.Distance = func(site, median int) float64 { return problem.Distance(sample[site], sample[median]) }
	medians, err := Solve(ctx, small)
	if err != nil {
		return nil, err
	}
	for k, median := range medians {
		medians[k] = sample[median]
	}
	for range adjustRounds {
		served := make([][]int, problem.P)
		for site, k := range problem.Assign(medians) {
			served[k] = append(served[k], site)
		}
		moved := make([]int, problem.P)
		if err := parallel.For(ctx, problem.P, func(k int) { moved[k] = problem.centre(served[k], medians[k]) }); err != nil {
			return nil, err
		}
		slices.Sort(moved)
		if slices.Equal(moved, medians) {
			break
		}
		medians = moved
	}
	return medians, nil
}

// centre returns the best median for sites, of the present one and those near.
func (p Problem) centre(sites []int, median int) int {
	cost := func(median int) float64 {
		sum := 0.0
		for _, site := range sites {
			sum += p.Distance(site, median)
		}
		return sum
	}
	near := make([]neighbour, len(sites))
	for i, site := range sites {
		near[i] = neighbour{int32(site), p.Distance(site, median)}
	}
	slices.SortStableFunc(near, func(a, b neighbour) int { return cmp.Compare(a.distance, b.distance) })
	least := cost(median)
	for _, n := range near[:min(len(near), adjustChoices)] {
		if c := cost(int(n.site)); better(c, least) {
			median = int(n.site)
			least = c
		}
	}
	return median
}
