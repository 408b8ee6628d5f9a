package fleet

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ticplab/ticplab/inventory"
	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/testbed"
)

func TestOnlyMaterialStallsInTheTimedPartDisturb(t *testing.T) {
	const ms = time.Millisecond
	stall := func(from, to time.Duration) []control.Stall {
		return []control.Stall{{From: from, To: to, Total: to - from, Longest: to - from}}
	}
	var quota []control.Stall
	for at := 1000 * ms; at < 3000*ms; at += 100 * ms {
		quota = append(quota, stall(at, at+10*ms)...)
	}
	// The trial begins 1 s after the node's Connected, and the node stops 1 s after its end.
	for name, c := range map[string]struct {
		length  time.Duration
		stalls  []control.Stall
		longest time.Duration
		share   string // empty if the trial is not disturbed
		// connectDelay and stopDelay are how long those responses took.
		connectDelay, stopDelay time.Duration
	}{
		"none":                 {length: 2000 * ms},
		"one long":             {length: 2000 * ms, stalls: stall(1500*ms, 2400*ms), longest: 900 * ms, share: "45%"},
		"many short":           {length: 2000 * ms, stalls: quota, longest: 10 * ms, share: "10%"},
		"small for the trial":  {length: 60_000 * ms, stalls: stall(1500*ms, 2400*ms), longest: 900 * ms},
		"below the floor":      {length: 30 * ms, stalls: stall(1005*ms, 1020*ms), longest: 15 * ms},
		"in the set-up":        {length: 2000 * ms, stalls: stall(0, 990*ms)},
		"while stopping":       {length: 2000 * ms, stalls: stall(3001*ms, 4000*ms), connectDelay: 300 * ms, stopDelay: 500 * ms},
		"across the start":     {length: 2000 * ms, stalls: stall(100*ms, 1400*ms), longest: 400 * ms, share: "20%", stopDelay: 500 * ms},
		"across the end":       {length: 2000 * ms, stalls: stall(2400*ms, 4000*ms), longest: 600 * ms, share: "30%", connectDelay: 900 * ms},
		"joined, half outside": {length: 2000 * ms, stalls: []control.Stall{{From: 0, To: 2000 * ms, Total: 400 * ms, Longest: 8 * ms}}, longest: 8 * ms, share: "10%"},
	} {
		epoch := time.Now()
		elapsed := c.length + 2000*ms
		trial := trialRun{timed: true, began: epoch.Add(1000 * ms), ended: epoch.Add(1000*ms + c.length)}
		for i, stalls := range [][]control.Stall{nil, c.stalls} {
			trial.participants = append(trial.participants, &participant{
				host:        &host{Host: inventory.Host{Name: fmt.Sprint("h", i)}},
				stopped:     &control.Stopped{Lateness: &control.Lateness{Elapsed: elapsed, Stalls: stalls}},
				connectedAt: epoch.Add(c.connectDelay), stoppedAt: epoch.Add(elapsed + c.stopDelay),
			})
		}
		o := testbed.Outcome{Counters: map[string]int64{}}
		trial.addLateness(&o)
		named := strings.HasPrefix(strings.Join(o.Disturbances, ""), "node lateness: h1 got no CPU for up to "+c.share)
		if named != (c.share != "") || named != (len(o.Warnings) > 0) || !slices.Equal(o.Warnings, o.Disturbances) || o.Counters["node_max_late_us"] != c.longest.Microseconds() {
			t.Errorf("%s: %+v", name, o)
		}
	}
}

func TestNodesOnOneMachineShareItsTimers(t *testing.T) {
	var participants []*participant
	add := func(bootID string, awaited bool) *participant {
		node := &nodeConn{Host: control.Host{Namespace: fmt.Sprintf("%s net:[%d]", bootID, len(participants))}}
		p := &participant{host: &host{node: node}, awaited: awaited}
		participants = append(participants, p)
		return p
	}
	collector, elsewhere, source := add("lab", true), add("other", false), add("lab", false)
	for range 499 {
		add("lab", false)
	}
	setLatenessIntervals(participants)
	if collector.latenessInterval != minLatenessInterval || elsewhere.latenessInterval != minLatenessInterval || source.latenessInterval != 500*machineTimerGap {
		t.Error(collector.latenessInterval, elsewhere.latenessInterval, source.latenessInterval)
	}
}
