package experiments

import (
	"cmp"
	"context"
	"maps"
	"runtime"
	"sync"

	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/testbed"
)

const (
	// lookahead is how many trials may finish before an earlier one that is slow.
	lookahead = 64
	// simulatedPerSync is how many simulated trials share a sync, which can take
	// longer than a trial. After a power cut, --resume gives the same trials again.
	simulatedPerSync = 1000
)

// attempt is one execution of a job.
type attempt struct {
	record results.Trial
	// lost has the causes for the hosts that were down, which the record only names.
	lost map[string]error
	// output is what its programs printed.
	output []byte
	// capture is a pcapng file, or nil.
	capture []byte
}

type finishedTrial struct {
	attempt
	replaced []attempt
	err      error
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
			last, err := r.executeUndisturbed(ctx, j, r.discard)
			if err == nil {
				err = r.store([]attempt{last})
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
				var finished finishedTrial
				finished.attempt, finished.err = r.executeUndisturbed(ctx, j, func(disturbed attempt) error {
					finished.replaced = append(finished.replaced, disturbed)
					return nil
				})
				result <- finished
			})
		}
	})
	if err := r.storeInOrder(inOrder); err != nil {
		return err
	}
	return ctx.Err()
}

// storeInOrder writes once for all trials that are ready, and before each wait.
func (r *Runner) storeInOrder(inOrder <-chan chan finishedTrial) error {
	var batch []attempt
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
		for _, disturbed := range p.replaced {
			if err := r.discard(disturbed); err != nil {
				return err
			}
		}
		if p.err != nil {
			if err := flush(); err != nil {
				return err
			}
			return p.err
		}
		batch = append(batch, p.attempt)
	}
	return flush()
}

func (r *Runner) pending(jobs []job) []job {
	type id struct {
		cell   string
		repeat int
	}
	var pending []job
	queued := map[id]bool{}
	for _, j := range jobs {
		key := r.keyOf(j.cell)
		if _, done := r.done[key][j.repeat]; !done && !queued[id{key, j.repeat}] {
			pending = append(pending, j)
			queued[id{key, j.repeat}] = true
		}
	}
	return pending
}

// keyOf is c.key, computed once. It is not for the goroutines that run trials.
func (r *Runner) keyOf(c *cell) string {
	key, ok := r.keys[c]
	if !ok {
		key = c.key()
		r.keys[c] = key
	}
	return key
}

func (r *Runner) store(attempts []attempt) error {
	if len(attempts) == 0 {
		return nil
	}
	trials := make([]results.Trial, len(attempts))
	for i, a := range attempts {
		if err := r.storeOutput(&a); err != nil {
			return err
		}
		trials[i] = a.record
		if a.capture != nil {
			if err := r.folder.WriteCapture(&trials[i], a.capture); err != nil {
				return err
			}
		}
	}
	if err := r.folder.AppendUnsynced(trials...); err != nil {
		return err
	}
	r.logTrials(attempts)
	for _, trial := range trials {
		r.remember(trial)
		r.newTrials++
		r.progress.Step()
	}
	r.unsynced += len(trials)
	if r.target.Testbed == testbed.Sim && r.unsynced < simulatedPerSync {
		return nil
	}
	r.unsynced = 0
	return r.sync()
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

func (r *Runner) executeOne(ctx context.Context, j job) (attempt, error) {
	if err := ctx.Err(); err != nil {
		return attempt{}, err
	}
	down, err := r.awaitRequiredHosts(ctx, j)
	if err != nil {
		return attempt{}, err
	}
	surveyed, err := r.surveyFor(ctx, j)
	if err != nil {
		return attempt{}, err
	}
	t := r.newTrial(j, surveyed.topology)
	locations := &coordinateMap{network: surveyed, ctx: ctx, repeatSeed: t.seed}
	err = t.addRoles(down, locations)
	if err = cmp.Or(locations.err, err); err != nil {
		return r.newAttempt(t.failed(err), down), ctx.Err()
	}
	if r.target.Testbed == testbed.Lab {
		runtime.GC() // the lab's links run in this process: collect now, not during the trial
	}
	request := t.forTestbed()
	request.Capture = r.target.Capture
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
		return attempt{}, err
	}
	for host, cause := range outcome.Lost {
		request.Down(host, cause)
	}
	lost := map[string]error{}
	maps.Copy(lost, down)
	maps.Copy(lost, outcome.Lost)
	a := r.newAttempt(t.record(outcome), lost)
	a.output = t.programOutput(outcome)
	a.capture = outcome.Capture
	return a, nil
}

func (r *Runner) newAttempt(record results.Trial, lost map[string]error) attempt {
	record.HostSet = r.manifest.HostSet
	return attempt{record: record, lost: lost}
}
