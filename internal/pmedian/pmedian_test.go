package pmedian

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func cost(p Problem, medians []int) float64 {
	sum := 0.0
	for site := range p.Size {
		least := math.Inf(1)
		for _, median := range medians {
			least = min(least, p.Distance(site, median))
		}
		sum += least
	}
	return sum
}

func optimum(p Problem, chosen []int, next int) float64 {
	if len(chosen) == p.P {
		return cost(p, chosen)
	}
	best := math.Inf(1)
	for site := next; site < p.Size; site++ {
		best = min(best, optimum(p, append(chosen, site), site+1))
	}
	return best
}

// arbitrary draws distances with ties and zeros, and without symmetry.
func arbitrary(t *rapid.T, minSize, maxSize int) Problem {
	n := rapid.IntRange(minSize, maxSize).Draw(t, "n")
	random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "cells"), 0))
	values, cells := rapid.SampledFrom([]int{1, 3, 1000}).Draw(t, "values"), make([]float64, n*n)
	for i := range cells {
		if i/n != i%n {
			cells[i] = float64(random.IntN(values))
		}
	}
	return Problem{Size: n, P: rapid.IntRange(1, n).Draw(t, "p"), Distance: func(i, j int) float64 { return cells[i*n+j] }}
}

// clustered puts n sites on a plane, around count points that are far apart.
func clustered(n, count, p int) Problem {
	random := rand.New(rand.NewPCG(1, 2))
	at := make([][2]float64, n)
	for i := range at {
		at[i] = [2]float64{100*float64(i%count) + random.NormFloat64(), random.NormFloat64()}
	}
	return Problem{Size: n, P: p, Distance: func(i, j int) float64 {
		dx, dy := at[i][0]-at[j][0], at[i][1]-at[j][1]
		return math.Sqrt(dx*dx + dy*dy)
	}}
}

func TestSmallProblemsAreSolvedExactly(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := arbitrary(t, 1, 12)
		medians, err := Solve(context.Background(), p)
		if err != nil || !slices.IsSorted(medians) || len(slices.Compact(medians)) != p.P {
			t.Fatalf("%v, %v", medians, err)
		}
		if got, want := cost(p, medians), optimum(p, nil, 0); got != want {
			t.Fatalf("cost %g, optimum %g", got, want)
		}
	})
}

// The lists of neighbours are cut short here, so that searches run past them.
func TestSearchKnowsTheProfitOfTheBestSwap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := arbitrary(t, 3, 20)
		p.P = min(max(p.P, 2), p.Size-1)
		in, _ := newInstance(context.Background(), p)
		radius := float64(rapid.IntRange(0, 1000).Draw(t, "radius"))
		for site := range in.near {
			in.radius[site] = radius
			in.near[site] = slices.DeleteFunc(in.near[site], func(n neighbour) bool { return n.distance >= radius })
		}
		s := in.newSearch(in.greedy(rand.New(rand.NewPCG(1, 1)), 1))
		for range 6 {
			here, want := s.solution(), math.Inf(-1)
			for site := range p.Size {
				for k := range here.medians {
					if other := slices.Clone(here.medians); !slices.Contains(other, site) {
						other[k] = site
						want = max(want, here.cost-cost(p, other))
					}
				}
			}
			move := s.bestSwap(slices.Repeat([]bool{true}, p.Size))
			s.apply(move)
			if made := here.cost - cost(p, s.solution().medians); move.profit != want || made != want {
				t.Fatalf("promised %g, made %g, best %g", move.profit, made, want)
			}
		}
	})
}

func TestSeedAloneDecides(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	p := clustered(400, 1, 60)
	p.Iterations = 6
	var found [][]int
	for _, cores := range []int{1, 7} {
		runtime.GOMAXPROCS(cores)
		medians, _ := Solve(t.Context(), p)
		found = append(found, medians)
	}
	if len(found[0]) != 60 || !slices.Equal(found[0], found[1]) {
		t.Errorf("%v on one core, %v on seven", found[0], found[1])
	}
}

func TestSampledProblemFindsEachClustersCentre(t *testing.T) {
	const n, count = 6000, 20
	p := clustered(n, count, count)
	p.Iterations = 2
	medians, err := Solve(t.Context(), p)
	if err != nil || sampleSize(p) >= n {
		t.Fatal(err, sampleSize(p))
	}
	want := 0.0
	for cluster := range count {
		want += optimum(Problem{Size: n / count, P: 1, Distance: func(i, j int) float64 { return p.Distance(i*count+cluster, j*count+cluster) }}, nil, 0)
	}
	if got := cost(p, medians); got > want*1.0001 {
		t.Errorf("cost %g, optimum %g", got, want)
	}
}

func TestAssignSharesOutTies(t *testing.T) {
	p := Problem{Size: 6, Distance: func(_, _ int) float64 { return 0 }}
	if got := p.Assign([]int{0, 1}); !slices.Equal(got, []int{0, 1, 0, 1, 0, 1}) {
		t.Errorf("got %v", got)
	}
}

func TestSolveStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Solve(ctx, clustered(100, 2, 5)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
