package fleet

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/ticplab/ticplab/internal/filelimit"
	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/testbed"
)

// igmpJoinDelay lets the kernels' IGMP reports, which follow a join by some timer
// ticks, reach the network before the first packet does.
const igmpJoinDelay = 100 * time.Millisecond

// A trial is stopped at twice its time limit, or maxOverrun after the limit if
// that is sooner. controlMargin is added for Start and Done to cross the network.
const (
	maxOverrun    = time.Minute
	controlMargin = 2 * time.Second
)

var errCrashed = errors.New("crashed, as the suite planned")

// trialRun is one trial under way.
type trialRun struct {
	testbed.Trial
	here         *host // nil unless this machine takes part
	participants []*participant
	reports      []protocols.Report
	// allowLoss says that an awaited role that is lost or hangs does not void the trial.
	allowLoss bool
	// timed says that the figures depend on the nodes being on time.
	timed        bool
	began, ended time.Time
	overdue      bool
}

// Run implements [testbed.Testbed]. If ctx ends first, the trial's hosts are
// let go, and rejoin like lost ones.
func (f *Fleet) Run(ctx context.Context, trial testbed.Trial) (testbed.Outcome, error) {
	return f.run(ctx, &trialRun{Trial: trial, timed: true})
}

func (f *Fleet) run(ctx context.Context, t *trialRun) (_ testbed.Outcome, err error) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if err := cmp.Or(ctx.Err(), context.Cause(f.ctx)); err != nil {
		return testbed.Outcome{}, err
	}
	t.participants, err = f.splitByHost(t.Trial, t.here)
	if err != nil {
		return testbed.Outcome{}, err
	}
	if t.timed {
		setLatenessIntervals(t.participants)
	}
	t.reports = make([]protocols.Report, len(t.Plan.Roles))
	var nodes []*nodeConn
	for _, p := range t.participants {
		if at, crashes := t.Crashes[p.Name]; crashes && at <= 0 && p.lost == nil {
			p.lost = errCrashed
		}
		p.inTrial = p.lost == nil
		if p.inTrial {
			nodes = append(nodes, p.node)
			p.node.grace = t.Plan.Grace
		}
	}
	defer context.AfterFunc(ctx, func() {
		for _, r := range nodes {
			r.markLost(errors.New("the trial was interrupted"))
		}
	})()

	called := f.suspensions.now()
	if t.failure() == "" {
		t.pushFiles(ctx)
	}
	if t.failure() == "" {
		f.findPaths(ctx, t)
	}
	addresses := newAddressSelector(f.hosts)
	if t.failure() == "" {
		t.prepare(addresses)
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
	outcome := t.outcome(&f.warned)
	outcome.DataAddresses = t.otherAddresses(addresses)
	t.addSuspension(&outcome, f.suspensions.since(called))
	return outcome, nil
}

// each takes all hosts that are still in the trial through one step at once. A host whose
// step fails is lost.
func (t *trialRun) each(step func(*participant) error) {
	var steps sync.WaitGroup
	for _, p := range t.participants {
		if p.inTrial {
			steps.Go(func() {
				if err := step(p); err != nil {
					p.lost = err
					p.inTrial = false
				}
			})
		}
	}
	steps.Wait()
}

func (t *trialRun) prepare(a addressSelector) {
	t.each(func(p *participant) error {
		opened, err := call[control.Opened](p.node, p.open)
		switch {
		case err != nil:
			return err
		case opened.Unavailable != "" && p.Name == Here:
			return filelimit.Explain(errors.New(opened.Unavailable))
		case opened.Unavailable != "":
			return errors.New(opened.Unavailable)
		case opened.Failure != "":
			p.failure = opened.Failure
			p.inTrial = false
		}
		p.opened = opened
		return nil
	})
	if t.failure() != "" {
		return
	}
	t.each(func(p *participant) error {
		connected, err := call[control.Connected](p.node, p.connectRequest(a))
		p.connectedAt = time.Now()
		p.failure = connected.Failure
		return err
	})
	if len(t.Plan.Groups) > 0 {
		time.Sleep(igmpJoinDelay)
	}
}

// await starts the trial, and returns when it is over or void. Hosts that only
// answer are told nothing, which would take time from the first packets.
func (t *trialRun) await() {
	over, end := context.WithCancel(context.Background())
	defer end()
	var awaited sync.WaitGroup
	for _, p := range t.participants {
		if p.inTrial && p.awaited {
			awaited.Add(1)
		}
	}
	go func() {
		awaited.Wait()
		end()
	}()
	if t.Starting != nil {
		t.Starting(boundPorts(t.participants))
	}
	t.began = time.Now()
	var late *time.Timer
	if t.Limit > 0 && t.Limit < protocols.Never/2 {
		late = time.AfterFunc(t.deadline(), end)
	}
	t.each(func(p *participant) error {
		finished := func() {}
		if p.awaited {
			finished = sync.OnceFunc(awaited.Done)
		}
		defer finished()
		err := t.monitor(over, p, finished)
		if err != nil && t.Down != nil {
			t.Down(p.Name, err)
		}
		if p.failure != "" || t.voids(p, err) {
			end()
		}
		return err
	})
	t.ended = time.Now()
	t.overdue = late != nil && !late.Stop()
}

// deadline leaves a trial time past its limit to start, and to say that it is done.
func (t *trialRun) deadline() time.Duration {
	return t.Limit + min(t.Limit, maxOverrun) + controlMargin + t.Plan.Grace
}

// monitor starts p, and watches it until the trial is over.
func (t *trialRun) monitor(over context.Context, p *participant, finished func()) error {
	if p.starts {
		p.node.send(control.Start{})
	}
	var crash <-chan time.Time
	if at, crashes := t.Crashes[p.Name]; crashes {
		crash = time.After(at)
	}
	for responses := p.node.responses; ; responses = nil {
		select {
		case frame := <-responses:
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
func (t *trialRun) voids(p *participant, lost error) bool {
	return lost != nil && p.awaited && !t.allowLoss && !errors.Is(lost, errCrashed)
}

// failure returns why the trial is void, or "".
func (t *trialRun) failure() string {
	for _, p := range t.participants {
		switch {
		case p.failure != "":
			return p.Name + ": " + p.failure
		case t.voids(p, p.lost):
			return fmt.Sprintf("the trial needs %s, but that host is lost: %v", p.Name, p.lost)
		}
	}
	if t.overdue && !t.allowLoss {
		return fmt.Sprintf("the trial was stopped after %v, well past its time limit of %v", t.deadline(), t.Limit)
	}
	return ""
}
