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
func (l *rateControl) next(queueing, old, rate, received float64) float64 {
	var factor float64
	switch {
	case queueing >= l.Strong.Threshold:
		factor = l.Strong.Factor
	case queueing >= l.Moderate.Threshold:
		factor = l.Moderate.Factor
	case queueing < l.Release.Threshold:
		factor = l.Release.Factor
	default:
		return rate
	}
	// The conversions forbid fusing the sums, which would differ between processors.
	corrected := old - float64(l.Gain*(old-float64(factor*received)))
	return float64(l.Inertia*rate) + float64((1-l.Inertia)*corrected)
}

type sample[Value any] struct {
	at    time.Duration
	value Value
}

// history remembers the recent values of one quantity.
type history[Value any] []sample[Value]

func (p *history[Value]) add(now time.Duration, value Value) {
	*p = append(*p, sample[Value]{now, value})
}

// at returns the value that held then, or else the oldest, and forgets earlier ones.
func (p *history[Value]) at(then time.Duration) Value {
	for len(*p) > 1 && (*p)[1].at <= then {
		*p = (*p)[1:]
	}
	return (*p)[0].value
}
