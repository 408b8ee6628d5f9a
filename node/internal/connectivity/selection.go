package connectivity

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/protocols"
)

// candidateInterval is the time between the first checks of a target's candidates. It is
// the default of Ta (RFC 8445, section 14.2).
const candidateInterval = 50 * time.Millisecond

const (
	// checkTimeout outlasts one lost SYN on a path across the world.
	checkTimeout = 2 * time.Second
	// Once a candidate has answered, better ones get this much more time. Over UDP that
	// is two more requests, so that one lost packet does not change the path of a run.
	udpGrace = 350 * time.Millisecond
	// tcpGrace outlasts the second after which a lost SYN is sent again.
	tcpGrace = 1100 * time.Millisecond
	// targetInterval paces the targets, so that their responses fit a small socket buffer.
	targetInterval = 200 * time.Microsecond
)

// Run checks all targets in the background, and yields the result once.
func (a *Agent) Run(checks control.RunChecks) <-chan control.Checked {
	result := make(chan control.Checked, 1)
	a.running.Go(func() {
		ctx, cancel := context.WithTimeout(a.ctx, checks.Limit)
		defer cancel()
		selected := make([]byte, len(checks.Targets))
		began := time.Now()
		var targets sync.WaitGroup
		for i, target := range checks.Targets {
			if ctx.Err() == nil {
				time.Sleep(time.Until(began.Add(time.Duration(i) * targetInterval)))
			}
			targets.Go(func() { selected[i] = a.selectCandidate(ctx, target) })
		}
		targets.Wait()
		result <- control.Checked{Selected: selected}
	})
	return result
}

// selectCandidate returns the index of the best candidate that answers, or
// [control.NoCandidate]. No further candidate is tried once one has answered.
func (a *Agent) selectCandidate(ctx context.Context, target control.Target) byte {
	check, grace := a.checkUDP, udpGrace
	if target.Transport != protocols.UDP {
		check, grace = a.checkTCP, tcpGrace
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()

	type result struct {
		candidate int
		answered  bool
	}
	count := min(len(target.Candidates), control.MaxCandidates)
	results := make(chan result, count)
	failed := make([]bool, count)
	best := count
	started := 0
	next := time.After(0)
	var graceOver <-chan time.Time
	for waiting := true; waiting && slices.Contains(failed[:best], false); {
		select {
		case <-next:
			candidate := started
			a.running.Go(func() { results <- result{candidate, check(ctx, target, candidate)} })
			started++
			if started < count {
				next = time.After(candidateInterval)
			}
		case r := <-results:
			failed[r.candidate] = !r.answered
			if r.answered && r.candidate < best {
				best = r.candidate
				next = nil
				graceOver = time.After(grace)
			}
		case <-graceOver:
			waiting = false
		case <-ctx.Done():
			waiting = false
		}
	}
	if best == count {
		return control.NoCandidate
	}
	return byte(best)
}
