package ticp

import (
	"cmp"
	"slices"
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/ticp/internal/fast"
	"github.com/ticplab/ticplab/setting"
)

const (
	// groupSide is so small that hosts in one square are mostly of one site.
	groupSide = 4 * time.Millisecond
	// groupRTTRange is how far the round trips in one group may differ. Hosts
	// that differ more are unlikely to share a path.
	groupRTTRange = groupSide / 2
	// maxGroups bounds a collector's memory where each source is a host.
	maxGroups = 1 << 14
)

type fastConfig struct {
	session
	schedule
	Sources    []protocols.Member `json:"sources"`
	Groups     []fast.Group       `json:"groups"`
	delayNoise time.Duration
}

func buildFast(role protocols.Role, config fastConfig, _ uint64) (protocols.Machine, error) {
	return newFast(role.First, config, &verifier{config.Data}), nil
}

func newFast(self protocols.Member, config fastConfig, sink Sink) protocols.Machine {
	return fast.New(fast.Config{
		Self: self, Sources: config.Sources, Groups: config.Groups, Session: config.Number,
		PacketSize: config.Data.PacketSize, RequestSize: config.RequestSize, RetryLimit: config.RetryLimit,
		Start: config.Start, End: config.end(), Trace: config.Trace, DelayNoise: config.delayNoise,
	}, sink)
}

// planFast groups sources that are close to each other and equally far from
// the collector. A host without coordinates is a group of its own.
func planFast(plan *protocols.Plan, job protocols.CollectionJob, params setting.Params) ([]protocols.Member, error) {
	p, err := newPlanner(plan, job, params, fastKind)
	if err != nil {
		return nil, err
	}
	roundTrips := make([]time.Duration, len(job.Sources))
	hosts := make([]int, len(job.Sources))
	for i, source := range job.Sources {
		hosts[i] = i - source.Index
		if source.Index == 0 {
			roundTrips[i] = job.Map.RoundTrip(job.Collector, source.Host)
		} else {
			roundTrips[i] = roundTrips[i-1]
		}
	}
	config := fastConfig{session: p.session, schedule: p.schedule()}
	squares := setting.Params{"order": setting.TextValue(protocols.OrderClusters), "cluster_size": setting.DurationValue(groupSide)}
	for _, cluster := range job.Map.Clusters(job.Collector, job.Sources, squares) {
		leader := -1
		for _, i := range slices.SortedFunc(slices.Values(cluster), func(a, b int) int { return cmp.Or(cmp.Compare(roundTrips[a], roundTrips[b]), a-b) }) {
			if leader < 0 || hosts[i] != hosts[leader] && (roundTrips[leader] == 0 || roundTrips[i]-roundTrips[leader] > groupRTTRange) {
				leader = i
				config.Groups = append(config.Groups, fast.Group{RoundTrip: roundTrips[i]})
			}
			config.Groups[len(config.Groups)-1].Sources++
			config.Sources = append(config.Sources, p.members[i])
		}
	}
	plan.Roles[p.collector].Config = protocols.Encode(config)
	return p.members, nil
}

// evenGroups gives each source a group of its own, as far as maxGroups allows.
func evenGroups(sources int) []fast.Group {
	var groups []fast.Group
	for size := sources/maxGroups + 1; sources > 0; sources -= size {
		groups = append(groups, fast.Group{Sources: min(size, sources)})
	}
	return groups
}
