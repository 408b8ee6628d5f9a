package experiments

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/testbed"
)

const (
	// lookahead is how many trials may finish before an earlier one that is slow.
	lookahead = 64
	// collectorTimeout is how long a run waits for its collector to come back.
	collectorTimeout = 20 * time.Second
)

type finishedTrial struct {
	record results.Trial
	err    error
}

// execute runs the jobs that the folder lacks, as many at once as the testbed
// allows, and stores them in their order.
func (r *Runner) execute(ctx context.Context, jobs []job) error {
	jobs = r.pending(jobs)
	r.progress.SetTotal(r.newTrials + len(jobs))

	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	defer running.Wait()
	defer cancel()

	parallel := max(1, r.testbed.Parallelism())
	if parallel == 1 {
		// Nothing else, not even a write to the disk, goes on beside a timed trial.
		for _, j := range jobs {
			record, err := r.executeOne(ctx, j)
			if err == nil {
				err = r.store([]results.Trial{record})
			}
			if err != nil {
				return err
			}
		}
		return nil
	}
	inOrder := make(chan chan finishedTrial, lookahead*parallel)
	running.Go(func() {
		defer close(inOrder)
		slots := make(chan struct{}, parallel)
		for _, j := range jobs {
			result := make(chan finishedTrial, 1)
			select {
			case inOrder <- result:
			case <-ctx.Done():
				return
			}
			slots <- struct{}{}
			running.Go(func() {
				defer func() { <-slots }()
				record, err := r.executeOne(ctx, j)
				result <- finishedTrial{record, err}
			})
		}
	})
	if err := r.storeInOrder(inOrder); err != nil {
		return err
	}
	return ctx.Err()
}

// storeInOrder syncs once for all trials that are ready, and before each wait.
func (r *Runner) storeInOrder(inOrder <-chan chan finishedTrial) error {
	var batch []results.Trial
	flush := func() error {
		defer func() { batch = batch[:0] }()
		return r.store(batch)
	}
	for result := range inOrder {
		if len(result) == 0 || len(batch) >= lookahead {
			if err := flush(); err != nil {
				return err
			}
		}
		p := <-result
		if p.err != nil {
			if err := flush(); err != nil {
				return err
			}
			return p.err
		}
		batch = append(batch, p.record)
	}
	return flush()
}

func (r *Runner) pending(jobs []job) []job {
	type id struct {
		cell   string
		repeat int
	}
	var pending []job
	keys, queued := map[*cell]string{}, map[id]bool{}
	for _, j := range jobs {
		key, ok := keys[j.cell]
		if !ok {
			key = j.cell.key()
			keys[j.cell] = key
		}
		if _, done := r.done[key][j.repeat]; !done && !queued[id{key, j.repeat}] {
			pending = append(pending, j)
			queued[id{key, j.repeat}] = true
		}
	}
	return pending
}

func (r *Runner) store(trials []results.Trial) error {
	if len(trials) == 0 {
		return nil
	}
	if err := r.folder.Append(trials...); err != nil {
		return err
	}
	for _, trial := range trials {
		r.remember(trial)
		r.newTrials++
		r.progress.Step()
	}
	return nil
}

func (r *Runner) remember(trial results.Trial) {
	key := cellKey(trial)
	if r.done[key] == nil {
		r.done[key] = map[int]int{}
	}
	r.done[key][trial.Repeat] = len(r.trials)
	trial.Traces = nil // large, and no decision rests on them
	r.trials = append(r.trials, trial)
}

func (r *Runner) executeOne(ctx context.Context, j job) (results.Trial, error) {
	if err := ctx.Err(); err != nil {
		return results.Trial{}, err
	}
	down, err := r.awaitRequiredHosts(ctx, j)
	if err != nil {
		return results.Trial{}, err
	}
	surveyed, err := r.surveyFor(ctx, j)
	if err != nil {
		return results.Trial{}, err
	}
	t := r.newTrial(j, surveyed.topology)
	locations := &coordinateMap{network: surveyed, ctx: ctx, repeatSeed: t.seed}
	err = t.addRoles(down, locations)
	if err = cmp.Or(locations.err, err); err != nil {
		return t.failed(err), ctx.Err()
	}
	if r.target.Testbed == testbed.Lab {
		runtime.GC() // the lab's links run in this process: collect now, not during the trial
	}
	request := t.forTestbed()
	request.Down = func(host string, cause error) {
		if ctx.Err() == nil && t.lostUnplanned(host) {
			r.noteDown(host, cause)
		}
	}
	outcome, err := r.testbed.Run(ctx, request)
	if err == nil {
		err = ctx.Err() // a trial that was interrupted is no result
	}
	if err != nil {
		return results.Trial{}, err
	}
	for host, cause := range outcome.Lost {
		request.Down(host, cause)
	}
	return t.record(outcome), nil
}

// awaitRequiredHosts returns the hosts that are down. Without its collector a run
// stops, rather than fill the folder with failures that a resumed run would keep.
func (r *Runner) awaitRequiredHosts(ctx context.Context, j job) (map[string]error, error) {
	if r.target.Testbed == testbed.Sim {
		return nil, nil // its hosts are never down between trials
	}
	required := j.cell.experiment.kind.requiredHosts(j.cell)
	for deadline := time.Now().Add(collectorTimeout); ; {
		down := map[string]error{}
		for _, host := range r.testbed.Hosts(ctx) {
			if !r.hosts.absent[host.Name] {
				r.noteDown(host.Name, host.Err)
			}
			if host.Err != nil {
				down[host.Name] = host.Err
			}
		}
		missing := slices.IndexFunc(required, func(host string) bool { return down[host] != nil })
		if missing < 0 {
			return down, nil
		}
		if time.Now().After(deadline) {
			return nil, fault.New(fault.Failed, fmt.Errorf("the collector %s is down: %w", required[missing], down[required[missing]])).
				WithHint("the finished trials are kept: once it is back, run the same command with --resume")
		}
		select {
		case <-time.After(time.Second):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}
