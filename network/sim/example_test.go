package sim_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/network/sim"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/catalog"
	"github.com/ticplab/ticplab/setting"
	"github.com/ticplab/ticplab/testbed"
)

// A flow of constant bit rate crosses an idle link.
func Example() {
	const duration = 2 * time.Second
	wire := network.Wire{Rate: setting.Mbps, Delay: 20 * time.Millisecond, Queue: 50}
	topology, err := network.New(network.Layout{
		Links: []network.Link{{From: "west", To: "east", Forward: wire, Back: wire}},
		Hosts: []network.Host{{Name: "a", At: "west"}, {Name: "b", At: "east"}},
	})
	exitOn(err)

	protocol, family := catalog.Flow("cbr")
	params, err := setting.Read(protocol.Settings, map[string]string{"rate": "400kbps"})
	exitOn(err)
	flow := protocols.Flow{Protocol: "cbr", From: "a", To: []string{"b"}, PacketSize: 1000, Params: params, Stop: protocols.Never}
	var plan protocols.Plan
	exitOn(family.PlanFlows(&plan, protocols.FlowJob{Flows: []protocols.Flow{flow}, Duration: duration, Simulated: true}))

	trial := testbed.Trial{Plan: &plan, Topology: topology, Seed: 1, MeasureUntil: duration}
	outcome, err := sim.New(topology.Hosts()).Run(context.Background(), trial)
	exitOn(err)
	delivery := outcome.Deliveries[0]
	fmt.Printf("%d packets, %d dropped, mean delay %.1f ms\n", delivery.Sent, delivery.Dropped, delivery.Delays.Mean(time.Millisecond))
	// Output: 100 packets, 0 dropped, mean delay 28.4 ms
}

func exitOn(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
