package protocoltest_test

import (
	"fmt"
	"log"
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/catalog"
	"github.com/ticplab/ticplab/protocols/protocoltest"
	"github.com/ticplab/ticplab/setting"
)

// TICP collects all data, although the network loses, duplicates and reorders packets.
func ExampleNetwork_Run() {
	ticp, _ := catalog.Collection("ticp")
	defaults, err := setting.Read(ticp.Settings, nil)
	if err != nil {
		log.Fatal(err)
	}
	job := protocols.CollectionJob{
		Collector: "a", Sources: []protocols.Source{{Host: "b"}, {Host: "c"}},
		Data: protocols.Data{Packets: 20, PacketSize: 1000}, Map: protocols.BlankMap{},
	}
	var plan protocols.Plan
	if _, err := ticp.Plan(&plan, job, defaults); err != nil {
		log.Fatal(err)
	}

	network := protocoltest.Network{Seed: 1, Loss: 0.2, Duplication: 0.1, Delay: 20 * time.Millisecond, Jitter: 10 * time.Millisecond}
	reports, err := network.Run(&plan, catalog.Build, time.Minute)
	if err != nil {
		log.Fatal(err)
	}
	collection := reports[0].Collection
	fmt.Println(collection.Packets, "packets,", len(collection.Missing), "sources missing")
	// Output: 40 packets, 0 sources missing
}
