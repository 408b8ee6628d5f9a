package gnp

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/ticplab/ticplab/internal/seed"
)

// Measure returns the round trip from each host of from to each of to, as
// result[i][j]. A negative value marks a pair that could not be measured.
type Measure func(ctx context.Context, from, to []string) ([][]time.Duration, error)

// Survey chooses landmarks, measures each host's round trips to them, fits
// coordinates, and scores them on a few other pairs. It calls measure three
// times, and up to twice more when most hosts are down.
//
// The trouble of single hosts is no error: it is told in the Map's Warnings,
// and a host that measured nothing has no coordinates.
func Survey(ctx context.Context, hosts []string, measure Measure, options Options) (*Map, error) {
	s, err := newSurvey(hosts, measure, options)
	if err != nil {
		return nil, err
	}
	if err := s.run(ctx); err != nil {
		return nil, err
	}
	errs, err := s.probeErrors(ctx)
	if err != nil {
		return nil, err
	}
	return s.finish(errs), nil
}

// A survey knows hosts by their positions in the Map.
type survey struct {
	*Map
	options Options
	measure Measure

	candidates []int       // who may be a landmark, in random order
	sample     []int       // hosts that measured one another
	among      [][]float64 // their round trips, by position in sample; symmetric
	landmarks  []int
	fittedPair []bool // by host: its round trips to the sample went into the fit
}

func newSurvey(hosts []string, measure Measure, options Options) (*survey, error) {
	if err := options.Check(hosts); err != nil {
		return nil, err
	}
	options = options.withDefaults()
	m := &Map{Model: options.Model, Landmarks: []string{}, Hosts: make([]Host, len(hosts)), Warnings: []string{}}
	for i, name := range hosts {
		m.Hosts[i].Name = name
	}
	return &survey{
		Map: m, options: options, measure: measure,
		candidates: seed.Rand(options.Seed, "landmarks").Perm(len(hosts)),
		fittedPair: make([]bool, len(hosts)),
	}, nil
}

func (s *survey) run(ctx context.Context) error {
	if len(s.Hosts) == 1 {
		s.Landmarks = []string{s.Hosts[0].Name}
		s.landmarks = []int{0}
		s.Hosts[0].Coords = make([]float64, s.options.Dims)
		s.Hosts[0].RTTs = []float64{0}
		return nil
	}
	if err := s.chooseLandmarks(ctx); err != nil {
		return err
	}
	if err := s.measureLandmarks(ctx); err != nil {
		return err
	}
	return s.fit(ctx)
}

// measureLandmarks fills in each host's RTTs, and drops the landmarks that
// cannot serve.
func (s *survey) measureLandmarks(ctx context.Context) error {
	if len(s.landmarks) == 0 {
		return nil
	}
	rtts, err := s.roundTrips(ctx, upTo(len(s.Hosts)), s.landmarks)
	if err != nil {
		return err
	}
	answered := answers(rtts, upTo(len(s.Hosts)), s.landmarks)
	for k, landmark := range s.landmarks {
		if at := slices.Index(s.sample, landmark); at >= 0 {
			for i, host := range s.sample {
				rtts[host][k] = least(rtts[host][k], s.among[i][at])
			}
		}
	}
	among := symmetric(pick(rtts, s.landmarks))
	for k, landmark := range s.landmarks {
		rtts[landmark] = among[k]
	}

	alive := slices.DeleteFunc(upTo(len(s.landmarks)), func(k int) bool { return answered[k] == 0 })
	usable := largestComponent(among, alive)
	for k, name := range s.names(s.landmarks) {
		switch {
		case answered[k] == 0:
			s.warnf("landmark %s answered no probe and was left out", name)
		case !slices.Contains(usable, k):
			s.warnf("landmark %s has no RTT to the other landmarks and was left out", name)
		}
	}
	for i, row := range rtts {
		if len(usable) < len(row) {
			row = pick(row, usable)
		}
		s.Hosts[i].RTTs = row
	}
	s.landmarks = pick(s.landmarks, usable)
	s.Landmarks = s.names(s.landmarks)
	return nil
}

// roundTrips measures, in milliseconds.
func (s *survey) roundTrips(ctx context.Context, from, to []int) ([][]float64, error) {
	measured, err := s.measure(ctx, s.names(from), s.names(to))
	if err != nil {
		return nil, fmt.Errorf("measuring RTTs: %w", err)
	}
	misfit := func(row []time.Duration) bool { return len(row) != len(to) }
	if len(measured) != len(from) || slices.ContainsFunc(measured, misfit) {
		return nil, fmt.Errorf("measuring RTTs: the result is not %d rows of %d values", len(from), len(to))
	}
	rtts := table(len(from), len(to))
	for i, row := range measured {
		for j, rtt := range row {
			if from[i] != to[j] {
				rtts[i][j] = milliseconds(rtt)
			}
		}
	}
	return rtts, nil
}

func (s *survey) names(hosts []int) []string {
	names := make([]string, len(hosts))
	for i, host := range hosts {
		names[i] = s.Hosts[host].Name
	}
	return names
}

// answers counts, for each host of to, the others that heard from it.
func answers(rtts [][]float64, from, to []int) []int {
	counts := make([]int, len(to))
	for i, row := range rtts {
		for j, rtt := range row {
			if rtt >= 0 && from[i] != to[j] {
				counts[j]++
			}
		}
	}
	return counts
}
