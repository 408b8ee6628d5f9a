package experiments

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/gnp"
	"github.com/ticplab/ticplab/results"
)

func TestTheDefaultCollectorKeepsItsNameOnRealHosts(t *testing.T) {
	suite := twoSites + "experiments: [{protocols: [{protocol: ticp}], flows: [{protocol: sack, from: w9, to: hub}]}]"
	for want, target := range map[string]Target{
		"a": realHosts("a", "b", "c"), "hub": realHosts("e1", "w9", "hub"), "c": realHosts("a", "b", "c:collector"),
	} {
		plan := mustPlan(t, suite, target)
		if collector, receiver := plan.cells[0].collector, plan.hosts.resolve("hub"); collector != want || receiver != want {
			t.Errorf("%s collects and %s takes the cross traffic, want %s for both", collector, receiver, want)
		}
	}
}

func TestRolesOfHostsThatAreDown(t *testing.T) {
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
		{"", "ticp", realHosts("a", "b:sources", "c"), "b", "has no host for a source"},
		{"", "ticp, proxies: 2", realHosts("a", "b", "c"), "b", "2 proxies, and runs with 1"},
	} {
		r := mustPlan(t, c.network+collecting("", "protocol: "+c.protocol), c.target).newRunner(nil)
		err := r.excludeAbsent([]results.Host{{Name: c.down, Error: "down"}})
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
		m.Hosts = append(m.Hosts, results.Host{Name: host.Name, Parts: roleGroups(host)})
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

func TestFewerHostsThanTheSuiteHasProxies(t *testing.T) {
	suite := collecting("", "protocol: ticp, proxies: [1, 4, 8]")
	plan := mustPlan(t, twoSites+suite, realHosts("a", "b", "c"))
	if len(plan.cells) != 2 || plan.cells[1].choice.params["proxies"].Int() != 2 || !strings.Contains(fmt.Sprint(plan.warnings), "8 proxies, and runs with 2") {
		t.Errorf("%v, with the warnings %q", plan.Outline(), plan.warnings)
	}
	// Without a network the suite was written for these hosts, and is wrong.
	s, err := parse("suite.yaml", suite)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := s.Plan(realHosts("a", "b", "c")); err == nil {
		t.Error("4 proxies among 2 sources were accepted")
	}
}

func TestSavedCoordinatesOfManyDimensions(t *testing.T) {
	for dims, want := range map[int]bool{2: false, 7: true} {
		target := realHosts("a", "b")
		target.Coordinates = &gnp.Map{Hosts: []gnp.Host{{Name: "a", Coords: make([]float64, dims)}, {Name: "b", Coords: make([]float64, dims)}}}
		if plan := mustPlan(t, collecting("", "protocol: ticp"), target); strings.Contains(fmt.Sprint(plan.warnings), "--model paper") != want {
			t.Errorf("%d dimensions give the warnings %q", dims, plan.warnings)
		}
	}
}

func TestASourceThatIsUpAndUnheardGetsAHint(t *testing.T) {
	for want, lost := range map[bool][]string{true: nil, false: {"b"}} {
		r := mustPlan(t, collecting("", "protocol: ticp"), realHosts("a", "b")).newRunner(nil)
		r.trials = []results.Trial{{Status: results.Partial, LostHosts: lost, Collection: &results.Collection{Missing: []string{"b"}}}}
		if err := r.incomplete(results.Manifest{}); strings.Contains(err.Error(), "b stayed up") != want {
			t.Errorf("with %v lost: %v", lost, err)
		}
	}
}
