package experiments

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/ticplab/ticplab/internal/seed"
	"github.com/ticplab/ticplab/results"
)

// schedule runs all that the plan asks for. Each step depends only on the
// trials before it, so that a resumed run takes the same steps.
func (r *Runner) schedule(ctx context.Context) error {
	if err := r.execute(ctx, r.sweepJobs()); err != nil {
		return err
	}
	searchedCells, err := r.search(ctx)
	if err != nil {
		return err
	}
	var sweptCells []*cell
	for i, c := range r.cells {
		if !searched(c.contender.params) && r.target.Shard.holds(i) {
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
// random order of its own. A drift of the network then touches all alike.
func (p *Plan) interleave(cells []*cell, phase results.Phase, repeats func(*cell) (first, last int)) []job {
	byRepeat := map[int][]job{}
	highest := 0
	for _, c := range cells {
		first, last := repeats(c)
		for repeat := first; repeat <= last; repeat++ {
			byRepeat[repeat] = append(byRepeat[repeat], job{c, repeat, phase})
		}
		highest = max(highest, last)
	}
	var jobs []job
	for repeat := 1; repeat <= highest; repeat++ {
		if block := byRepeat[repeat]; len(block) > 0 {
			jobs = append(jobs, shuffled(seed.Rand(p.suite.repeatSeed(repeat), "trials"), block)...)
		}
	}
	return jobs
}

func shuffled[T any](random *rand.Rand, items []T) []T {
	random.Shuffle(len(items), func(i, j int) { items[i], items[j] = items[j], items[i] })
	return items
}

// sweepJobs returns the shard's part of the trials that the suite lists. Trials
// are dealt out one by one, but a cell whose results decide its repeats stays
// whole in one shard.
func (p *Plan) sweepJobs() []job {
	var cells []*cell
	for i, c := range p.cells {
		if !searched(c.contender.params) && (!c.repeats().adaptive() || p.target.Shard.holds(i)) {
			cells = append(cells, c)
		}
	}
	// The deal follows the suite's order, which all shards agree on.
	dealt, firstDealt := 0, map[*cell]int{}
	for _, c := range cells {
		if !c.repeats().adaptive() {
			firstDealt[c] = dealt
			dealt += c.repeats().min
		}
	}
	return slices.DeleteFunc(p.interleave(cells, results.Sweep, minRepeats), func(j job) bool {
		return !j.cell.repeats().adaptive() && !p.target.Shard.holds(firstDealt[j.cell]+j.repeat-1)
	})
}

func (r repeats) adaptive() bool { return r.max > r.min }

// addRepeats repeats each cell until its interval is as tight as the suite asks.
func (r *Runner) addRepeats(ctx context.Context, cells []*cell, phase results.Phase) error {
	cells = slices.Clone(cells)
	for extra := 1; len(cells) > 0; extra++ {
		cells = slices.DeleteFunc(cells, func(c *cell) bool {
			soFar := c.repeats().min + extra - 1
			return soFar >= c.repeats().max || results.Tight(r.schemas[c.experiment.name].Values(r.sample(c, soFar)), c.repeats().within)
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
	winners := slices.DeleteFunc(distinctBy(cells, (*cell).key), func(c *cell) bool { return !won[c.key()] })
	return r.execute(ctx, r.interleave(winners, results.Confirm, func(c *cell) (first, last int) {
		return c.repeats().max + 1, c.repeats().max + c.experiment.options.confirmations()
	}))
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

// sample returns the cell's first repeats.
func (r *Runner) sample(c *cell, repeats int) []results.Trial {
	var trials []results.Trial
	done := r.done[c.key()]
	for repeat := 1; repeat <= repeats; repeat++ {
		if index, ok := done[repeat]; ok {
			trials = append(trials, r.trials[index])
		}
	}
	return trials
}

// cost ranks a searched cell by its first repeats, as its report will.
func (r *Runner) cost(c *cell) float64 {
	return r.schemas[c.experiment.name].Cost(r.sample(c, c.repeats().min))
}
