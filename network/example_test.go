package network_test

import (
	"fmt"
	"log"
	"time"

	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/setting"
)

// Three packets reach a link at once. One is transmitted, one waits, and one is dropped.
func Example() {
	wire := network.Wire{Rate: setting.Mbps, Delay: 20 * time.Millisecond, Queue: 1}
	topology, err := network.New(network.Layout{
		Links: []network.Link{{From: "west", To: "east", Forward: wire, Back: wire}},
		Hosts: []network.Host{{Name: "a", At: "west"}, {Name: "b", At: "east"}},
	})
	if err != nil {
		log.Fatal(err)
	}

	model := network.NewModel(topology, 1)
	for range 3 {
		model.Send(0, network.Packet{From: 0, To: 1, Size: 1000})
	}
	for packet, at := model.Deliver(time.Second); packet != nil; packet, at = model.Deliver(time.Second) {
		fmt.Println("delivered at", at)
	}
	fmt.Println("dropped:", model.Counters().Drops())
	// Output:
	// delivered at 28ms
	// delivered at 36ms
	// dropped: 1
}
