package gnp

import (
	"math"
	"math/rand/v2"
)

// Lengths are in the unit of the space, which is the typical round trip. The
// robust model's constants were chosen on the data that docs/coordinates.md names.
const (
	// epsilon keeps divisors above zero.
	epsilon = 1e-12
	// startHeight is the height at which a joint fit starts each host. It is not
	// zero, where a height has no gradient.
	startHeight = 0.02
	// hostStarts is the number of random starts for one host, since one may end
	// in a local minimum. Each begins at the best of guessesPerStart points.
	hostStarts      = 3
	guessesPerStart = 4
	// nearestLandmarkPull draws a host weakly to its nearest landmark, so that
	// delay which no direction explains becomes height.
	nearestLandmarkPull = 0.02
)

// The Levenberg-Marquardt iteration. Damping is relative to the mean of the
// Hessian's diagonal, so it has no unit.
const (
	// hostSteps bounds the time of a start that converges slowly.
	hostSteps      = 40
	initialDamping = 0.1
	// A step that lowers the cost divides the damping by dampingDecrease. Any
	// other multiplies it by dampingIncrease, to at least minRetryDamping, so
	// that the next step is shorter even after many successes.
	dampingDecrease = 4
	dampingIncrease = 8
	minRetryDamping = 0.01
	// minDamping keeps the normal equations positive definite.
	minDamping = 1e-9
	// costTolerance is the relative change of the cost at which a start has converged.
	costTolerance = 1e-4
)

// A hostFitter fits one host at a time to fixed landmarks.
type hostFitter struct {
	space
	landmarks []point

	source *rand.PCG
	random *rand.Rand
	// What the host at hand measured.
	anchors    []point
	rtts       []float64
	nearest    point   // landmark
	nearestRTT float64 // the round trip to it, less its height
}

func newHostFitter(s space, landmarks []point) *hostFitter {
	source := rand.NewPCG(0, 0)
	return &hostFitter{space: s, landmarks: landmarks, source: source, random: rand.New(source)}
}

// A position is a point with its cost and that cost's local shape.
type position struct {
	at       [maxDims + 1]float64
	cost     float64
	gradient [maxDims + 1]float64
	hessian  []float64 // lower triangle, by rows
}

// fit writes to p the point that best explains rtts, the round trips in
// milliseconds to the landmarks. It reports false if none was measured.
func (f *hostFitter) fit(p point, rtts []float64, seed uint64) bool {
	f.anchors = f.anchors[:0]
	f.rtts = f.rtts[:0]
	f.nearestRTT = math.Inf(1)
	for k, rtt := range rtts {
		if rtt >= 0 {
			f.anchors = append(f.anchors, f.landmarks[k])
			f.rtts = append(f.rtts, rtt/f.unit)
			if radius := max(rtt/f.unit-f.landmarks[k].height(), paperFloor); radius < f.nearestRTT {
				f.nearest = f.landmarks[k]
				f.nearestRTT = radius
			}
		}
	}
	if len(f.rtts) == 0 {
		return false
	}
	f.source.Seed(seed, seed)
	var hessians [2][hessianSize]float64
	best := math.Inf(1)
	for range hostStarts {
		here, next := &position{hessian: hessians[0][:]}, &position{hessian: hessians[1][:]}
		f.guess(here, next)
		here = f.minimize(here, next)
		if here.cost < best {
			best = here.cost
			copy(p, here.at[:])
		}
	}
	return true
}

// hessianSize is the number of cells in the lower triangle of the largest Hessian.
const hessianSize = (maxDims + 1) * (maxDims + 2) / 2

// guess puts here at the best of a few random points that lie at the measured
// distance from the nearest landmark.
func (f *hostFitter) guess(here, next *position) {
	radius := f.nearestRTT
	if f.robust {
		next.at[f.dims] = radius * f.random.Float64()
		radius -= next.at[f.dims]
	}
	here.cost = math.Inf(1)
	for range guessesPerStart {
		length := epsilon
		for k := range f.dims {
			next.at[k] = f.random.NormFloat64()
			length += next.at[k] * next.at[k]
		}
		for k := range f.dims {
			next.at[k] = f.nearest[k] + next.at[k]*radius/math.Sqrt(length)
		}
		cost := 0.0
		for k, other := range f.anchors {
			residual, _, _ := f.loss(distance(next.at[:f.dims], other)+next.at[f.dims]+other.height(), f.rtts[k])
			cost += residual
		}
		if cost < here.cost {
			here.at = next.at
			here.cost = cost
		}
	}
}

// minimize improves here by Levenberg-Marquardt steps, with next as scratch.
func (f *hostFitter) minimize(here, next *position) *position {
	f.evaluate(here)
	damping := initialDamping
	for range hostSteps {
		f.step(here, next, damping)
		f.evaluate(next)
		gain := here.cost - next.cost
		if gain > 0 {
			here, next = next, here
			damping /= dampingDecrease
		} else {
			damping = max(damping*dampingIncrease, minRetryDamping)
		}
		if math.Abs(gain) <= costTolerance*here.cost+epsilon {
			break
		}
	}
	return here
}

func (f *hostFitter) evaluate(p *position) {
	dims, width := f.dims, f.dims+1
	hessian := p.hessian[:width*(width+1)/2]
	clear(hessian)
	clear(p.gradient[:width])
	p.cost = 0
	var direction [maxDims + 1]float64
	direction[dims] = 1
	for k, anchor := range f.anchors {
		apart := distance(p.at[:dims], anchor)
		cost, slope, curvature := f.loss(apart+p.at[dims]+anchor[dims], f.rtts[k])
		p.cost += cost
		inverse := 1 / (apart + epsilon)
		for i := range dims {
			direction[i] = (p.at[i] - anchor[i]) * inverse
		}
		cell := 0
		for i, di := range direction[:width] {
			p.gradient[i] += slope * di
			for _, dj := range direction[:i+1] {
				hessian[cell] += curvature * di * dj
				cell++
			}
		}
	}
	if f.robust {
		away := distance(p.at[:dims], f.nearest)
		away = math.Sqrt(away*away + robustFloor*robustFloor) // smooth at the landmark
		strength := nearestLandmarkPull / (f.nearestRTT + robustFloor)
		p.cost += strength * (away - robustFloor)
		for i := range dims {
			p.gradient[i] += strength * (p.at[i] - f.nearest[i]) / away
			hessian[i*(i+1)/2+i] += strength / away
		}
	}
}

// step solves the damped normal equations by Cholesky's method, instead of
// gonum's, whose overhead would be most of the time at these sizes.
//
//nolint:gosec // free is at most maxDims+1, the length of the arrays
func (f *hostFitter) step(from, to *position, damping float64) {
	free := f.dims
	if f.robust && (from.at[free] > 0 || from.gradient[free] < 0) {
		free++ // the height, unless it presses against zero
	}
	row := func(i int) int { return i * (i + 1) / 2 }
	trace := 0.0
	for i := range free {
		trace += from.hessian[row(i)+i]
	}
	ridge := max(damping, minDamping)*trace/float64(free) + epsilon

	lower := to.hessian
	var move [maxDims + 1]float64
	for i := range free {
		move[i] = -from.gradient[i]
		for j := range i + 1 {
			sum := from.hessian[row(i)+j]
			for k := range j {
				sum -= lower[row(i)+k] * lower[row(j)+k]
			}
			if j < i {
				lower[row(i)+j] = sum / lower[row(j)+j]
				move[i] -= lower[row(i)+j] * move[j]
			} else {
				lower[row(i)+i] = math.Sqrt(max(sum, 0) + ridge)
			}
		}
		move[i] /= lower[row(i)+i]
	}
	to.at = from.at
	for i := free - 1; i >= 0; i-- {
		for k := i + 1; k < free; k++ {
			move[i] -= lower[row(k)+i] * move[k]
		}
		move[i] /= lower[row(i)+i]
		to.at[i] += move[i]
	}
	to.at[f.dims] = max(to.at[f.dims], 0)
}
