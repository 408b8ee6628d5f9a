package gnp

import (
	"context"
	"math"
	"slices"

	"github.com/ticplab/ticplab/internal/pmedian"
	"github.com/ticplab/ticplab/internal/seed"
)

const (
	samplePerLandmark = 3
	maxSpares         = 60 // the sample's probes grow with the square of its size
	sampleTries       = 3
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
		if chosen, err = s.spreadLandmarks(ctx); err != nil {
			return err
		}
	}
	s.landmarks = pick(s.sample, chosen)
	slices.Sort(s.landmarks)
	return nil
}

// measureSample has a few random hosts measure one another, and keeps those
// that answer. If they are too few, others take the place of the silent.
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
		size = size + want + spares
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
		keep := largestGroup(among, responsive)
		s.sample = pick(sample, keep)
		s.among = square(among, keep)
	}
	if len(s.sample) < want {
		s.warnf("only %d of the hosts that were tried as landmarks answered; %d were wanted", len(s.sample), want)
	}
	return nil
}

// spreadLandmarks returns the positions in the sample of its medoids: each
// stands in the midst of a group of hosts, and no two in the same one.
func (s *survey) spreadLandmarks(ctx context.Context) ([]int, error) {
	// A host that seems close to everyone would be the first to be chosen.
	sound := slices.DeleteFunc(upTo(len(s.sample)), func(i int) bool { return impossible(s.among[i], s.among) })
	if len(sound) < s.options.Landmarks {
		sound = upTo(len(s.sample))
	}
	rtts := square(s.among, sound)
	longest := 0.0
	for _, row := range rtts {
		longest = max(longest, slices.Max(row))
	}
	medoids, err := pmedian.Solve(ctx, pmedian.Problem{
		Size: len(sound), P: s.options.Landmarks, Iterations: 4,
		Seed: seed.Named(s.options.Seed, "medoids"),
		Distance: func(i, j int) float64 {
			if rtts[i][j] < 0 {
				return math.Sqrt(longest)
			}
			return math.Sqrt(rtts[i][j])
		},
	})
	return pick(sound, medoids), err
}
