// Package ping measures round trips: between many hosts, each as the least of
// several, and as the flow protocol ping, all through a trial.
//
// This package is not meant for use by other modules. It is public because the testbeds
// call [Plan]. Look up the flow protocol ping with package catalog instead.
package ping

import (
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/flow"
)

// Unanswered is the round trip to a target of which no probe came back.
const Unanswered time.Duration = -1

const kind protocols.Kind = "ping"

// A probe takes 58 bytes on the wire, so these use a sixth and a quarter of a
// link of 400 kb/s, and build no queue of their own.
const (
	targetRate = 150 // probes a second that a target gets
	proberRate = 200 // probes a second that a host sends
)

// Family registers the package's roles and its flow protocol.
var Family = &protocols.Family{
	Flows:     []protocols.FlowProtocol{flowProtocol},
	PlanFlows: flow.PlanEach(planFlow),
	Builders: map[protocols.Kind]protocols.Builder{
		kind:               protocols.Build(newMachine),
		flowRoles.Sender:   flow.Sender(newProber),
		flowRoles.Receiver: flow.Receiver(newResponder),
	},
}

type config struct {
	Targets []protocols.Member `json:"targets,omitempty"`
	// Sweep is the time between two probes of one target.
	Sweep time.Duration `json:"sweep,omitempty"`
}

// Plan adds the probing of every host of to by every host of from, and returns
// the time that it takes at most. The role with index roles[i] is that of
// from[i], and reports its RoundTrips in the order of to. Neither list may name
// a host twice.
func Plan(plan *protocols.Plan, from, to []string) (roles []int, limit time.Duration) {
	sweep := max(minSweep, time.Duration(len(from))*time.Second/targetRate, time.Duration(len(to))*time.Second/proberRate)
	index := map[string]int{}
	for _, host := range from {
		index[host] = plan.Add(protocols.Role{Host: host, Kind: kind, Duty: protocols.Awaited})
		roles = append(roles, index[host])
	}
	proberConfig := config{Sweep: sweep}
	for _, host := range to {
		if _, probes := index[host]; !probes {
			index[host] = plan.Add(protocols.Role{Host: host, Kind: kind})
		}
		proberConfig.Targets = append(proberConfig.Targets, plan.Roles[index[host]].First)
		for _, prober := range from {
			plan.Connect(prober, host)
		}
	}
	encoded := protocols.Encode(proberConfig)
	for _, role := range roles {
		plan.Roles[role].Config = encoded
	}
	return roles, (maxProbes+1)*sweep + replyTimeout
}
