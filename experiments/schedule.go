package experiments

import (
	"context"
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/ticplab/ticplab/internal/seed"
	"github.com/ticplab/ticplab/results"
)

// schedule runs all that the plan asks for. Each step depends only on the
// trials before it, so that a resumed run takes the same steps.
func (r *Runner) schedule(ctx context.Context) error {
	if err := r.supersedeConfirmations(); err != nil {
		return err
	}
	if err := r.discardLost(); err != nil {
		return err
	}
	if err := r.execute(ctx, r.sweepJobs()); err != nil {
		return err
	}
	searchedCells, err := r.search(ctx)
	if err != nil {
		return err
	}
	if err := r.supersedeSearches(searchedCells); err != nil {
		return err
	}
	if err := r.supersedeStaleSearches(searchedCells); err != nil {
		return err
	}
	var sweptCells []*cell
	for i, c := range r.cells {
		if !searched(c.choice.params) && r.target.Shard.holds(i) {
			sweptCells = append(sweptCells, c)
		}
	}
	if err := r.addRepeats(ctx, sweptCells, results.Sweep); err != nil {
		return err
	}
	if err := r.addRepeats(ctx, searchedCells, results.Search); err != nil {
		return err
	}
	if r.target.Shard.N > 1 {
		return nil // no shard knows the winners
	}
	return r.confirm(ctx, slices.Concat(sweptCells, searchedCells))
}

func minRepeats(c *cell) (first, last int) { return 1, c.repeats().min }

// interleave returns the trials of cells repeat by repeat, each repeat in a
// random order of its own. A drift of the network then affects all cells equally.
func (p *Plan) interleave(cells []*cell, phase results.Phase, repeats func(*cell) (first, last int)) []job {
	byRepeat := map[int][]job{}
	for _, c := range cells {
		first, last := repeats(c)
		for repeat := first; repeat <= last; repeat++ {
			byRepeat[repeat] = append(byRepeat[repeat], job{c, repeat, phase})
		}
	}
	var jobs []job
	for _, repeat := range slices.Sorted(maps.Keys(byRepeat)) {
		jobs = append(jobs, shuffled(seed.Rand(p.suite.repeatSeed(repeat), "trials"), byRepeat[repeat])...)
	}
	return jobs
}

func shuffled[T any](random *rand.Rand, items []T) []T {
	random.Shuffle(len(items), func(i, j int) { items[i], items[j] = items[j], items[i] })
	return items
}

// sweepJobs returns the shard's part of the trials that the suite lists. Trials
// are assigned one by one, but a cell whose results decide its repeats stays
// whole in one shard. The assignment follows the repeats that the run began with, so
// that added repeats move no trial to another shard.
func (p *Plan) sweepJobs() []job {
	assignedRepeats := map[*experiment]int{}
	for i, repeats := range p.suite.shardRepeats {
		assignedRepeats[p.suite.experiments[i]] = repeats
	}
	// The assignment follows the suite's order, which all shards agree on.
	var cells []*cell
	assigned, firstAssigned := 0, map[*cell]int{}
	for i, c := range p.cells {
		switch repeats := assignedRepeats[c.experiment]; {
		case searched(c.choice.params):
		case repeats > 0:
			cells = append(cells, c)
			firstAssigned[c] = assigned
			assigned += repeats
		case p.target.Shard.holds(i):
			cells = append(cells, c)
		}
	}
	return slices.DeleteFunc(p.interleave(cells, results.Sweep, minRepeats), func(j job) bool {
		first, isAssigned := firstAssigned[j.cell]
		return isAssigned && !p.target.Shard.holds(first+j.repeat-1)
	})
}

func (r repeats) adaptive() bool { return r.max > r.min }

// addRepeats repeats each cell until its interval is as tight as the suite asks.
func (r *Runner) addRepeats(ctx context.Context, cells []*cell, phase results.Phase) error {
	cells = slices.Clone(cells)
	intervals := map[*cell]*medianInterval{}
	for extra := 1; len(cells) > 0; extra++ {
		cells = slices.DeleteFunc(cells, func(c *cell) bool {
			soFar := c.repeats().min + extra - 1
			if soFar >= c.repeats().max {
				return true
			}
			firstNew := soFar
			if intervals[c] == nil {
				intervals[c] = &medianInterval{}
				firstNew = 1
			}
			intervals[c].add(r.schemas[c.experiment.name].Values(r.sample(c, firstNew, soFar)))
			return intervals[c].tight(c.repeats().within)
		})
		next := func(c *cell) (first, last int) { return c.repeats().min + extra, c.repeats().min + extra }
		if err := r.execute(ctx, r.interleave(cells, phase, next)); err != nil {
			return err
		}
	}
	return nil
}

// confirm runs the winners again, on repeats that had no part in choosing them.
func (r *Runner) confirm(ctx context.Context, cells []*cell) error {
	won := map[string]bool{}
	for _, winner := range results.WinnersBy(r.schemas, r.before(results.Confirm)) {
		won[cellKey(winner)] = true
	}
	if err := r.supersedeStaleConfirmations(won); err != nil {
		return err
	}
	winners := slices.DeleteFunc(distinctBy(cells, (*cell).key), func(c *cell) bool { return !won[c.key()] })
	return r.execute(ctx, r.interleave(winners, results.Confirm, func(c *cell) (first, last int) {
		return c.experiment.options.confirmationRepeats()
	}))
}

// confirmationRepeats returns repeat numbers that no trial of a sweep or search can have.
func (c runOptions) confirmationRepeats() (first, last int) {
	return c.repeats.max + 1, c.repeats.max + c.confirmations()
}

// before returns the trials of the phases other than last.
func (r *Runner) before(last results.Phase) []results.Trial {
	var trials []results.Trial
	for _, trial := range r.trials {
		if trial.Phase != last {
			trials = append(trials, trial)
		}
	}
	return trials
}

// sample returns the cell's repeats from first to last.
func (r *Runner) sample(c *cell, first, last int) []results.Trial {
	var trials []results.Trial
	done := r.done[r.keyOf(c)]
	for repeat := first; repeat <= last; repeat++ {
		if index, ok := done[repeat]; ok {
			trials = append(trials, r.trials[index])
		}
	}
	return trials
}

// cost ranks a searched cell by its first repeats, as its report will.
func (r *Runner) cost(c *cell) float64 {
	return r.schemas[c.experiment.name].Cost(r.sample(c, 1, c.repeats().min))
}
