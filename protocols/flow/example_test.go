package flow_test

import (
	"fmt"
	"log"
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/flow"
)

// A family's PlanFlows calls Add for each flow. The module examples/stopwait has a whole protocol.
func ExampleAdd() {
	type config struct{ Timeout time.Duration }
	roles := flow.Roles{Sender: "my-sender", Receiver: "my-receiver", Header: 8}
	job := protocols.FlowJob{
		Duration: 10 * time.Second,
		Flows:    []protocols.Flow{{Protocol: "mine", From: "a", To: []string{"b"}, PacketSize: 1000, Stop: protocols.Never}},
	}

	var plan protocols.Plan
	if _, _, err := flow.Add(&plan, job, job.Flows[0], roles, config{Timeout: time.Second}); err != nil {
		log.Fatal(err)
	}
	for _, role := range plan.Roles {
		fmt.Println(role.Kind, "on", role.Host)
	}
	// Output:
	// my-sender on a
	// my-receiver on b
}
