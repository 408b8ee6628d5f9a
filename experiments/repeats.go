package experiments

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/results"
)

// WithRepeats returns s with exactly n repeats in every experiment, also in
// those with repeats of their own or adaptive ones. [Plan.Resume] then adds
// repeats to a run of s.
func (s *Suite) WithRepeats(n int) (*Suite, error) {
	if _, err := repeatsKey.Parse(strconv.Itoa(n)); err != nil {
		return nil, fault.New(fault.BadInput, err).WithHint("give another number to --repeats")
	}
	return s.withRepeats(n)
}

// withRepeats returns s itself for 0.
func (s *Suite) withRepeats(n int) (*Suite, error) {
	if n == 0 || n == s.source.repeats {
		return s, nil
	}
	from := s.source
	from.repeats = n
	from.open = s.openRead
	changed, err := from.parse()
	if err != nil {
		return nil, err
	}
	changed.warnings = s.warnings // these name the files by their paths
	changed.notes = s.notes
	return changed, nil
}

func (s *Suite) sameRepeats(other *Suite) bool {
	return slices.EqualFunc(s.experiments, other.experiments, func(a, b *experiment) bool {
		x, y := a.options.repeats, b.options.repeats
		return x.min == y.min && x.max == y.max
	})
}

// fixedRepeats returns the repeats of each experiment, or 0 where they are adaptive.
func (s *Suite) fixedRepeats() []int {
	fixed := make([]int, len(s.experiments))
	for i, e := range s.experiments {
		if !e.options.repeats.adaptive() {
			fixed[i] = e.options.repeats.min
		}
	}
	return fixed
}

// shardRepeatsOf returns the repeats by which the run m of s assigns its trials to shards.
func (s *Suite) shardRepeatsOf(m results.Manifest) []int {
	if len(m.ShardRepeats) == len(s.experiments) {
		return m.ShardRepeats
	}
	return s.fixedRepeats()
}

// checkNoneBeyond refuses fewer repeats than a folder holds. To drop trials
// after seeing them would be a choice among results.
func checkNoneBeyond(repeats int, dir string, trials []results.Trial) error {
	var highest results.Trial
	for _, trial := range trials {
		if trial.Phase != results.Confirm && trial.Repeat > highest.Repeat {
			highest = trial
		}
	}
	if highest.Repeat <= repeats {
		return nil
	}
	return cannotResume(dir, fmt.Sprintf("--repeats is %d, but experiment %q already has %d", repeats, highest.Experiment, highest.Repeat)).
		WithHint(fmt.Sprintf("give at least %d, or leave out --resume and name a new folder with -o", highest.Repeat))
}

// recordRepeats makes m describe the run with its present repeats.
func (r *Runner) recordRepeats(m *results.Manifest) {
	if r.earlier != nil && !r.repeatsChanged {
		return
	}
	m.Suite = r.suite.resolved
	m.SuiteHash = r.suite.hash
	m.Repeats = r.suite.source.repeats
	m.ShardRepeats = nil
	if r.target.Shard.N > 1 && !slices.Equal(r.suite.shardRepeats, r.suite.fixedRepeats()) {
		m.ShardRepeats = r.suite.shardRepeats
	}
}

// supersedeConfirmations discards the confirmations of a run whose repeats have
// changed: the sweep takes over their repeat numbers, and may find other winners.
// All of them go, since contenders must be confirmed side by side.
func (r *Runner) supersedeConfirmations() error {
	if r.suite.source.repeats == 0 {
		return nil
	}
	options := map[string]runOptions{}
	for _, e := range r.suite.experiments {
		options[e.name] = e.options
	}
	// A run that was killed just after it wrote the new manifest shows by these.
	misnumbered := func(t results.Trial) bool {
		first, last := options[t.Experiment].confirmationRepeats()
		return t.Phase == results.Confirm && (t.Repeat < first || t.Repeat > last)
	}
	if !r.repeatsChanged && !slices.ContainsFunc(r.trials, misnumbered) {
		return nil
	}
	why := fmt.Sprintf("the winners are chosen and confirmed again with %d repeats", r.suite.source.repeats)
	return r.supersede(why, func(t *results.Trial) bool { return t.Phase == results.Confirm })
}

// supersedeSearches discards the sizes that a search tried only with fewer
// repeats. They would compete with a smaller sample than the other sizes.
func (r *Runner) supersedeSearches(tried []*cell) error {
	if r.suite.source.repeats == 0 {
		return nil
	}
	onPath := map[string]bool{}
	for _, c := range tried {
		onPath[r.keyOf(c)] = true
	}
	why := fmt.Sprintf("with %d repeats the search does not try this size", r.suite.source.repeats)
	return r.supersede(why, func(t *results.Trial) bool { return t.Phase == results.Search && !onPath[cellKey(*t)] })
}

func (r *Runner) supersede(why string, matches func(*results.Trial) bool) error {
	return r.discardStored(results.ReasonSuperseded+": "+why, why, matches)
}

// discardStored moves the trials that match to discarded.jsonl with reason, and tells the user why.
func (r *Runner) discardStored(reason, why string, matches func(*results.Trial) bool) error {
	var kept []results.Trial
	for i, trial := range r.trials {
		if matches(&r.trials[i]) {
			delete(r.replaced, attemptKeyOf(trial))
		} else {
			kept = append(kept, trial)
		}
	}
	moved := len(r.trials) - len(kept)
	if moved == 0 {
		return nil
	}
	if err := r.folder.DiscardStored(reason, matches); err != nil {
		return err
	}
	r.trials = nil
	clear(r.done)
	for _, trial := range kept {
		r.remember(trial)
	}
	r.progress.Note(fmt.Sprintf("%d trials move to discarded.jsonl: %s", moved, why))
	r.logging(func() { r.log.events.Info("trials superseded", "trials", moved, "reason", why) })
	return r.sync()
}
