package fleet

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/testbed"
)

// joinTime lets the kernels' IGMP reports, which follow a join by some timer
// ticks, reach the network before the first packet does.
const joinTime = 100 * time.Millisecond

var errCrashed = errors.New("crashed, as the trial asked")

// play is one trial under way.
type play struct {
	testbed.Trial
	here    *host // nil unless this machine takes part
	parts   []*part
	reports []protocols.Report
	// tolerant says that an awaited role that is lost or hangs voids nothing.
	tolerant bool
	began    time.Time
	overdue  bool
}

// Run implements [testbed.Testbed]. If ctx ends first, the trial's hosts are
// let go, and rejoin like lost ones.
func (f *Fleet) Run(ctx context.Context, trial testbed.Trial) (testbed.Outcome, error) {
	return f.run(ctx, &play{Trial: trial})
}

func (f *Fleet) run(ctx context.Context, t *play) (_ testbed.Outcome, err error) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if err := cmp.Or(ctx.Err(), context.Cause(f.ctx)); err != nil {
		return testbed.Outcome{}, err
	}
	if t.parts, err = f.cast(t.Trial, t.here); err != nil {
		return testbed.Outcome{}, err
	}
	t.reports = make([]protocols.Report, len(t.Plan.Roles))
	var nodes []*remote
	for _, p := range t.parts {
		if at, crashes := t.Crashes[p.Name]; crashes && at <= 0 && p.lost == nil {
			p.lost = errCrashed
		}
		p.playing = p.lost == nil
		if p.playing {
			nodes = append(nodes, p.node)
		}
	}
	defer context.AfterFunc(ctx, func() {
		for _, r := range nodes {
			r.lose(errors.New("its trial was interrupted"))
		}
	})()

	if t.failure() == "" {
		t.prepare(newAtlas(f.hosts))
		if t.failure() == "" {
			t.await()
		}
		if t.Over != nil {
			t.Over()
		}
		t.each(t.stop)
	}
	if err := cmp.Or(ctx.Err(), context.Cause(f.ctx)); err != nil {
		return testbed.Outcome{}, err
	}
	return t.outcome(&f.warned), nil
}

// each takes all hosts that still play through one step at once. A host whose
// step fails is lost.
func (t *play) each(step func(*part) error) {
	var steps sync.WaitGroup
	for _, p := range t.parts {
		if p.playing {
			steps.Go(func() {
				if err := step(p); err != nil {
					p.lost, p.playing = err, false
				}
			})
		}
	}
	steps.Wait()
}

func (t *play) prepare(a atlas) {
	t.each(func(p *part) error {
		opened, err := ask[control.Opened](p.node, p.open)
		switch {
		case err != nil:
			return err
		case opened.Unfit != "":
			return errors.New(control.Clean(opened.Unfit))
		case opened.Failure != "":
			p.failure, p.playing = opened.Failure, false
		}
		p.opened = opened
		return nil
	})
	if t.failure() != "" {
		return
	}
	t.each(func(p *part) error {
		connected, err := ask[control.Connected](p.node, p.introductions(a))
		p.failure = connected.Failure
		return err
	})
	if len(t.Plan.Groups) > 0 {
		time.Sleep(joinTime)
	}
}

// await starts the trial, and returns when it is over or void. Hosts that only
// answer are told nothing, which would take time from the first packets.
func (t *play) await() {
	over, end := context.WithCancel(context.Background())
	defer end()
	var awaited sync.WaitGroup
	for _, p := range t.parts {
		if p.playing && p.awaited {
			awaited.Add(1)
		}
	}
	go func() {
		awaited.Wait()
		end()
	}()
	t.began = time.Now()
	var late *time.Timer
	if t.Limit > 0 && t.Limit < protocols.Never/2 {
		late = time.AfterFunc(t.deadline(), end)
	}
	t.each(func(p *part) error {
		finished := func() {}
		if p.awaited {
			finished = sync.OnceFunc(awaited.Done)
		}
		defer finished()
		err := t.follow(over, p, finished)
		if err != nil && t.Down != nil {
			t.Down(p.Name, err)
		}
		if p.failure != "" || t.voids(p, err) {
			end()
		}
		return err
	})
	t.overdue = late != nil && !late.Stop()
}

// deadline leaves a trial time past its limit to start, and to say that it is done.
func (t *play) deadline() time.Duration { return t.Limit + min(t.Limit, time.Minute) + 2*time.Second }

// follow starts p, and watches it until the trial is over.
func (t *play) follow(over context.Context, p *part, finished func()) error {
	if p.starts {
		p.node.tell(control.Start{})
	}
	var crash <-chan time.Time
	if at, crashes := t.Crashes[p.Name]; crashes {
		crash = time.After(at)
	}
	for answers := p.node.answers; ; answers = nil {
		select {
		case frame := <-answers:
			done, err := decode[control.Done](p.node, frame)
			p.failure = done.Failure
			if err != nil || p.failure != "" {
				return err
			}
			finished()
		case <-crash:
			err := t.stop(p)
			for _, i := range p.roles {
				t.reports[i] = protocols.Report{}
			}
			return cmp.Or(err, errCrashed)
		case <-p.node.ctx.Done():
			return context.Cause(p.node.ctx)
		case <-over.Done():
			return nil
		}
	}
}

// voids reports whether the loss of p, if there is one, voids the trial.
func (t *play) voids(p *part, lost error) bool {
	return lost != nil && p.awaited && !t.tolerant && !errors.Is(lost, errCrashed)
}

// failure returns why the trial is void, or "".
func (t *play) failure() string {
	for _, p := range t.parts {
		switch {
		case p.failure != "":
			return p.Name + ": " + control.Clean(p.failure)
		case t.voids(p, p.lost):
			return fmt.Sprintf("%s, which the trial waits for, is lost: %v", p.Name, p.lost)
		}
	}
	if t.overdue && !t.tolerant {
		return fmt.Sprintf("the trial was stopped after %v, well past its limit of %v", t.deadline(), t.Limit)
	}
	return ""
}
