package experiments

import (
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/inventory"
	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/testbed"
)

const (
	pingAToB = "protocol: ping, " + aToB
	viaAToB  = aToB + ", from_ap: a, to_ap: b"
)

func TestASendersRoundTripIsItsDelayAndTheWayBack(t *testing.T) {
	for _, flow := range []string{
		"protocol: reno, " + aToB, "protocol: cubic, " + aToB, "protocol: vegas, " + aToB, "protocol: tcp, " + aToB, "protocol: tcp-m, " + aToB,
		"protocol: primo, " + aToB, "protocol: tfrc, " + aToB, "protocol: c-tcp, " + viaAToB, pingAToB,
	} {
		figures := runFlows(t, oneLink, "duration: 20s, warmup: 5s", flow).Flows[0]
		wantMetrics(t, flow, figures.Metrics, 0.1, metric.Values{
			"rtt_p50_ms": figures.Metrics["delay_p50_ms"] + 20, "rtt_p95_ms": figures.Metrics["delay_p95_ms"] + 20,
		})
		if len(figures.RTTsMs) != len(metric.Percentiles) || figures.RTTsMs[0] < 40 {
			t.Errorf("%s: the round trips are %v", flow, figures.RTTsMs)
		}
	}
}

func TestRoundTripsLeaveOutTheWarmUp(t *testing.T) {
	// The probes take 40 ms until the load has filled the queue, and 90 ms from then on.
	for warmup, want := range map[string]float64{"0s": 40, "3s": 90} {
		trial := runFlows(t, oneLink, "duration: 6s, warmup: "+warmup, pingAToB, cbr(10, aToB+", start: 2s"))
		if least := slices.Min(trial.Flows[0].RTTsMs); math.Abs(least-want) > 0.05*want {
			t.Errorf("after a warm-up of %s the least round trip is %v, want %v", warmup, least, want)
		}
	}
}

func TestAProbeCountsOnlyForRoundTrips(t *testing.T) {
	trial := runFlows(t, oneLink, "duration: 20s, warmup: 5s", "protocol: ping, "+bToA+", start: 10s", "protocol: cubic, "+aToB)
	probe, load := trial.Flows[0], trial.Flows[1]
	if !probe.Probe || !probe.NoGoodput || probe.GoodputBps != 0 || load.Probe || len(trial.Warnings) > 0 || trial.Criteria.Fairness != 1 {
		t.Errorf("%+v, with %q and %+v", trial.Flows, trial.Warnings, trial.Criteria)
	}
	wantMetrics(t, "the trial", trial.Metrics, 0, metric.Values{
		"goodput_bps": load.GoodputBps, "jain_fairness": 1, "wire_bps": load.Metrics["wire_bps"], "loss_fraction": load.Metrics["loss_fraction"],
		"delay_mean_ms": load.Metrics["delay_mean_ms"], "rtt_p50_ms": probe.Metrics["rtt_p50_ms"], "rtt_p95_ms": probe.Metrics["rtt_p95_ms"],
	})
}

func TestAProbeAloneMakesATrial(t *testing.T) {
	run := mustRun(t, flowSuite(oneLink, "duration: 2s, trace: true, rank_by: rtt_p95_ms", pingAToB))
	trial := run.Trials[0]
	wantMetrics(t, "the trial", trial.Metrics, 0.01, metric.Values{"rtt_p50_ms": 40.2, "goodput_bps": math.NaN(), "jain_fairness": math.NaN()})
	if trial.Status != results.OK || trial.Criteria != nil || trial.Counters["ping_probes"] != 100 || len(trial.Traces) != 1 || trial.Traces[0].Name != "rtt" {
		t.Errorf("%+v", trial)
	}
	if err := results.NewReport(run).Write(io.Discard, results.HTML); err != nil {
		t.Error(err)
	}
}

func TestAProbeWithoutAnswersHasNoFigure(t *testing.T) {
	oneWay := strings.Replace(oneLink, "queue: 50", "queue: 50, back: {loss: 100%}", 1)
	trial := runFlows(t, oneWay, "duration: 2s", pingAToB, cbr(1, aToB))
	none := metric.Values{"rtt_p50_ms": math.NaN(), "rtt_p95_ms": math.NaN()}
	wantMetrics(t, "the trial", trial.Metrics, 0, none)
	wantMetrics(t, "the probe", trial.Flows[0].Metrics, 0, none)
	if trial.Flows[0].RTTsMs != nil || !strings.Contains(strings.Join(trial.Warnings, ""), "flow 1 got no answer") {
		t.Errorf("%+v, with %q", trial.Flows[0], trial.Warnings)
	}
	err := runInto(t, t.TempDir(), mustPlan(t, flowSuite(oneWay, "duration: 2s", pingAToB), onSim), bed{})
	if err == nil || !strings.Contains(err.Error(), "no probe was answered") {
		t.Errorf("the run ends with %v", err)
	}
}

func TestRRULShowsLatencyUnderLoad(t *testing.T) {
	suite, err := Load("rrul")
	if err == nil {
		suite, err = suite.WithRepeats(1)
	}
	if err != nil {
		t.Fatal(err)
	}
	var plan *Plan
	for _, target := range []Target{{Testbed: testbed.Lab}, {Testbed: testbed.SSH, Inventory: []inventory.Host{{Name: "a.example"}, {Name: "b.example"}}}, onSim} {
		if plan, err = suite.Plan(target); err != nil {
			t.Fatal(err)
		}
	}
	dir := t.TempDir()
	if err := runInto(t, dir, plan, bed{}); err != nil {
		t.Fatal(err)
	}
	roundTrips := map[string]float64{}
	for _, trial := range mustOpen(t, dir).Trials {
		roundTrips[trial.Experiment] = trial.Metrics["rtt_p50_ms"]
	}
	if idle := roundTrips["idle"]; idle < 20 || idle > 21 || roundTrips["loaded"] < 5*idle {
		t.Error(roundTrips)
	}
}
