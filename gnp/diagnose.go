package gnp

import (
	"fmt"
	"slices"
)

// Past these errors, hosts that are neighbours on the map often are not in
// the network. Plain GNP on PlanetLab has about half of them.
const poorMedian, poorP90 = 0.25, 1.5

// diagnose adds the warnings that a user of the map should see.
func (s *survey) diagnose() {
	among := make([][]float64, len(s.landmarks))
	for k, landmark := range s.landmarks {
		among[k] = s.Hosts[landmark].RTTs
	}
	needed := min(s.options.Dims+1, len(s.landmarks))
	var loose, suspect []string
	for i := range s.Hosts {
		switch host := &s.Hosts[i]; {
		case !host.Placed():
		case measuredCount(host.RTTs) < needed:
			loose = append(loose, host.Name)
		case impossible(host.RTTs, among):
			suspect = append(suspect, host.Name)
		}
	}
	if unplaced := s.Unplaced(); len(unplaced) > 0 {
		s.warnf("no coordinates, for want of a round trip to any landmark: %s", listNames(unplaced))
	}
	if len(loose) > 0 {
		s.warnf("uncertain coordinates, from round trips to fewer than %d landmarks: %s", needed, listNames(loose))
	}
	if len(suspect) > 0 {
		s.warnf("impossible round trips, which fit no place among the landmarks (a middlebox that answers, a bad clock or unit?): %s", listNames(suspect))
	}
	if count := len(s.landmarks); count > 0 && count <= s.options.Dims && count < len(s.Hosts)-len(s.Unplaced()) {
		s.warnf("too few landmarks to fix a place in %d dimensions: %d of the %d needed", s.options.Dims, count, s.options.Dims+1)
	}
	if rtts := s.someRTTs(); len(rtts) > 2 {
		low, high := rtts[len(rtts)/100], rtts[len(rtts)-1-len(rtts)/100]
		if alike := max(1, low/10); high-low <= alike {
			s.warnAlike(low, high, high+alike)
		}
	}
	if a := s.Accuracy; a != nil && (a.Median > poorMedian || a.P90 > poorP90) {
		s.warnf("the fit is too poor to cluster by: its relative error has a median of %.2f and a 90th percentile of %.2f", a.Median, a.P90)
	}
}

// warnAlike names the few hosts that are farther than far from every landmark.
func (s *survey) warnAlike(low, high, far float64) {
	var apart []string
	for _, host := range s.Hosts {
		if host.Placed() && !slices.ContainsFunc(host.RTTs, func(rtt float64) bool { return rtt >= 0 && rtt <= far }) {
			apart = append(apart, host.Name)
		}
	}
	span, but := fmt.Sprintf("%.3g", low), ""
	if end := fmt.Sprintf("%.3g", high); end != span {
		span += " to " + end
	}
	if len(apart) > 0 {
		but = ", but for those of " + listNames(apart)
	}
	s.warnf("the round trips are all alike (%s ms), as on one LAN%s: there is nothing to cluster by", span, but)
}

// impossible reports whether a host's round trips to some others fit no place:
// whether its triangles with pairs of them have one side far longer than the
// other two together. Detours in routing do that to a few pairs, not to so many.
func impossible(rtts []float64, among [][]float64) bool {
	const slack = 1 // below a millisecond it is noise
	pairs, tooNear, tooFar := 0, 0, 0
	for a, toA := range rtts {
		for b, toB := range rtts[:a] {
			if toA < 0 || toB < 0 || among[a][b] < 0 {
				continue
			}
			pairs++
			if among[a][b] > 2*(toA+toB)+slack {
				tooNear++
			} else if max(toA, toB) > 1.25*min(toA, toB)+4*among[a][b]+slack {
				tooFar++
			}
		}
	}
	return tooNear >= 3 && 4*tooNear >= pairs || tooFar >= 3 && 2*tooFar > pairs
}
