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
	frameStarts = 4
	frameSteps  = 300
)

// A frame is a set of hosts that are fitted all at once: the landmarks, and
// for the robust model some others too.
type frame struct {
	space
	size  int
	edges []edge
}

type edge struct {
	a, b int
	rtt  float64
}

// solve returns the best fit that it finds from several random starts.
func (f frame) solve(ctx context.Context, from uint64) ([]point, error) {
	fits, costs := make([][]point, frameStarts), make([]float64, frameStarts)
	err := parallel.For(ctx, frameStarts, func(i int) {
		fits[i], costs[i] = f.unfold(seed.Rand(seed.Nth(from, uint64(i)), "frame"))
	})
	return fits[slices.Index(costs, slices.Min(costs))], err
}

// unfold fits with one dimension to spare, through which hosts that start on
// the wrong side of one another can pass, and then squeezes that one out.
func (f frame) unfold(random *rand.Rand) ([]point, float64) {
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
	for _, squeeze := range []float64{0.01, 0.1, 1} {
		points, _ = wide.descend(points, squeeze*float64(len(f.edges))/float64(f.size), frameSteps/6)
	}
	for i, p := range points {
		points[i] = slices.Delete(p, f.dims, f.dims+1)
	}
	return f.descend(points, 0, frameSteps)
}

// descend improves points by L-BFGS. Heights are the squares of its variables,
// so they cannot turn negative. squeeze is a penalty on the last dimension.
func (f frame) descend(points []point, squeeze float64, steps int) ([]point, float64) {
	width := f.dims + 1
	x := slices.Concat(points...)
	for at := f.dims; at < len(x); at += width {
		x[at] = math.Sqrt(max(x[at], startHeight/10)) // at zero a height has no slope
		if !f.robust {
			x[at] = 0
		}
	}
	// The optimiser asks for the cost and then the gradient at one place.
	var costAt point
	gradient := make([]float64, len(x))
	cost := func(x []float64) float64 {
		costAt = append(costAt[:0], x...)
		return f.cost(x, squeeze, gradient)
	}
	problem := optimize.Problem{Func: cost, Grad: func(dst, x []float64) {
		if !slices.Equal(x, costAt) {
			cost(x)
		}
		copy(dst, gradient)
	}}
	// A line search that fails has still reached the best place that it could.
	result, _ := optimize.Minimize(problem, slices.Clone(x), &optimize.Settings{MajorIterations: steps}, &optimize.LBFGS{Store: 8})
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

func (f frame) cost(x []float64, squeeze float64, gradient []float64) float64 {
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
		slope /= max(apart, tiny)
		for k := range dims {
			pull := slope * (a[k] - b[k])
			slopeA[k] += pull
			slopeB[k] -= pull
		}
	}
	for at := dims - 1; at < len(x); at += width {
		total += squeeze * x[at] * x[at]
		gradient[at] += 2 * squeeze * x[at]
	}
	return total
}
