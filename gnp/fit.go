package gnp

import (
	"context"
	"math"
	"slices"

	"github.com/ticplab/ticplab/internal/parallel"
	"github.com/ticplab/ticplab/internal/seed"
)

// fit gives coordinates to the landmarks, and then to each other host by its
// round trips to them (Sbai and Barakat, section 3.2).
func (s *survey) fit(ctx context.Context) error {
	if len(s.landmarks) == 0 {
		return nil
	}
	f, members := s.jointFit()
	points, err := f.solve(ctx, s.options.Seed)
	if err != nil {
		return err
	}
	coords := table(len(s.Hosts), s.options.Dims)
	for i, host := range members {
		s.Hosts[host].set(coords[host], points[i], f.unit)
	}

	const batch = 256 // hosts in one job, which share a fitter and its buffers
	hostSeed := seed.Named(s.options.Seed, "hosts")
	return parallel.For(ctx, (len(s.Hosts)+batch-1)/batch, func(n int) {
		fitter, p := newHostFitter(f.space, points[:len(s.landmarks)]), make(point, f.dims+1)
		for i := n * batch; i < min((n+1)*batch, len(s.Hosts)); i++ {
			if host := &s.Hosts[i]; !host.HasCoords() && fitter.fit(p, host.RTTs, seed.Nth(hostSeed, uint64(i))) {
				host.set(coords[i], p, f.unit)
			}
		}
	})
}

// jointFit returns what is fitted first, and its hosts, the landmarks leading.
func (s *survey) jointFit() (jointFit, []int) {
	f := jointFit{space: space{robust: s.options.Model == Robust, unit: s.typicalRTT()}}
	f.dims = min(s.options.Dims, max(len(s.landmarks)-1, 1))
	members := slices.Clone(s.landmarks)
	var others []int // positions in the sample
	for i, host := range s.sample {
		if f.robust && !slices.Contains(s.landmarks, host) && measuredCount(s.Hosts[host].RTTs) > 0 {
			members = append(members, host)
			others = append(others, i)
			s.fittedPair[host] = true
		}
	}
	for a, host := range members {
		for b := range a {
			var rtt float64
			if first := len(s.landmarks); b < first {
				rtt = s.Hosts[host].RTTs[b]
			} else {
				rtt = s.among[others[a-first]][others[b-first]]
			}
			if rtt >= 0 {
				f.edges = append(f.edges, edge{a, b, rtt / f.unit})
			}
		}
	}
	f.size = len(members)
	return f, members
}

func (s *survey) typicalRTT() float64 {
	rtts := slices.DeleteFunc(s.someRTTs(), func(rtt float64) bool { return rtt == 0 })
	if len(rtts) == 0 {
		return resolution / 100
	}
	return rtts[len(rtts)/2]
}

// rttSampleHosts is about how many hosts' round trips are sorted to estimate a
// percentile, so that the cost does not grow with the survey.
const rttSampleHosts = 500

// someRTTs returns, sorted, the round trips to the landmarks of a few hundred
// hosts from all over the list.
func (s *survey) someRTTs() []float64 {
	var rtts []float64
	for i := 0; i < len(s.Hosts); i += len(s.Hosts)/rttSampleHosts + 1 {
		for k, rtt := range s.Hosts[i].RTTs {
			if rtt >= 0 && s.landmarks[k] != i {
				rtts = append(rtts, rtt)
			}
		}
	}
	slices.Sort(rtts)
	return rtts
}

func (h *Host) set(coords []float64, p point, unit float64) {
	// Whole nanoseconds keep the JSON short; adding 0 turns -0 into 0.
	round := func(x float64) float64 { return math.Round(x*unit*1e6)/1e6 + 0 }
	for k, x := range p.coords() {
		coords[k] = round(x)
	}
	h.Coords = coords
	h.Height = round(p.height())
}

func measuredCount(rtts []float64) int {
	count := 0
	for _, rtt := range rtts {
		if rtt >= 0 {
			count++
		}
	}
	return count
}
