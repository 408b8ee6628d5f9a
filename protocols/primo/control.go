package primo

import "time"

// congestionLevel is one state of the network (section III.C).
type congestionLevel struct {
	// Threshold is a queueing delay, in units of the least one-way time.
	Threshold float64 `json:"threshold"`
	// Factor scales the reception rate.
	Factor float64 `json:"factor"`
}

// rateControl is Algorithm 1.
type rateControl struct {
	Release  congestionLevel `json:"release"`
	Moderate congestionLevel `json:"moderate"`
	Strong   congestionLevel `json:"strong"`
	Gain     float64         `json:"gain"`    // W1
	Inertia  float64         `json:"inertia"` // W2
}

// next returns the rate that follows rate, which was old a round trip ago.
func (c *rateControl) next(queueing, old, rate, received float64) float64 {
	var factor float64
	switch {
	case queueing >= c.Strong.Threshold:
		factor = c.Strong.Factor
	case queueing >= c.Moderate.Threshold:
		factor = c.Moderate.Factor
	case queueing < c.Release.Threshold:
		factor = c.Release.Factor
	default:
		return rate
	}
	// The conversions forbid fusing the sums, which would differ between processors.
	corrected := old - float64(c.Gain*(old-float64(factor*received)))
	return float64(c.Inertia*rate) + float64((1-c.Inertia)*corrected)
}

type sample[Value any] struct {
	at    time.Duration
	value Value
}

// history remembers the recent values of one quantity.
type history[Value any] []sample[Value]

func (h *history[Value]) add(now time.Duration, value Value) {
	*h = append(*h, sample[Value]{now, value})
}

// at returns the value that held then, or else the oldest, and forgets earlier ones.
func (h *history[Value]) at(then time.Duration) Value {
	for len(*h) > 1 && (*h)[1].at <= then {
		*h = (*h)[1:]
	}
	return (*h)[0].value
}
