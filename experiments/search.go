package experiments

import (
	"context"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/setting"
)

// A search tries every fourth rung of a ladder of sizes, then the rungs two
// from the best, then those next to the best. Looking at the whole range first
// keeps it from being misled by noise, as a bisection would be.
const (
	ladderRungs    = 13 // a factor of 100
	maxSearchSteps = 4 + 2 + 2
	clusterSizeKey = "cluster_size"
)

func searched(params setting.Params) bool { return params[clusterSizeKey].Text() == "auto" }

func (c *cell) withClusterSize(size time.Duration) *cell {
	sized := *c
	sized.contender.params = maps.Clone(c.contender.params)
	sized.contender.params[clusterSizeKey] = setting.DurationValue(size)
	return &sized
}

// ladder returns round sizes, about 1.5 apart, up to the first whose central
// square holds every source within reach of the collector.
func ladder(reach time.Duration) []time.Duration {
	var sizes []time.Duration
	for decade := time.Microsecond; ; decade *= 10 {
		for _, tenths := range []time.Duration{10, 15, 20, 30, 50, 70} {
			size := decade / 10 * tenths //nolint:durationcheck // tenths is a plain factor
			sizes = append(sizes, size)
			if size > 2*reach && len(sizes) >= ladderRungs {
				return sizes[len(sizes)-ladderRungs:]
			}
		}
	}
}

// search is the state of one cell whose cluster_size is auto.
type search struct {
	rungs []*cell
	tried []int
}

// next returns the rungs to try at a stride, given how each has done.
func (s *search) next(stride int, median func(*cell) float64) []*cell {
	candidates := []int{0, 4, 8, 12}
	if len(s.tried) > 0 {
		best, least := s.tried[0], math.Inf(1)
		for _, rung := range s.tried {
			if m := median(s.rungs[rung]); m < least {
				best, least = rung, m
			}
		}
		candidates = []int{best - stride, best + stride}
	}
	var cells []*cell
	for _, rung := range candidates {
		if rung >= 0 && rung < len(s.rungs) && !slices.Contains(s.tried, rung) {
			s.tried = append(s.tried, rung)
			cells = append(cells, s.rungs[rung])
		}
	}
	return cells
}

// search runs the trials of all cells whose cluster_size is auto, and returns
// the cells that it tried.
func (r *Runner) search(ctx context.Context) ([]*cell, error) {
	var searches []*search
	for i, c := range r.cells {
		if !searched(c.contender.params) || !r.target.Shard.holds(i) {
			continue
		}
		ground, err := r.ground(ctx, job{cell: c, repeat: 1})
		if err != nil {
			return nil, err
		}
		s := &search{}
		for _, size := range ladder(ground.reach(c.collector, c.pool)) {
			s.rungs = append(s.rungs, c.withClusterSize(size))
		}
		searches = append(searches, s)
	}
	var tried []*cell
	for _, stride := range []int{4, 2, 1} {
		var cells []*cell
		for _, s := range searches {
			cells = append(cells, s.next(stride, r.median)...)
		}
		tried = append(tried, cells...)
		if err := r.play(ctx, r.interleave(cells, results.Search, leastRepeats)); err != nil {
			return nil, err
		}
	}
	return tried, nil
}
