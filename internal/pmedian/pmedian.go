// Package pmedian chooses p of n sites so that the distances from each site to
// the nearest chosen one have the least sum.
//
// It is the hybrid heuristic of Resende and Werneck (Journal of Heuristics 10,
// 2004): randomised greedy starts, swap search, path relinking with a pool of
// elite solutions, and a last phase that relinks the elite with one another.
package pmedian

import (
	"context"
	"slices"

	"github.com/ticplab/ticplab/internal/parallel"
	"github.com/ticplab/ticplab/internal/seed"
)

// Problem is an instance, with the effort to spend on it.
type Problem struct {
	Size int
	// P is from 1 to Size.
	P int
	// Distance is finite and not negative, and 0 from a site to itself. It need
	// not be symmetric, and is called concurrently.
	Distance func(site, median int) float64
	// Iterations is the number of greedy starts; 0 suits it to the size.
	Iterations int
	Seed       uint64
}

// Solve returns the chosen sites in ascending order. They depend on the
// problem alone, not on the time or the number of cores.
func Solve(ctx context.Context, problem Problem) ([]int, error) {
	if size := sampleSize(problem); size < problem.Size {
		return solveOnSample(ctx, problem, size)
	}
	if problem.P == 1 || problem.P == problem.Size {
		return problem.greedy(seed.Rand(problem.Seed, "greedy"), problem.Size), ctx.Err()
	}
	in, err := newInstance(ctx, problem)
	if err != nil {
		return nil, err
	}
	effort := effortFor(problem)
	elite, err := in.multistart(ctx, effort)
	if err != nil {
		return nil, err
	}
	best, err := in.evolve(ctx, elite, effort)
	return best.medians, err
}

// Assign returns, for each site, the position in medians of the nearest. A
// median is its own, and other ties go to the one that has the fewest so far.
func (p Problem) Assign(medians []int) []int {
	assigned, load := make([]int, p.Size), make([]int, len(medians))
	for site := range assigned {
		best, own := slices.BinarySearch(medians, site)
		if !own {
			best = 0
			least := p.Distance(site, medians[0])
			for k, median := range medians {
				if d := p.Distance(site, median); d < least || d == least && load[k] < load[best] {
					best, least = k, d
				}
			}
		}
		assigned[site] = best
		load[best]++
	}
	return assigned
}

type effort struct{ iterations, elite, generations int }

// Problems with more sites than these get less effort.
const (
	mediumSize = 1200
	largeSize  = 4000
)

// effortFor gives small problems twice the paper's 32 iterations, with its
// pool of 10, and large ones less. A search takes time in proportion to n².
func effortFor(p Problem) effort {
	e := effort{iterations: 64, elite: 10, generations: 12}
	switch {
	case p.Size > largeSize:
		e = effort{iterations: 8, elite: 4, generations: 4}
	case p.Size > mediumSize:
		e = effort{iterations: 16, elite: 6, generations: 6}
	}
	if p.Iterations > 0 {
		e.iterations = p.Iterations
	}
	return e
}

// batch is how many iterations run side by side, against one state of the
// pool. It is a constant so that the cores do not change the answer.
const batch = 4

func (in *instance) multistart(ctx context.Context, e effort) (*pool, error) {
	elite := &pool{capacity: e.elite}
	for first := 0; first < e.iterations; first += batch {
		found := make([][]solution, min(batch, e.iterations-first))
		err := parallel.For(ctx, len(found), func(i int) {
			random := seed.Rand(seed.Nth(in.Seed, uint64(first+i)), "iteration")
			s := in.newSearch(in.greedy(random, in.greedySample()))
			local := s.improve()
			if guide, ok := elite.choose(local, random); ok {
				found[i] = append(found[i], s.relink(guide, random))
			}
			found[i] = append(found[i], local)
		})
		if err != nil {
			return nil, err
		}
		elite.add(slices.Concat(found...))
	}
	return elite, nil
}

// evolve is the post-optimisation: each pair of the elite is relinked to breed
// the next pool, for as long as that finds a better solution.
func (in *instance) evolve(ctx context.Context, elite *pool, e effort) (solution, error) {
	best := elite.best()
	for generation := range e.generations {
		var pairs [][2]solution
		for i, a := range elite.members {
			for _, b := range elite.members[:i] {
				pairs = append(pairs, [2]solution{a, b})
			}
		}
		children := make([]solution, len(pairs))
		err := parallel.For(ctx, len(pairs), func(i int) {
			random := seed.Rand(seed.Nth(in.Seed, uint64(generation*e.elite*e.elite+i)), "generation")
			from, to := pairs[i][0], pairs[i][1]
			if from.cost < to.cost { // from the worse to the better
				from, to = to, from
			}
			children[i] = in.newSearch(from.medians).relink(to, random)
		})
		if err != nil || len(children) == 0 {
			return best, err
		}
		elite = &pool{capacity: e.elite}
		elite.add(children)
		if !better(elite.best().cost, best.cost) {
			break
		}
		best = elite.best()
	}
	return best, nil
}
