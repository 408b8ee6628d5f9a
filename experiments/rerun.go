package experiments

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/setting"
)

// workloadKey is the same for the trials that compete with each other.
func workloadKey(trial *results.Trial) string {
	workload := setting.Params{}
	for _, name := range trial.Workload {
		workload[name] = trial.Params[name]
	}
	return fmt.Sprintf("%q %s", trial.Experiment, workload)
}

func workloadsOf(cells []*cell) map[string]bool {
	workloads := map[string]bool{}
	for _, c := range cells {
		workloads[workloadKey(new(c.label(0, results.Sweep)))] = true
	}
	return workloads
}

// noteRevised finds the workloads in which earlier processes have run trials again.
func (r *Runner) noteRevised(discarded []results.Discarded) {
	for i, d := range discarded {
		if strings.HasPrefix(d.Reason, results.ReasonLostHosts) {
			r.revised[workloadKey(&discarded[i].Trial)] = true
		}
	}
}

// discardLost makes the trials that lost hosts pending again.
func (r *Runner) discardLost() error {
	lost := func(t *results.Trial) bool { return r.lostHosts(&r.manifest, t) }
	if !slices.ContainsFunc(r.trials, func(t results.Trial) bool { return lost(&t) }) {
		return nil
	}
	planned := workloadsOf(r.cells) // new hosts may not give every earlier workload
	rerun := func(t *results.Trial) bool { return lost(t) && planned[workloadKey(t)] }
	for i := range r.trials {
		if rerun(&r.trials[i]) {
			r.revised[workloadKey(&r.trials[i])] = true
		}
	}
	return r.discardStored(results.ReasonLostHosts, "they lost hosts, and are run again", rerun)
}

// supersedeStaleSearches discards the sizes that a search has left, after trials
// were run again or hosts changed. Such a size could win, and not be confirmed.
func (r *Runner) supersedeStaleSearches(tried []*cell) error {
	if len(r.revised) == 0 && len(r.manifest.HostSets) == 0 {
		return nil
	}
	onPath := map[string]bool{}
	for _, c := range tried {
		onPath[r.keyOf(c)] = true
	}
	searching := workloadsOf(tried)
	return r.supersede("with the new trials the search does not try this size", func(t *results.Trial) bool {
		return t.Phase == results.Search && !onPath[cellKey(*t)] && searching[workloadKey(t)]
	})
}

// supersedeStaleConfirmations discards a workload's confirmations if trials that were
// run again have changed a winner. All go, since contenders must be confirmed side by side.
func (r *Runner) supersedeStaleConfirmations(won map[string]bool) error {
	if len(r.revised) == 0 {
		return nil
	}
	stale := map[string]bool{}
	for i, t := range r.trials {
		if t.Phase == results.Confirm && !won[cellKey(t)] {
			workload := workloadKey(&r.trials[i])
			stale[workload] = r.revised[workload]
		}
	}
	return r.supersede("the trials that were run again have changed the winners", func(t *results.Trial) bool {
		return t.Phase == results.Confirm && stale[workloadKey(t)]
	})
}
