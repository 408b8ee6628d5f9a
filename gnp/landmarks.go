package gnp

import (
	"context"
	"math"
	"slices"

	"github.com/ticplab/ticplab/internal/pmedian"
	"github.com/ticplab/ticplab/internal/seed"
)

const (
	// samplePerLandmark is how many hosts the robust model samples for each
	// landmark, so that it has a choice.
	samplePerLandmark = 3
	// maxSpares bounds the sample's hosts beyond the landmarks, since its probes
	// grow with the square of its size.
	maxSpares = 60
	// sampleTries bounds the rounds of probes when most hosts are down.
	sampleTries = 3
	// medoidIterations is the number of greedy starts in the search for medoids,
	// which need not be optimal.
	medoidIterations = 4
)

func (s *survey) chooseLandmarks(ctx context.Context) error {
	want := s.options.Landmarks
	if named := s.options.LandmarkNames; len(named) > 0 {
		for _, name := range named {
			i, _ := s.Index(name)
			s.landmarks = append(s.landmarks, i)
		}
		return nil
	}
	if len(s.candidates) <= want {
		s.landmarks = slices.Sorted(slices.Values(s.candidates))
		return nil
	}
	if err := s.measureSample(ctx); err != nil {
		return err
	}
	chosen := upTo(min(want, len(s.sample)))
	if s.options.Model == Robust && len(s.sample) > want {
		var err error
		if chosen, err = s.medoidLandmarks(ctx); err != nil {
			return err
		}
	}
	s.landmarks = pick(s.sample, chosen)
	slices.Sort(s.landmarks)
	return nil
}

// measureSample has a few random hosts measure one another, and keeps those
// that answer. If they are too few, others replace the silent ones.
func (s *survey) measureSample(ctx context.Context) error {
	want, waiting := s.options.Landmarks, s.candidates
	spares := min((samplePerLandmark-1)*want, maxSpares)
	if s.options.Model == Paper {
		spares = (want + 2) / 3
	}
	// Some hosts stay out of the sample, so that pairs are left to score on.
	size := want + min(spares, (len(s.Hosts)-want)*3/4)
	for try := 0; try < sampleTries && len(s.sample) < want && len(waiting) > 0; try++ {
		fresh := min(size-len(s.sample), len(waiting))
		sample := slices.Concat(s.sample, waiting[:fresh])
		waiting = waiting[fresh:]
		size += want + spares
		rtts, err := s.roundTrips(ctx, sample, sample)
		if err != nil {
			return err
		}
		answered := answers(rtts, sample, sample)
		best := slices.Max(answered)
		responsive := slices.DeleteFunc(upTo(len(sample)), func(i int) bool {
			return answered[i] == 0 || 3*answered[i] < best
		})
		among := symmetric(rtts)
		keep := largestComponent(among, responsive)
		s.sample = pick(sample, keep)
		s.among = square(among, keep)
	}
	if len(s.sample) < want {
		s.warnf("only %d of the hosts that were tried as landmarks answered; %d landmarks were requested", len(s.sample), want)
	}
	return nil
}

// medoidLandmarks returns the positions in the sample of its medoids: each
// is central to a group of hosts, and no two in the same one.
func (s *survey) medoidLandmarks(ctx context.Context) ([]int, error) {
	// A host that seems close to everyone would be the first to be chosen.
	plausible := slices.DeleteFunc(upTo(len(s.sample)), func(i int) bool { return violatesTriangleInequality(s.among[i], s.among) })
	if len(plausible) < s.options.Landmarks {
		plausible = upTo(len(s.sample))
	}
	rtts := square(s.among, plausible)
	longest := 0.0
	for _, row := range rtts {
		longest = max(longest, slices.Max(row))
	}
	medoids, err := pmedian.Solve(ctx, pmedian.Problem{
		Size: len(plausible), P: s.options.Landmarks, Iterations: medoidIterations,
		Seed: seed.Named(s.options.Seed, "medoids"),
		Distance: func(i, j int) float64 {
			if rtts[i][j] < 0 {
				return math.Sqrt(longest)
			}
			return math.Sqrt(rtts[i][j])
		},
	})
	return pick(plausible, medoids), err
}
