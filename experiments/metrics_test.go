package experiments

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/openloop"
	"github.com/ticplab/ticplab/protocols/tcp"
	"github.com/ticplab/ticplab/protocols/ticp"
	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/testbed"
)

// reporting has each collector report its duration as the metric name.
func reporting(name string) bed {
	return bed{run: func(_ testbed.Trial, o testbed.Outcome) (testbed.Outcome, error) {
		for i, report := range o.Reports {
			if report.Collection != nil {
				o.Reports[i].Metrics = metric.Values{name: report.Collection.Duration.Seconds()}
			}
		}
		return o, nil
	}}
}

func TestADeclaredMetricRanksTheRun(t *testing.T) {
	// More of this metric is better, so the slowest setting must win.
	t.Cleanup(func() {
		ticp.Family.Metrics = nil
		tcp.Family.Metrics = nil
	})
	ticp.Family.Metrics = []metric.Metric{{Name: "leisure_s", Unit: metric.Seconds, Better: metric.Higher}}

	dir := t.TempDir()
	suite := twoSites + "experiments: [{rank_by: leisure_s, protocols: [{protocol: fixed-window, window: [1, 20]}, {protocol: tcp, connections: [1, 20]}]}]"
	if _, err := parse("suite.yaml", suite); err == nil || !strings.Contains(err.Error(), `rank_by is "leisure_s", but must be one of duration_s`) {
		t.Errorf("ranking TCP by a metric that it lacks: %v", err)
	}
	tcp.Family.Metrics = ticp.Family.Metrics
	if err := runInto(t, dir, mustPlan(t, suite, onSim), reporting("leisure_s")); err != nil {
		t.Fatal(err)
	}
	run := mustOpen(t, dir)
	confirmed := slices.DeleteFunc(slices.Clone(run.Trials), func(trial results.Trial) bool { return trial.Phase != results.Confirm })
	if len(confirmed) != 12 {
		t.Errorf("%d confirmations", len(confirmed))
	}
	for _, trial := range confirmed {
		if trial.Params["window"].Int()+trial.Params["connections"].Int() != 1 || trial.Metrics["leisure_s"] == 0 {
			t.Errorf("confirmed %s with %v", trial.Key(), trial.Metrics)
		}
	}
	for style, want := range map[results.Style]string{
		results.Terminal: "A ratio above 1 is better", results.CSV: "leisure_median_s", results.JSON: `"rank_by": "leisure_s"`,
		results.HTML: "Median leisure against window", results.LaTeX: "Leisure (higher is better)",
	} {
		var out bytes.Buffer
		if err := results.NewReport(run).Write(&out, style); err != nil || !strings.Contains(out.String(), want) {
			t.Errorf("%s lacks %q: %v", style, want, err)
		}
	}
}

func TestAnUndeclaredMetricFailsItsTrial(t *testing.T) {
	dir := t.TempDir()
	err := runInto(t, dir, mustPlan(t, twoSites+"repeats: 1\n"+collecting("", "protocol: ticp"), onSim), reporting("surprise"))
	if err == nil || !strings.Contains(err.Error(), `the metric "surprise", which is not in its family's Metrics`) {
		t.Errorf("the run ends with %v", err)
	}
}

func TestAProtocolRunsOnlyOnItsTestbeds(t *testing.T) {
	collection, flow := &ticp.Family.Collections[0].Testbeds, &openloop.Family.Flows[0].Testbeds
	t.Cleanup(func() {
		*collection = protocols.OnAllTestbeds
		*flow = protocols.OnAllTestbeds
	})
	*collection = protocols.OnLab | protocols.OnRealHosts
	*flow = protocols.OnLab | protocols.OnRealHosts
	for name, experiment := range map[string]string{
		"ticp": "{protocols: [{protocol: [tcp, ticp]}]}",
		"cbr":  "{duration: 1s, flows: [{protocol: cbr, rate: 1Mbps, from: e1, to: hub}]}",
	} {
		suite, err := parse("suite.yaml", twoSites+"experiments: ["+experiment+"]")
		if err != nil {
			t.Fatal(err)
		}
		want := "suite.yaml:10: the protocol " + name + " does not run on the testbed sim\nhint: run the suite with --on lab or -i HOSTS"
		if _, err := suite.Plan(onSim); fault.ClassOf(err) != fault.BadInput || err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
		if _, err := suite.Plan(Target{Testbed: testbed.Lab}); err != nil || suite.RunsOn(testbed.Sim) || !suite.RunsOn(testbed.Lab) {
			t.Error(err)
		}
	}
}

// A folder of the first release has no schemas, and must read as a new one does.
func TestStoredSchemasAgreeWithThoseOfTheFirstRelease(t *testing.T) {
	run := mustRun(t, twoSites+`
repeats: 2
experiments:
  - packets: 2
    request_size: 10
    sources: [5, 10]
    protocols:
      - {protocol: ticp, cluster_size: [20ms, 200ms], proxies: [0, 1, 2]}
      - {protocol: [ticp-fast, fixed-window, tcp], window: [2, 5], connections: [2, 10]}
  - {duration: 1s, flows: [{protocol: [vegas, tcp], from: e1, to: hub, packet_size: [500, 1000]}]}`)
	for i := range run.Trials { // that release measured no others
		trial := &run.Trials[i]
		maps.DeleteFunc(trial.Metrics, func(name string, _ float64) bool { return name != metric.Goodput.Name })
		for j := range trial.Flows {
			trial.Flows[j].Metrics = nil
		}
	}
	old := *run
	old.Manifest.Schemas = nil
	for _, style := range []results.Style{results.Terminal, results.CSV, results.JSON, results.HTML} {
		var with, without bytes.Buffer
		err := errors.Join(results.NewReport(run).Write(&with, style), results.NewReport(&old).Write(&without, style))
		if err != nil || with.String() != without.String() {
			t.Errorf("the %s reports differ: %v", style, err)
		}
	}
}

func TestSchemasSayHowRepeatsAndCoordinatesAreUsed(t *testing.T) {
	run := mustRun(t, twoSites+`
repeats: 1
experiments:
  - {name: clusters, protocols: [{protocol: ticp}]}
  - {name: random, protocols: [{protocol: tcp}]}
  - {name: redrawn, network: {generate: {kind: world, hosts: 9, redraw: true}}, protocols: [{protocol: ticp-fast}]}
  - {name: flows, duration: 1s, rank_by: fairness, flows: [{protocol: reno, from: e1, to: hub}]}`)
	for name, want := range map[string]string{
		"clusters": "true false hub duration_s", "random": "false false hub duration_s", "redrawn": "true true  duration_s", "flows": "false false hub fairness",
	} {
		s := run.Manifest.Schemas[name]
		if got := fmt.Sprintf("%v %v %s %s", s.UsesCoordinates, s.Paired, s.Collector, s.RankBy); got != want {
			t.Errorf("%s: %q, want %q", name, got, want)
		}
	}
}
