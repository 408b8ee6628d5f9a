package gnp

import (
	"fmt"
	"slices"
)

// Past these errors, hosts that are neighbours on the map often are not in
// the network. Plain GNP on PlanetLab has about half of them.
const (
	poorMedian = 0.25
	poorP90    = 1.5
)

// noiseFloor is the difference between round trips, in milliseconds, below which
// it is measurement noise.
const noiseFloor = 1

// diagnose adds the warnings that a user of the map should see.
func (s *survey) diagnose() {
	among := make([][]float64, len(s.landmarks))
	for k, landmark := range s.landmarks {
		among[k] = s.Hosts[landmark].RTTs
	}
	needed := min(s.options.Dims+1, len(s.landmarks))
	var uncertain, suspect []string
	for i := range s.Hosts {
		switch host := &s.Hosts[i]; {
		case !host.HasCoords():
		case measuredCount(host.RTTs) < needed:
			uncertain = append(uncertain, host.Name)
		case violatesTriangleInequality(host.RTTs, among):
			suspect = append(suspect, host.Name)
		}
	}
	if withoutCoords := s.WithoutCoords(); len(withoutCoords) > 0 {
		s.warnf("no coordinates for these hosts, which have no RTT to any landmark: %s", listNames(withoutCoords))
	}
	if len(uncertain) > 0 {
		s.warnf("uncertain coordinates for these hosts, which have RTTs to fewer than %d landmarks: %s", needed, listNames(uncertain))
	}
	if len(suspect) > 0 {
		s.warnf("impossible RTTs for these hosts, far outside the triangle inequality (check for a middlebox that answers for them, a bad clock or a wrong unit): %s", listNames(suspect))
	}
	if count := len(s.landmarks); count > 0 && count <= s.options.Dims && count < len(s.Hosts)-len(s.WithoutCoords()) {
		s.warnf("too few landmarks to determine coordinates in %d dimensions: %d of the %d needed", s.options.Dims, count, s.options.Dims+1)
	}
	if rtts := s.someRTTs(); len(rtts) > 2 {
		low, high := rtts[len(rtts)/100], rtts[len(rtts)-1-len(rtts)/100]
		if alike := max(noiseFloor, low/10); high-low <= alike {
			s.warnAlike(low, high, high+alike)
		}
	}
	if a := s.Accuracy; a != nil && (a.Median > poorMedian || a.P90 > poorP90) {
		s.warnf("the coordinates are too inaccurate for clustering: their relative error has a median of %.2f and a 90th percentile of %.2f", a.Median, a.P90)
	}
}

// warnAlike names the few hosts that are farther than far from every landmark.
func (s *survey) warnAlike(low, high, far float64) {
	var apart []string
	for _, host := range s.Hosts {
		if host.HasCoords() && !slices.ContainsFunc(host.RTTs, func(rtt float64) bool { return rtt >= 0 && rtt <= far }) {
			apart = append(apart, host.Name)
		}
	}
	span, but := fmt.Sprintf("%.3g", low), ""
	if end := fmt.Sprintf("%.3g", high); end != span {
		span += " to " + end
	}
	if len(apart) > 0 {
		but = ", except those of " + listNames(apart)
	}
	s.warnf("the RTTs are all alike (%s ms), as on one LAN%s: clusters are meaningless here", span, but)
}

// The thresholds of violatesTriangleInequality are loose, since detours in
// routing cause mild violations on any real network.
const (
	// A host is too near to a pair if the path through it is shorter than their
	// own round trip by more than shortcutFactor.
	shortcutFactor = 2
	// A host is too far from one of a pair if that round trip exceeds
	// nearerFactor times the other plus pairFactor times the pair's own.
	nearerFactor = 1.25
	pairFactor   = 4
	// minViolations keeps one or two odd pairs from condemning a host.
	minViolations = 3
)

// violatesTriangleInequality reports whether a host's round trips to some others
// fit no point in space: whether it is too near to a quarter of their pairs, or
// too far from most. Detours in routing do that to a few pairs, not to so many.
func violatesTriangleInequality(rtts []float64, among [][]float64) bool {
	pairs, tooNear, tooFar := 0, 0, 0
	for a, toA := range rtts {
		for b, toB := range rtts[:a] {
			if toA < 0 || toB < 0 || among[a][b] < 0 {
				continue
			}
			pairs++
			if among[a][b] > shortcutFactor*(toA+toB)+noiseFloor {
				tooNear++
			} else if max(toA, toB) > nearerFactor*min(toA, toB)+pairFactor*among[a][b]+noiseFloor {
				tooFar++
			}
		}
	}
	return tooNear >= minViolations && 4*tooNear >= pairs || tooFar >= minViolations && 2*tooFar > pairs
}
