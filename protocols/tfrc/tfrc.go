// Package tfrc is TCP-Friendly Rate Control (RFC 5348) as a flow protocol.
// Its loss [History] and its [Rate] equation serve other built-in protocols too.
//
// This package is not meant for use by other modules. It stays public because the first
// release exported it. Look up tfrc with package catalog instead.
package tfrc

import (
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/flow"
)

var roles = flow.Roles{Sender: "tfrc-sender", Receiver: "tfrc-receiver", Header: dataSize}

// Family registers tfrc.
var Family = &protocols.Family{
	Flows:     []protocols.FlowProtocol{{Name: "tfrc", Testbeds: protocols.OnAllTestbeds}},
	PlanFlows: planFlows,
	Builders: map[protocols.Kind]protocols.Builder{
		roles.Sender:   flow.Sender(newSender),
		roles.Receiver: flow.Receiver(newReceiver),
	},
}

var planFlows = flow.PlanEach(planFlow)

func planFlow(plan *protocols.Plan, job protocols.FlowJob, f protocols.Flow) error {
	_, _, err := flow.Add(plan, job, f, roles, struct{}{})
	return err
}
