package fleet

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/ping"
	"github.com/ticplab/ticplab/testbed"
)

// RoundTrips implements [testbed.Testbed].
func (f *Fleet) RoundTrips(ctx context.Context, _ *network.Topology, from, to []string) ([][]time.Duration, error) {
	began := f.suspensions.now()
	result, err := f.measureRoundTrips(ctx, from, to)
	if ctx.Err() != nil || f.suspensions.since(began) == 0 {
		return result, err
	}
	// The hosts that a suspension has cost would be left without coordinates.
	f.Hosts(ctx)
	return f.measureRoundTrips(ctx, from, to)
}

func (f *Fleet) measureRoundTrips(ctx context.Context, from, to []string) ([][]time.Duration, error) {
	probers := f.upHosts(from)
	targets := f.upHosts(to)
	var plan protocols.Plan
	roles, limit := ping.Plan(&plan, probers, targets)
	outcome, err := f.run(ctx, &trialRun{Trial: testbed.Trial{Plan: &plan, Limit: limit}, allowLoss: true})
	if err != nil {
		return nil, err
	}
	if outcome.Failure != "" {
		return nil, fmt.Errorf("measuring RTTs: %s", outcome.Failure)
	}
	result := make([][]time.Duration, len(from))
	for i, prober := range from {
		var measured []time.Duration
		if at, found := slices.BinarySearch(probers, prober); found {
			measured = outcome.Reports[roles[at]].RoundTrips
		}
		result[i] = make([]time.Duration, len(to))
		for j, target := range to {
			result[i][j] = testbed.Unmeasured
			if at, found := slices.BinarySearch(targets, target); found && at < len(measured) && measured[at] >= 0 {
				result[i][j] = measured[at]
			}
		}
	}
	return result, nil
}

// upHosts returns names sorted and once each, without the hosts that are down,
// whose silence everyone would wait for.
func (f *Fleet) upHosts(names []string) []string {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	return slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(names))), func(name string) bool {
		return f.byName[name] != nil && f.byName[name].down() != nil
	})
}
