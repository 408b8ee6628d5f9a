package experiments

import (
	"fmt"
	"maps"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/inventory"
	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/testbed"
)

// The network ends on line 9, so the first line after it is 10.
var badSuites = map[string]struct{ text, want string }{
	"empty":              {"", "suite.yaml: this is not a suite"},
	"no experiments":     {twoSites, "the suite has no experiments"},
	"unknown top key":    {twoSites + "repeat: 3", ":10: unknown key \"repeat\" in the suite\nhint: the closest match is repeats"},
	"key twice":          {twoSites + "seed: 1\nseed: 2", ":11:"},
	"swept seed":         {twoSites + "seed: [1, 2]", ":10: seed takes one value"},
	"no repeats":         {twoSites + "repeats: 0", ":10: repeats is 0, but must be at least 1"},
	"max below min":      {twoSites + "repeats: {min: 9, max: 7}", ":10: max is 7, which is less than min, 9"},
	"two documents":      {twoSites + "---\nname: b", ":11: a second YAML document"},
	"unknown collector":  {twoSites + "collector: hbu\n" + collecting("", "protocol: ticp"), ":10: the network has no host \"hbu\"\nhint: the closest match is hub"},
	"unknown key":        {twoSites + collecting("", "protocol: ticp, clustersize: 5ms"), ":13: unknown key \"clustersize\" in protocol ticp\nhint: the closest match is cluster_size"},
	"unknown protocol":   {twoSites + collecting("", "protocol: tipc"), ":13: \"tipc\" is not a collection protocol"},
	"no unit":            {twoSites + collecting("", "protocol: ticp, cluster_size: [5ms, 50]"), ":13: cluster_size is \"50\", but must be a time with its unit"},
	"key without effect": {twoSites + collecting("", "protocol: tcp, connections: 5, cluster_size: 5ms"), ":13: cluster_size (the side of a square cluster) has no effect"},
	"empty list":         {twoSites + collecting("packets: []", "protocol: ticp"), ":12: packets needs a value"},
	"too many sources":   {twoSites + collecting("sources: 21", "protocol: ticp"), ":12: sources is 21, but only 20 hosts can be sources"},
	"past the MTU":       {twoSites + collecting("packet_size: 1500", "protocol: ticp"), ":13: ticp: "},
	"too many trials":    {twoSites + "repeats: 100000\n" + collecting("packets: "+upTo(11), "protocol: ticp"), "more than 1000000 trials"},
	"too many settings":  {twoSites + collecting("", "protocol: ticp, rs: "+upTo(999)+", proxies: "+upTo(999)), "more than 100000 combinations"},
	"no network":         {collecting("", "protocol: ticp"), ":2: experiment \"a\" has no network"},
	"same name":          {twoSites + collecting("", "protocol: ticp") + "  - {name: a, protocols: [{protocol: ticp}]}", ":14: two experiments are named \"a\""},
	"unquoted range":     {"network:\n  hosts:\n    - {name: e[1-9], at: r}", "put a range of hosts in quotes"},
	"huge range":         {"network:\n  hosts:\n    - {name: \"e[1-999999999]\", at: r}", ":3: "},
	"host twice":         {"network:\n  hosts:\n    - {name: a, at: r}\n    - {name: a, at: r}", ":4: "},
	"bytes for bits":     {"network:\n  hosts:\n    - {name: a, at: r, rate: 10MBps}", ":3: rate is \"10MBps\""},
	"unknown generator":  {"network:\n  generate: {kind: globe}", ":2: kind is \"globe\""},
	"no duration":        {twoSites + "experiments:\n  - flows: [{protocol: sack, from: e1, to: hub}]", ":11: duration is missing"},
	"flow to itself":     {twoSites + flowing("from: e1, to: e1"), ":14: \"e1\" would send to itself"},
	"uneven ends":        {twoSites + flowing(`from: "e[1-2]", to: "w[1-3]"`), ":14: from names 2 hosts and to names 3"},
	"flow after the end": {twoSites + flowing("from: e1, to: hub, start: 10s"), ":14: this flow is active for less than 100ms"},
	"alias bomb":         {aliasBomb(), "suite.yaml:"},
}

func collecting(workload, protocol string) string {
	return fmt.Sprintf("experiments:\n  - name: a\n    %s\n    protocols: [{%s}]\n", workload, protocol)
}

func flowing(ends string) string {
	return fmt.Sprintf("experiments:\n  - name: a\n    duration: 10s\n    warmup: 2s\n    flows: [{protocol: sack, %s}]\n", ends)
}

func upTo(n int) string {
	items := make([]string, n)
	for i := range items {
		items[i] = fmt.Sprint(i + 1)
	}
	return "[" + strings.Join(items, ", ") + "]"
}

func aliasBomb() string {
	text := "a0: &a0 [x, x]\n"
	for i := 1; i < 50; i++ {
		text += fmt.Sprintf("a%d: &a%d [*a%d, *a%d]\n", i, i, i-1, i-1)
	}
	return text
}

func TestBadSuitesAreRefusedWithTheirLine(t *testing.T) {
	for name, c := range badSuites {
		s, err := parse("suite.yaml", c.text)
		if err == nil {
			_, err = s.Plan(onSim)
		}
		if err == nil || !strings.Contains(err.Error(), c.want) || fault.ClassOf(err) != fault.BadInput {
			t.Errorf("%s: got %v\nwant %s", name, err, c.want)
		}
	}
}

func TestBuiltinSuitesResolveToThemselves(t *testing.T) {
	for _, name := range Builtins() {
		s, err := LoadBuiltin(name)
		if err != nil {
			t.Fatal(err)
		}
		if s.Name() != name || BuiltinDescription(name) == "" {
			t.Errorf("%s is named %q, and described as %q", name, s.Name(), BuiltinDescription(name))
		}
		if _, err := s.Plan(onSim); err != nil {
			t.Error(err)
		}
		if again, err := parse("again.yaml", s.resolved); err != nil || again.hash != s.hash {
			t.Errorf("%s: its resolved form gives another suite (%v):\n%s", name, err, s.resolved)
		}
	}
}

func TestHashFollowsMeaningNotLayout(t *testing.T) {
	hash := func(experiments string) string { return mustPlan(t, twoSites+experiments, onSim).suite.hash }
	plain := hash(collecting("", "protocol: ticp"))
	if hash("# a comment\nexperiments:\n- protocols:\n  - &p {first_timer: 3000ms, protocol: ticp}\n  name: a\n  packets: 1") != plain {
		t.Error("layout and stated defaults change the hash")
	}
	if hash(collecting("", "protocol: ticp, rs: 11")) == plain {
		t.Error("a changed setting keeps the hash")
	}
}

func TestSweepsMakeEachDistinctSettingOnce(t *testing.T) {
	plan := mustPlan(t, twoSites+`
experiments:
  - sources: [20, all]
    protocols:
      - &base {protocol: ticp, order: [clusters, random], cluster_size: [10ms, 0.01s, 20ms]}
      - {<<: *base, cluster_size: 20ms}
`, onSim)
	var got []string
	for _, trial := range plan.Outline() {
		got = append(got, fmt.Sprint(trial.Params["sources"], trial.Params["order"], trial.Params["cluster_size"]))
	}
	if want := "20 clusters 10ms,20 clusters 20ms,20 random "; strings.Join(got, ",") != want {
		t.Errorf("settings %q, want %q", got, want)
	}
}

func TestBackOverridesOneDirection(t *testing.T) {
	plan := mustPlan(t, `
network:
  links: [{from: a, to: b, rate: [1Mbps, 2Mbps], delay: 5ms, loss: 1%, back: {loss: 0%, queue: 7}}]
  hosts: [{name: x, at: a}, {name: y, at: b}]
`+collecting("", "protocol: ticp"), onSim)
	second := plan.cells[1]
	want := network.Link{
		From: "a", To: "b",
		Forward: network.Wire{Rate: 2e6, Delay: 5e6, Queue: 1000, Loss: 0.01}, Back: network.Wire{Rate: 2e6, Delay: 5e6, Queue: 7},
	}
	if got := second.network.topology.Layout().Links[0]; got != want || second.network.swept.String() != "links.a-b.rate=2Mbps" {
		t.Errorf("link %+v, swept %v", got, second.network.swept)
	}
}

func realHosts(names ...string) Target {
	target := Target{Testbed: testbed.SSH}
	for _, name := range names {
		name, group, _ := strings.Cut(name, ":")
		target.Inventory = append(target.Inventory, inventory.Host{Name: name, Groups: []string{group}})
	}
	return target
}

func TestRealHostsFillTheSuitesPlaces(t *testing.T) {
	for _, c := range []struct {
		ends   string
		target Target
		want   map[string]string
	}{
		{"from: e2, to: hub", realHosts("a", "b", "c"), map[string]string{"hub": "a", "e1": "b", "e2": "c"}},
		{"from: e2, to: hub", realHosts("a", "e1", "c"), map[string]string{"hub": "a", "e2": "c"}},
		{"from: e1, to: hub", realHosts("a", "b:collector"), map[string]string{"hub": "b", "e1": "a"}},
		{"from: w9, to: hub", realHosts("a", "b", "c"), map[string]string{"hub": "a", "w9": "b"}},
	} {
		plan := mustPlan(t, twoSites+"collector: hub\n"+flowing(c.ends), c.target)
		if !maps.Equal(plan.hosts.mapping, c.want) {
			t.Errorf("%s on %v: %v, want %v", c.ends, c.target.Inventory, plan.hosts.mapping, c.want)
		}
	}
}

func TestGroupsGiveHostsTheirParts(t *testing.T) {
	plan := mustPlan(t, collecting("", "protocol: ticp"), realHosts("a:landmarks", "b:sources", "c:collector", "d:sources"))
	if got := fmt.Sprint(plan.cells[0].collector, plan.cells[0].sourceHosts, plan.surveyOptions(0).LandmarkNames); got != "c[b d] [a]" {
		t.Errorf("collector, sources and landmarks are %s", got)
	}
}

func TestRealHostsRefuseWhatTheyCannotDo(t *testing.T) {
	for want, suite := range map[string]string{
		"needs IP multicast":   collecting("", "protocol: ticp, probes: multicast"),
		"sweeps its network":   "network: {generate: {kind: tree, depth: [1, 2]}}\n" + collecting("", "protocol: ticp"),
		"no real host is left": flowing(`from: "s[1-3]", to: d`),
	} {
		s, err := parse("suite.yaml", suite)
		if err != nil {
			t.Fatal(err)
		}
		if _, err := s.Plan(realHosts("a", "b", "c")); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzSuite(f *testing.F) {
	for _, c := range badSuites {
		f.Add(c.text)
	}
	f.Add(twoSites + flowing("from: e1, to: hub"))
	f.Add("network: {generate: {kind: tree, depth: 2}}\n" + collecting("sessions: 2", "protocol: [ticp, fixed-window], window: 5"))
	f.Fuzz(func(t *testing.T, text string) {
		if strings.Contains(text, "file") {
			t.Skip("it could name any file of this machine")
		}
		s, err := parse("suite.yaml", text)
		if err != nil {
			if fault.ClassOf(err) != fault.BadInput {
				t.Fatalf("not refused as bad input: %v", err)
			}
			return
		}
		if again, err := parse("suite.yaml", s.resolved); err != nil || again.hash != s.hash {
			t.Fatalf("the resolved form gives another suite (%v):\n%s", err, s.resolved)
		}
		if plan, err := s.planWithout(onSim, nil); err == nil && len(plan.cells) < 20 && plan.cells[0].workload["sources"].Int() < 1000 {
			_ = plan.dryRun() // it may object, but not panic
		}
	})
}
