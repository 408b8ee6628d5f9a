package gnp

import "math"

// A point is a host's coordinates followed by its height, in a space's units.
type point []float64

func (p point) coords() []float64 { return p[:len(p)-1] }
func (p point) height() float64   { return p[len(p)-1] }

// A space is a model fitted to one survey. Its unit is the typical round trip,
// so that no constant depends on whether the hosts span a room or the globe.
type space struct {
	robust bool
	dims   int
	unit   float64
}

const (
	// paperFloor keeps a round trip of zero from having infinite weight.
	paperFloor = 1e-3
	// robustFloor is added to both sides of a ratio: very short round trips
	// tell more of queues and interrupts than of distance.
	robustFloor = 0.04
	// robustKnee is the relative error at which the loss turns from a square
	// into an absolute value.
	robustKnee = 0.05
)

// loss returns the cost of one prediction, its slope, and the curvature that a
// reweighted Gauss-Newton step gives it.
func (s space) loss(predicted, measured float64) (cost, slope, curvature float64) {
	if !s.robust {
		weight := 1 / max(measured, paperFloor)
		residual := (predicted - measured) * weight
		return residual * residual, 2 * residual * weight, 2 * weight * weight
	}
	predicted += robustFloor
	residual := math.Log(predicted / (measured + robustFloor))
	size := math.Sqrt(residual*residual + robustKnee*robustKnee)
	weight := 1 / (size * predicted)
	return size - robustKnee, residual * weight, weight / predicted
}
