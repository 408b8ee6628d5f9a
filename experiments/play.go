package experiments

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"sync"
	"time"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/testbed"
)

const (
	// lookahead is how many trials may finish before an earlier one that is slow.
	lookahead = 64
	// collectorPatience is how long a run waits for its collector to come back.
	collectorPatience = 20 * time.Second
)

type played struct {
	record results.Trial
	err    error
}

// play runs the jobs that the folder lacks, as many at once as the testbed
// allows, and stores them in their order.
func (r *Runner) play(ctx context.Context, jobs []job) error {
	jobs = r.pending(jobs)
	r.progress.SetTotal(r.playedNow + len(jobs))

	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	defer running.Wait()
	defer cancel()

	parallel := max(1, r.bed.Parallelism())
	if parallel == 1 {
		// Nothing else, not even a write to the disk, goes on beside a timed trial.
		for _, j := range jobs {
			record, err := r.playOne(ctx, j)
			if err == nil {
				err = r.store([]results.Trial{record})
			}
			if err != nil {
				return err
			}
		}
		return nil
	}
	inOrder := make(chan chan played, lookahead*parallel)
	running.Go(func() {
		defer close(inOrder)
		slots := make(chan struct{}, parallel)
		for _, j := range jobs {
			result := make(chan played, 1)
			select {
			case inOrder <- result:
			case <-ctx.Done():
				return
			}
			slots <- struct{}{}
			running.Go(func() {
				defer func() { <-slots }()
				record, err := r.playOne(ctx, j)
				result <- played{record, err}
			})
		}
	})
	if err := r.storeInOrder(inOrder); err != nil {
		return err
	}
	return ctx.Err()
}

// storeInOrder syncs once for all trials that are ready, and before each wait.
func (r *Runner) storeInOrder(inOrder <-chan chan played) error {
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
			key = j.key()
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
		r.playedNow++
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

func (r *Runner) playOne(ctx context.Context, j job) (results.Trial, error) {
	if err := ctx.Err(); err != nil {
		return results.Trial{}, err
	}
	down, err := r.awaitCollector(ctx, j)
	if err != nil {
		return results.Trial{}, err
	}
	ground, err := r.ground(ctx, j)
	if err != nil {
		return results.Trial{}, err
	}
	t := r.newTrial(j, down)
	if j.collects() && len(t.sources) == 0 {
		return t.failed("every source is down"), nil
	}
	places := &atlas{ground: ground, ctx: ctx, repeatSeed: t.seed}
	err = t.layOut(places)
	if err = cmp.Or(places.err, err); err != nil {
		return t.failed(err.Error()), ctx.Err()
	}
	if r.target.Testbed == testbed.Lab {
		runtime.GC() // the lab's links run in this process: collect now, not during the trial
	}
	request := t.forTestbed(ground.topology)
	request.Down = func(host string, cause error) {
		if ctx.Err() == nil && t.lostUnplanned(host) {
			r.noteDown(host, cause)
		}
	}
	outcome, err := r.bed.Run(ctx, request)
	if err == nil {
		err = ctx.Err() // a trial that was interrupted is no result
	}
	if err != nil {
		return results.Trial{}, err
	}
	for host, cause := range outcome.Lost {
		request.Down(host, cause)
	}
	return t.record(outcome, ground.topology), nil
}

// awaitCollector returns the hosts that are down. Without its collector a run
// stops, rather than fill the folder with failures that a resumed run would keep.
func (r *Runner) awaitCollector(ctx context.Context, j job) (map[string]error, error) {
	if r.target.Testbed == testbed.Sim {
		return nil, nil // its hosts are never down between trials
	}
	for deadline := time.Now().Add(collectorPatience); ; {
		down := map[string]error{}
		for _, host := range r.bed.Hosts(ctx) {
			if !r.cast.absent[host.Name] {
				r.noteDown(host.Name, host.Err)
			}
			if host.Err != nil {
				down[host.Name] = host.Err
			}
		}
		if !j.collects() || down[j.collector] == nil {
			return down, nil
		}
		if time.Now().After(deadline) {
			return nil, fault.New(fault.Failed, fmt.Errorf("the collector %s is down: %w", j.collector, down[j.collector])).
				WithHint("the finished trials are kept: once it is back, run the same command with --resume")
		}
		select {
		case <-time.After(time.Second):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}
