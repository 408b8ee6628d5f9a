package testbed_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/network/sim"
	"github.com/ticplab/ticplab/testbed"
)

// A function that takes a Testbed works on real hosts, in the lab and in the simulator.
func Example() {
	printRTT := func(bed testbed.Testbed, topology *network.Topology) {
		rtts, err := bed.RoundTrips(context.Background(), topology, []string{"a"}, []string{"b"})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(rtts[0][0])
	}

	access := network.Wire{Delay: 5 * time.Millisecond}
	topology, err := network.New(network.Layout{Hosts: []network.Host{
		{Name: "a", At: "router", Up: access, Down: access},
		{Name: "b", At: "router", Up: access, Down: access},
	}})
	if err != nil {
		log.Fatal(err)
	}
	printRTT(sim.New(topology.Hosts()), topology)
	// Output: 20ms
}
