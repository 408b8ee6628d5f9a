package experiments

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/results"
)

func TestTheDefaultCollectorKeepsItsPlaceOnRealHosts(t *testing.T) {
	suite := twoSites + "experiments: [{protocols: [{protocol: ticp}], flows: [{protocol: sack, from: w9, to: hub}]}]"
	for want, target := range map[string]Target{
		"a": realHosts("a", "b", "c"), "hub": realHosts("e1", "w9", "hub"), "c": realHosts("a", "b", "c:collector"),
	} {
		plan := mustPlan(t, suite, target)
		if collector, receiver := plan.cells[0].collector, plan.cast.host("hub"); collector != want || receiver != want {
			t.Errorf("%s collects and %s takes the cross traffic, want %s for both", collector, receiver, want)
		}
	}
}

func TestPartsOfHostsThatAreDown(t *testing.T) {
	for _, c := range []struct {
		network, protocol string
		target            Target
		down, want        string
	}{
		{"", "ticp", realHosts("a", "b", "c"), "a", "b collects in place of a"},
		{twoSites, "ticp", realHosts("a", "b", "c"), "a", "b collects in place of a"},
		{"", "ticp", realHosts("a:collector", "b", "c:collector"), "a", "c collects in place of a"},
		{"", "ticp", realHosts("a", "b:collector", "c"), "b", "error: the collector b is down"},
		{twoSites, "ticp", onSim, "hub", "error: the collector hub is down"},
		{"", "ticp", realHosts("a", "b:sources", "c"), "b", "has no source"},
		{"", "ticp, proxies: 2", realHosts("a", "b", "c"), "b", "some trials will fail"},
	} {
		r := mustPlan(t, c.network+collecting("", "protocol: "+c.protocol), c.target).newRunner(nil)
		err := r.leaveOutAbsent([]results.Host{{Name: c.down, Error: "down"}})
		if got := fmt.Sprint(r.warnings, " error: ", err); !strings.Contains(got, c.want) {
			t.Errorf("without %s of %v: %s, want %q", c.down, c.target.Inventory, got, c.want)
		}
	}
}

func TestResumingRefusesOtherGroups(t *testing.T) {
	suite, dir := collecting("", "protocol: ticp"), t.TempDir()
	plan := mustPlan(t, suite, realHosts("a", "b:sources", "c"))
	runner, err := plan.Create(dir)
	if err != nil {
		t.Fatal(err)
	}
	m := results.Manifest{SuiteHash: plan.suite.hash, Testbed: "ssh"}
	for _, host := range plan.target.Inventory {
		m.Hosts = append(m.Hosts, results.Host{Name: host.Name, Parts: parts(host)})
	}
	if err := errors.Join(runner.folder.WriteManifest(m), runner.Close()); err != nil {
		t.Fatal(err)
	}
	for refused, target := range map[bool]Target{false: realHosts("a:spare", "b:sources", "c"), true: realHosts("a", "b", "c:sources")} {
		runner, err := mustPlan(t, suite, target).Resume(dir)
		if (err != nil) != refused {
			t.Errorf("resuming on %v: %v", target.Inventory, err)
		}
		if err == nil {
			_ = runner.Close()
		}
	}
}

func TestTheResolvedSuiteHasTheSameSettings(t *testing.T) {
	keys := func(plan *Plan) (all []string) {
		for _, c := range plan.cells {
			all = append(all, c.key())
		}
		return all
	}
	plan := mustPlan(t, twoSites+`
experiments:
  - {protocols: [{protocol: [ticp, tcp, fixed-window]}]}
  - {duration: 1s, flows: [{protocol: [sack, tcp], from: e1, to: hub}]}`, onSim)
	if got, want := keys(mustPlan(t, plan.suite.resolved, onSim)), keys(plan); !slices.Equal(got, want) {
		t.Errorf("the resolved suite has\n%q\nand the suite\n%q", got, want)
	}
}

func TestASuiteTooLargeToCheckIsRefused(t *testing.T) {
	s, err := parse("suite.yaml", twoSites+"virtual_sources: true\n"+
		collecting("sources: 4000000", "protocol: ticp, rs: [1, 2, 3, 4, 5, 6], tries: [1, 2, 3, 4, 5]"))
	if err != nil {
		t.Fatal(err)
	}
	if _, err := s.Plan(onSim); err == nil || !strings.Contains(err.Error(), "sources and flows together") {
		t.Errorf("got %v", err)
	}
}
