package experiments

import (
	"context"
	"strings"

	"github.com/ticplab/ticplab/results"
)

// maxAttempts bounds how often a disturbed trial is run. A disturbance that
// comes three times in a row is no accident, and more attempts would not cure it.
const maxAttempts = 3

// attemptKey is the same for all attempts at a job. It has the phase, since added
// repeats take over the numbers of confirmations.
type attemptKey struct {
	cell   string
	repeat int
	phase  results.Phase
}

func attemptKeyOf(trial results.Trial) attemptKey {
	return attemptKey{cellKey(trial), trial.Repeat, trial.Phase}
}

// countReplaced carries the attempts of earlier processes over to a resumed run.
func (r *Runner) countReplaced(discarded []results.Discarded) {
	for _, d := range discarded {
		if strings.HasPrefix(d.Reason, results.ReasonDisturbed) {
			r.replaced[attemptKeyOf(d.Trial)]++
		} else {
			delete(r.replaced, attemptKeyOf(d.Trial))
		}
	}
}

// executeUndisturbed runs j until an attempt is undisturbed, or is the last
// allowed. It hands each attempt that it replaces to discard, before the next.
func (r *Runner) executeUndisturbed(ctx context.Context, j job, discard func(attempt) error) (attempt, error) {
	for number := 1; ; number++ {
		a, err := r.executeOne(ctx, j)
		if err != nil || len(a.record.Disturbances) == 0 || r.replaced[attemptKeyOf(a.record)]+number >= maxAttempts {
			return a, err
		}
		if err := discard(a); err != nil {
			return attempt{}, err
		}
	}
}

func (r *Runner) discard(disturbed attempt) error {
	if err := r.storeOutput(&disturbed); err != nil {
		return err
	}
	reason := results.ReasonDisturbed + ": " + strings.Join(disturbed.record.Disturbances, "; ")
	if err := r.folder.Discard(results.Discarded{Trial: disturbed.record, Reason: reason}); err != nil {
		return err
	}
	r.logging(func() { r.logProblem("trial disturbed, and run again", disturbed) })
	return r.sync()
}
