// Package tcp holds the TCP baselines: collection over parallel connections of
// the kernel, flows of the kernel, and flows of our own engine over UDP.
//
// This package is not meant for use by other modules. It is public because the node runs
// its roles on the kernel's sockets. Look up its protocols with package catalog instead.
package tcp

import (
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/flow"
)

// The roles that a node runs on the kernel's sockets.
const (
	// Collector dials each source, sends a request, and reads and verifies its data.
	Collector protocols.Kind = "tcp-collector"
	// Source answers a request with its data, as that becomes ready, and closes.
	Source protocols.Kind = "tcp-source"
	// Sender dials its peer at the flow's Start, and writes until its Stop.
	Sender protocols.Kind = "tcp-sender"
	// Receiver reads and meters what its peer writes.
	Receiver protocols.Kind = "tcp-receiver"
)

// FlowConfig is the Config of a [Sender] and of a [Receiver].
type FlowConfig = flow.Config[Stack]

// Family registers the package's protocols.
var Family = &protocols.Family{
	Collections: []protocols.CollectionProtocol{parallel},
	Flows:       flowProtocols(),
	PlanFlows:   planFlows,
	Builders: map[protocols.Kind]protocols.Builder{
		Collector:      protocols.Build(newCollector),
		Source:         protocols.Build(newSource),
		Sender:         flow.Sender(bulkMaker(newBulkSender).standIn),
		Receiver:       flow.Receiver(bulkMaker(newBulkReceiver).standIn),
		engineSender:   flow.Sender(bulkMaker(newBulkSender).overUDP),
		engineReceiver: flow.Receiver(bulkMaker(newBulkReceiver).overUDP),
	},
}
