package fleet

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ticplab/ticplab/internal/hostrange"
	"github.com/ticplab/ticplab/testbed"
)

const (
	// minLatenessInterval is short enough to detect a CPU quota, whose period is 100 ms by default.
	minLatenessInterval = 10 * time.Millisecond
	// Nodes that share a machine, as in the lab, together set at most one timer each
	// machineTimerGap. Waking an idle node costs some 150 µs, so that is 3% of a core.
	machineTimerGap = 5 * time.Millisecond

	// A trial is disturbed once one node's stalls add up to both of these. A stall
	// delays a trial by its length at most, and mostly by far less, so below
	// harmfulStallFraction the error is within the variation between repeats.
	harmfulStallFraction = 0.05
	// harmfulStallTime is more than the scheduler of a host with a free core causes.
	harmfulStallTime = 20 * time.Millisecond
)

// setLatenessIntervals shares each machine's timers among its nodes. Nodes with
// awaited roles take the measurements, so they form a separate group.
func setLatenessIntervals(participants []*participant) {
	type group struct {
		machine string
		awaited bool
	}
	groups := map[group][]*participant{}
	for _, p := range participants {
		if p.lost != nil {
			continue
		}
		key := group{p.Name, p.awaited}
		if bootID, _, known := strings.Cut(p.node.Namespace, " "); known {
			key.machine = bootID
		}
		groups[key] = append(groups[key], p)
	}
	for _, members := range groups {
		for _, p := range members {
			p.latenessInterval = max(minLatenessInterval, time.Duration(len(members))*machineTimerGap)
		}
	}
}

// stalledBetween returns the sum and the longest of p's stalls from began to ended.
func (p *participant) stalledBetween(began, ended time.Time) (total, longest time.Duration) {
	lateness := p.stopped.Lateness
	// Both responses show the latest time that the node can have counted from. So
	// a stall may seem later than it was, and one after the end never seems earlier.
	epoch := slices.MinFunc([]time.Time{p.connectedAt, p.stoppedAt.Add(-lateness.Elapsed)}, time.Time.Compare)
	for _, stall := range lateness.Stalls {
		overlap := min(stall.To, ended.Sub(epoch)) - max(stall.From, began.Sub(epoch))
		if overlap > 0 {
			total += time.Duration(float64(stall.Total) * float64(overlap) / float64(stall.To-stall.From))
			longest = max(longest, min(stall.Longest, overlap))
		}
	}
	return total, longest
}

// addLateness adds the counter node_max_late_us, and a disturbance if nodes stalled
// for long enough to change the figures.
func (t *trialRun) addLateness(o *testbed.Outcome) {
	if !t.timed || t.began.IsZero() {
		return
	}
	length := t.ended.Sub(t.began)
	harmful := max(harmfulStallTime, time.Duration(harmfulStallFraction*float64(length)))
	var stalled []string
	var most, longest time.Duration
	for _, p := range t.participants {
		if p.stopped == nil || p.stopped.Lateness == nil {
			continue
		}
		total, own := p.stalledBetween(t.began, t.ended)
		most = max(most, total)
		longest = max(longest, own)
		if total > harmful {
			stalled = append(stalled, p.Name)
		}
	}
	o.Counters["node_max_late_us"] = longest.Microseconds()
	if len(stalled) == 0 {
		return
	}
	disturbance := fmt.Sprintf("node lateness: %s got no CPU for up to %.0f%% of the trial, and for up to %v at a time; stop other work there, or raise the CPU quota",
		hostrange.Brief(stalled), 100*float64(most)/float64(length), longest.Round(time.Millisecond))
	o.Warnings = append(o.Warnings, disturbance)
	o.Disturbances = append(o.Disturbances, disturbance)
}
