package flowtest

import (
	"time"

	"pgregory.net/rapid"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/catalog"
	"github.com/ticplab/ticplab/protocols/protocoltest"
	"github.com/ticplab/ticplab/setting"
)

// RunFlow runs one traced flow of 1000-byte packets from a to b, and returns the
// reports of its roles. Of f it needs Protocol, Start and Stop.
func RunFlow(t rapid.TB, network protocoltest.Network, f protocols.Flow, settings map[string]string, duration time.Duration) []protocols.Report {
	t.Helper()
	f.From = "a"
	f.To = []string{"b"}
	f.PacketSize = 1000
	plan := planFlows(t, protocols.FlowJob{Flows: []protocols.Flow{f}, Duration: duration, Trace: true}, settings)
	reports, err := network.Run(plan, catalog.Build, duration)
	if err != nil {
		t.Fatal(err)
	}
	return reports
}

// planFlows plans flows of one protocol, all with the same settings.
func planFlows(t rapid.TB, job protocols.FlowJob, settings map[string]string) *protocols.Plan {
	t.Helper()
	protocol, family := catalog.Flow(job.Flows[0].Protocol)
	params, err := setting.Read(protocol.Settings, settings)
	if family == nil || err != nil {
		t.Fatalf("flow protocol %s: %v", job.Flows[0].Protocol, err)
	}
	job.Simulated = true
	job.Map = protocols.BlankMap{}
	for i := range job.Flows {
		job.Flows[i].Params = params
	}
	var plan protocols.Plan
	if err := family.PlanFlows(&plan, job); err != nil {
		t.Fatal(err)
	}
	return &plan
}
