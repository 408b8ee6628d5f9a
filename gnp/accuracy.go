package gnp

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/ticplab/ticplab/internal/seed"
)

// Accuracy is the distribution of a Map's relative error, which for one pair
// of hosts is |predicted − measured| / min(predicted, measured).
type Accuracy struct {
	Median float64 `json:"median"`
	P90    float64 `json:"p90"`
	// Percentiles has 101 values, from the least error to the greatest.
	Percentiles []float64 `json:"percentiles"`
	// Pairs counts the round trips that were scored.
	Pairs int `json:"pairs"`
	// HeldOut is true if the fit saw none of them. It is false where the hosts
	// were too few for that, and the error is then an underestimate.
	HeldOut bool `json:"held_out"`
}

// String tells the error in one line.
func (a *Accuracy) String() string {
	pairs := "that were not used for the fit"
	if !a.HeldOut {
		pairs = "that were also used for the fit (no others were measured)"
	}
	return fmt.Sprintf("relative error: median %.3f, 90th percentile %.3f, on %d RTTs %s", a.Median, a.P90, a.Pairs, pairs)
}

const (
	// resolution is the least round trip, in milliseconds, that an error is
	// relative to. It keeps a round trip of zero from giving an infinite error.
	resolution = 1e-3
	// A live survey is scored on the round trips from scoreFrom hosts to scoreTo
	// hosts: about a thousand pairs, however large the survey is.
	scoreFrom = 64
	scoreTo   = 16
)

func (m *Map) relativeError(i, j int, measured float64) float64 {
	predicted := m.predict(i, j)
	return math.Abs(predicted-measured) / max(min(predicted, measured), resolution)
}

// ordinary returns, in random order, the hosts that have coordinates and are not landmarks.
func (s *survey) ordinary() []int {
	return slices.DeleteFunc(seed.Rand(s.options.Seed, "score").Perm(len(s.Hosts)), func(i int) bool {
		return !s.Hosts[i].HasCoords() || slices.Contains(s.landmarks, i)
	})
}

// heldOut reports whether the fit was blind to a pair of ordinary hosts.
func (s *survey) heldOut(i, j int) bool {
	return i != j && (!s.fittedPair[i] || !s.fittedPair[j])
}

// probeErrors measures a few pairs that the fit did not see.
func (s *survey) probeErrors(ctx context.Context) ([]float64, error) {
	hosts := s.ordinary()
	from := hosts[max(len(hosts)-scoreFrom, 0):]
	to := slices.DeleteFunc(slices.Clone(hosts), func(i int) bool { return s.fittedPair[i] })
	to = to[:min(len(to), scoreTo)]
	if len(from) < 2 || len(to) == 0 {
		return nil, nil
	}
	rtts, err := s.roundTrips(ctx, from, to)
	var errs []float64
	for i, row := range rtts {
		for j, rtt := range row {
			if rtt >= 0 && s.heldOut(from[i], to[j]) {
				errs = append(errs, s.relativeError(from[i], to[j], rtt))
			}
		}
	}
	return errs, err
}

// finish scores the map on errs, or else on what it was fitted to.
func (s *survey) finish(errs []float64) *Map {
	heldOut := len(errs) > 0
	for i := 0; !heldOut && i < len(s.Hosts); i++ {
		own := slices.Index(s.landmarks, i)
		for k, rtt := range s.Hosts[i].RTTs {
			if rtt >= 0 && k > own {
				errs = append(errs, s.relativeError(i, s.landmarks[k], rtt))
			}
		}
	}
	if len(errs) > 0 {
		slices.Sort(errs)
		percentiles := make([]float64, 101)
		for i := range percentiles {
			percentiles[i] = math.Round(stat.Quantile(float64(i)/100, stat.Empirical, errs, nil)*1e5) / 1e5
		}
		s.Accuracy = &Accuracy{
			Median: percentiles[50], P90: percentiles[90], Percentiles: percentiles,
			Pairs: len(errs), HeldOut: heldOut,
		}
	}
	s.diagnose()
	return s.Map
}
