package experiments

import (
	"context"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/setting"
	"github.com/ticplab/ticplab/testbed"
)

// A search tries every fourth of a geometric series of sizes, then the sizes two
// from the best, then those next to the best. Looking at the whole range first
// keeps it from being misled by noise, as a bisection would be.
const (
	searchCandidates = 13 // a factor of 100
	firstStride      = 4
	maxSearchSteps   = 4 + 2 + 2
	clusterSizeKey   = "cluster_size"
)

func searched(params setting.Params) bool { return params[clusterSizeKey].Text() == "auto" }

func (c *cell) withClusterSize(size time.Duration) *cell {
	sized := *c
	sized.choice.params = maps.Clone(c.choice.params)
	sized.choice.params[clusterSizeKey] = setting.DurationValue(size)
	return &sized
}

// candidateSizes returns round sizes, about 1.5 apart, up to the first whose central
// square holds every source within reach of the collector.
func candidateSizes(reach time.Duration) []time.Duration {
	var sizes []time.Duration
	for decade := time.Microsecond; ; decade *= 10 {
		for _, tenths := range []time.Duration{10, 15, 20, 30, 50, 70} {
			size := decade / 10 * tenths //nolint:durationcheck // tenths is a plain factor
			sizes = append(sizes, size)
			if size > 2*reach && len(sizes) >= searchCandidates {
				return sizes[len(sizes)-searchCandidates:]
			}
		}
	}
}

// searchSizes returns the candidates of c. A search that began with other coordinates,
// in another shard or on other hosts, keeps its series: its first step tried both ends.
func (r *Runner) searchSizes(c *cell, reach time.Duration) []time.Duration {
	stored := func(size time.Duration) bool { return len(r.done[c.withClusterSize(size).key()]) > 0 }
	begun := func(sizes []time.Duration) bool {
		for i := 0; i < len(sizes); i += firstStride {
			if !stored(sizes[i]) {
				return false
			}
		}
		return true
	}
	own := candidateSizes(reach)
	if len(r.trials) == 0 || r.target.Testbed == testbed.Sim || begun(own) {
		return own
	}
	for sizes := candidateSizes(0); sizes[0] < time.Second; sizes = candidateSizes(sizes[len(sizes)-1] / 2) {
		if begun(sizes) {
			return sizes
		}
	}
	return own
}

// search is the state of one cell whose cluster_size is auto.
type search struct {
	candidates []*cell
	tried      []int
}

// next returns the candidates to try at a stride, given how each has done.
func (s *search) next(stride int, cost func(*cell) float64) []*cell {
	candidates := []int{0, 4, 8, 12}
	if len(s.tried) > 0 {
		best, least := s.tried[0], math.Inf(1)
		for _, candidate := range s.tried {
			if c := cost(s.candidates[candidate]); c < least {
				best, least = candidate, c
			}
		}
		candidates = []int{best - stride, best + stride}
	}
	var cells []*cell
	for _, candidate := range candidates {
		if candidate >= 0 && candidate < len(s.candidates) && !slices.Contains(s.tried, candidate) {
			s.tried = append(s.tried, candidate)
			cells = append(cells, s.candidates[candidate])
		}
	}
	return cells
}

// search runs the trials of all cells whose cluster_size is auto, and returns
// the cells that it tried.
func (r *Runner) search(ctx context.Context) ([]*cell, error) {
	var searches []*search
	for i, c := range r.cells {
		if !searched(c.choice.params) || !r.target.Shard.holds(i) {
			continue
		}
		surveyed, err := r.surveyFor(ctx, job{cell: c, repeat: 1})
		if err != nil {
			return nil, err
		}
		s := &search{}
		for _, size := range r.searchSizes(c, surveyed.maxRoundTrip(c.collector, c.sourceHosts)) {
			s.candidates = append(s.candidates, c.withClusterSize(size))
		}
		searches = append(searches, s)
	}
	var tried []*cell
	for _, stride := range []int{firstStride, 2, 1} {
		var cells []*cell
		for _, s := range searches {
			cells = append(cells, s.next(stride, r.cost)...)
		}
		tried = append(tried, cells...)
		if err := r.execute(ctx, r.interleave(cells, results.Search, minRepeats)); err != nil {
			return nil, err
		}
	}
	return tried, nil
}
