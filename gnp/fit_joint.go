package gnp

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/ticplab/ticplab/internal/parallel"
	"github.com/ticplab/ticplab/internal/seed"
)

const (
	// jointStarts is the number of random starts, since one may end in a local minimum.
	jointStarts = 4
	// jointSteps bounds the L-BFGS iterations of the last phase of a start, and
	// penaltySteps those of each phase before it.
	jointSteps   = 300
	penaltySteps = jointSteps / 6
	// lbfgsHistory is how many past steps L-BFGS keeps to estimate the curvature.
	lbfgsHistory = 8
)

// extraDimPenalties are the rising weights that shrink the extra dimension
// gradually, so that the other dimensions can adapt.
var extraDimPenalties = []float64{0.01, 0.1, 1}

// A jointFit is a set of hosts that are fitted all at once: the landmarks, and
// for the robust model some others too.
type jointFit struct {
	space
	size  int
	edges []edge
}

type edge struct {
	a, b int
	rtt  float64
}

// solve returns the best fit that it finds from several random starts.
func (f jointFit) solve(ctx context.Context, from uint64) ([]point, error) {
	fits, costs := make([][]point, jointStarts), make([]float64, jointStarts)
	err := parallel.For(ctx, jointStarts, func(i int) {
		fits[i], costs[i] = f.solveFromRandomStart(seed.Rand(seed.Nth(from, uint64(i)), "frame"))
	})
	return fits[slices.Index(costs, slices.Min(costs))], err
}

// solveFromRandomStart fits with an extra dimension, through which hosts that
// start on the wrong side of one another can pass, and then removes it.
func (f jointFit) solveFromRandomStart(random *rand.Rand) ([]point, float64) {
	wide := f
	wide.dims++
	points := make([]point, f.size)
	for i := range points {
		points[i] = make(point, wide.dims+1)
		for k := range wide.dims {
			points[i][k] = random.NormFloat64() / math.Sqrt(float64(2*wide.dims))
		}
		points[i][wide.dims] = startHeight
	}
	for _, penalty := range extraDimPenalties {
		points, _ = wide.minimize(points, penalty*float64(len(f.edges))/float64(f.size), penaltySteps)
	}
	for i, p := range points {
		points[i] = slices.Delete(p, f.dims, f.dims+1)
	}
	return f.minimize(points, 0, jointSteps)
}

// minimize improves points by L-BFGS. Heights are the squares of its variables,
// so they cannot turn negative. penalty weighs the last dimension.
func (f jointFit) minimize(points []point, penalty float64, steps int) ([]point, float64) {
	width := f.dims + 1
	x := slices.Concat(points...)
	for at := f.dims; at < len(x); at += width {
		x[at] = math.Sqrt(max(x[at], startHeight/10)) // at zero a height has no slope
		if !f.robust {
			x[at] = 0
		}
	}
	// The optimiser asks for the cost and then the gradient at one point.
	var costAt point
	gradient := make([]float64, len(x))
	cost := func(x []float64) float64 {
		costAt = append(costAt[:0], x...)
		return f.cost(x, penalty, gradient)
	}
	problem := optimize.Problem{Func: cost, Grad: func(dst, x []float64) {
		if !slices.Equal(x, costAt) {
			cost(x)
		}
		copy(dst, gradient)
	}}
	// A line search that fails has still reached the best point that it could.
	result, _ := optimize.Minimize(problem, slices.Clone(x), &optimize.Settings{MajorIterations: steps}, &optimize.LBFGS{Store: lbfgsHistory})
	if result != nil && result.F < cost(x) {
		x = result.X
	}
	total := cost(x)
	points = slices.Collect(slices.Chunk(x, width))
	for _, p := range points {
		p[f.dims] *= p[f.dims]
	}
	return points, total
}

func (f jointFit) cost(x []float64, penalty float64, gradient []float64) float64 {
	clear(gradient)
	dims, width, total := f.dims, f.dims+1, 0.0
	for _, e := range f.edges {
		a, b := x[e.a*width:][:width], x[e.b*width:][:width]
		slopeA, slopeB := gradient[e.a*width:][:width], gradient[e.b*width:][:width]
		apart := distance(a[:dims], b)
		cost, slope, _ := f.loss(apart+a[dims]*a[dims]+b[dims]*b[dims], e.rtt)
		total += cost
		slopeA[dims] += 2 * slope * a[dims]
		slopeB[dims] += 2 * slope * b[dims]
		slope /= max(apart, epsilon)
		for k := range dims {
			pull := slope * (a[k] - b[k])
			slopeA[k] += pull
			slopeB[k] -= pull
		}
	}
	for at := dims - 1; at < len(x); at += width {
		total += penalty * x[at] * x[at]
		gradient[at] += 2 * penalty * x[at]
	}
	return total
}
