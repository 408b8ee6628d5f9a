package gnp

import (
	"math"
	"math/rand/v2"
)

const (
	tiny        = 1e-12
	startHeight = 0.02
	placeStarts = 3
	placeSteps  = 40
	// A start is the best of this many guesses.
	guessesPerStart = 4
	// homePull draws a host weakly to its nearest landmark, so that delay which
	// no direction explains becomes height.
	homePull = 0.02
)

// A placer fits one host at a time to fixed landmarks.
type placer struct {
	space
	landmarks []point

	source *rand.PCG
	random *rand.Rand
	// What the host at hand measured.
	anchors []point
	rtts    []float64
	home    point   // the nearest landmark
	reach   float64 // the round trip to it, less its height
}

func newPlacer(s space, landmarks []point) *placer {
	source := rand.NewPCG(0, 0)
	return &placer{space: s, landmarks: landmarks, source: source, random: rand.New(source)}
}

// A position is a point with its cost and that cost's local shape.
type position struct {
	at       [maxDims + 1]float64
	cost     float64
	gradient [maxDims + 1]float64
	hessian  []float64 // lower triangle, by rows
}

// place writes to p the point that best explains rtts, the round trips in
// milliseconds to the landmarks. It reports false if none was measured.
func (pl *placer) place(p point, rtts []float64, seed uint64) bool {
	pl.anchors, pl.rtts = pl.anchors[:0], pl.rtts[:0]
	pl.reach = math.Inf(1)
	for k, rtt := range rtts {
		if rtt >= 0 {
			pl.anchors = append(pl.anchors, pl.landmarks[k])
			pl.rtts = append(pl.rtts, rtt/pl.unit)
			if reach := max(rtt/pl.unit-pl.landmarks[k].height(), paperFloor); reach < pl.reach {
				pl.home, pl.reach = pl.landmarks[k], reach
			}
		}
	}
	if len(pl.rtts) == 0 {
		return false
	}
	pl.source.Seed(seed, seed)
	var hessians [2][triangle]float64
	best := math.Inf(1)
	for range placeStarts {
		here, next := &position{hessian: hessians[0][:]}, &position{hessian: hessians[1][:]}
		pl.guess(here, next)
		here = pl.descend(here, next)
		if here.cost < best {
			best = here.cost
			copy(p, here.at[:])
		}
	}
	return true
}

const triangle = (maxDims + 1) * (maxDims + 2) / 2

// guess puts here at the best of a few random places that lie at the measured
// distance from the nearest landmark.
func (pl *placer) guess(here, next *position) {
	reach := pl.reach
	if pl.robust {
		next.at[pl.dims] = reach * pl.random.Float64()
		reach -= next.at[pl.dims]
	}
	here.cost = math.Inf(1)
	for range guessesPerStart {
		length := tiny
		for k := range pl.dims {
			next.at[k] = pl.random.NormFloat64()
			length += next.at[k] * next.at[k]
		}
		for k := range pl.dims {
			next.at[k] = pl.home[k] + next.at[k]*reach/math.Sqrt(length)
		}
		cost := 0.0
		for k, other := range pl.anchors {
			miss, _, _ := pl.loss(distance(next.at[:pl.dims], other)+next.at[pl.dims]+other.height(), pl.rtts[k])
			cost += miss
		}
		if cost < here.cost {
			here.at, here.cost = next.at, cost
		}
	}
}

// descend improves here by Levenberg-Marquardt steps, with next as scratch.
func (pl *placer) descend(here, next *position) *position {
	pl.evaluate(here)
	damping := 0.1
	for range placeSteps {
		pl.step(here, next, damping)
		pl.evaluate(next)
		gain := here.cost - next.cost
		if gain > 0 {
			here, next, damping = next, here, damping/4
		} else {
			damping = max(damping*8, 0.01)
		}
		if math.Abs(gain) <= 1e-4*here.cost+tiny {
			break
		}
	}
	return here
}

func (pl *placer) evaluate(p *position) {
	dims, width := pl.dims, pl.dims+1
	hessian := p.hessian[:width*(width+1)/2]
	clear(hessian)
	clear(p.gradient[:width])
	p.cost = 0
	var direction [maxDims + 1]float64
	direction[dims] = 1
	for k, anchor := range pl.anchors {
		apart := distance(p.at[:dims], anchor)
		cost, slope, curvature := pl.loss(apart+p.at[dims]+anchor[dims], pl.rtts[k])
		p.cost += cost
		inverse := 1 / (apart + tiny)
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
	if pl.robust {
		away := distance(p.at[:dims], pl.home)
		away = math.Sqrt(away*away + robustFloor*robustFloor) // smooth at home
		strength := homePull / (pl.reach + robustFloor)
		p.cost += strength * (away - robustFloor)
		for i := range dims {
			p.gradient[i] += strength * (p.at[i] - pl.home[i]) / away
			hessian[i*(i+1)/2+i] += strength / away
		}
	}
}

// step solves the damped normal equations by Cholesky's method, in place of
// gonum's, whose overhead would be most of the time at these sizes.
func (pl *placer) step(from, to *position, damping float64) {
	free := pl.dims
	if pl.robust && (from.at[free] > 0 || from.gradient[free] < 0) {
		free++ // the height, unless it presses against zero
	}
	row := func(i int) int { return i * (i + 1) / 2 }
	trace := 0.0
	for i := range free {
		trace += from.hessian[row(i)+i]
	}
	ridge := max(damping, 1e-9)*trace/float64(free) + tiny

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
	to.at[pl.dims] = max(to.at[pl.dims], 0)
}
