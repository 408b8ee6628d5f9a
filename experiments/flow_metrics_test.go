package experiments

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/testbed"
)

// On this link a packet of 944 bytes of data takes 1000 bytes, and 1 ms.
const oneLink = `
repeats: 1
confirm: 0
network:
  links: [{from: left, to: right, rate: 8Mbps, delay: 20ms, queue: 50}]
  hosts: [{name: a, at: left}, {name: b, at: right}]
`

func runFlows(t *testing.T, network, keys string, flows ...string) results.Trial {
	t.Helper()
	return mustRun(t, flowSuite(network, keys, flows...)).Trials[0]
}

func flowSuite(network, keys string, flows ...string) string {
	return network + "experiments: [{" + keys + ", flows: [{" + strings.Join(flows, "}, {") + "}]}]"
}

// cbr sends so many Mb/s on the wire.
func cbr(megabits float64, ends string) string {
	return fmt.Sprintf("protocol: cbr, packet_size: 944, rate: %.0fbps, %s", megabits*944_000, ends)
}

const (
	aToB = "from: a, to: b"
	bToA = "from: b, to: a"
)

// wantMetrics allows each figure a relative error. NaN stands for no figure.
func wantMetrics(t *testing.T, of string, got metric.Values, within float64, want metric.Values) {
	t.Helper()
	for name, value := range want {
		if figure, ok := got[name]; ok == math.IsNaN(value) || math.Abs(figure-value) > within*value {
			t.Errorf("%s: %s is %v (%v), want %v", of, name, figure, ok, value)
		}
	}
}

func TestAConstantRateFollowsTheLinksArithmetic(t *testing.T) {
	for _, c := range []struct{ offered, rate, delay, loss float64 }{
		{4, 4e6, 21, 0},
		{10, 8e6, 71, 0.2}, // 50 packets wait
		{16, 8e6, 71, 0.5},
	} {
		trial := runFlows(t, oneLink, "duration: 6s, warmup: 2s", cbr(c.offered, aToB))
		want := metric.Values{
			"wire_bps": c.rate, "loss_fraction": c.loss, "jain_fairness": 1, "rtt_p50_ms": math.NaN(), "completion_s": math.NaN(),
			"delay_mean_ms": c.delay, "delay_p50_ms": c.delay, "delay_p95_ms": c.delay, "delay_p99_ms": c.delay,
		}
		wantMetrics(t, fmt.Sprint(c.offered), trial.Metrics, 0.015, want)
		delete(want, "jain_fairness")
		wantMetrics(t, fmt.Sprint(c.offered), trial.Flows[0].Metrics, 0.015, want)
		// Only the warm-up has packets that meet a shorter queue.
		if delays := trial.Flows[0].DelaysMs; len(delays) != len(metric.Percentiles) || delays[0] < c.delay-2 || slices.Max(delays) > c.delay+1 {
			t.Errorf("%v: the delays are %v", c.offered, delays)
		}
	}
}

func TestLossCountsThePacketsUnderWayAtTheEnd(t *testing.T) {
	long := strings.Replace(oneLink, "delay: 20ms", "delay: 2s, loss: 20%", 1)
	trial := runFlows(t, long, "duration: 6s, warmup: 2s", cbr(7, aToB))
	wantMetrics(t, "the flow", trial.Flows[0].Metrics, 0.1, metric.Values{"loss_fraction": 0.2, "wire_bps": 5.6e6, "delay_p50_ms": 2001})
}

func TestATrialPoolsThePacketsOfItsFlows(t *testing.T) {
	trial := runFlows(t, oneLink, "duration: 6s, warmup: 2s", cbr(1, aToB), cbr(3, aToB), cbr(16, bToA))
	for i, want := range []metric.Values{{"wire_bps": 1e6, "loss_fraction": 0}, {"wire_bps": 3e6, "loss_fraction": 0}, {"wire_bps": 8e6, "loss_fraction": 0.5}} {
		wantMetrics(t, fmt.Sprint("flow ", i+1), trial.Flows[i].Metrics, 0.01, want)
	}
	wantMetrics(t, "the trial", trial.Metrics, 0.015, metric.Values{
		"wire_bps": 12e6, "loss_fraction": 0.4, "delay_mean_ms": (4*21 + 8*71) / 12.0, "delay_p50_ms": 71, "jain_fairness": 144.0 / (3 * 74),
	})
}

func TestJainsIndexCoversTheTimeInWhichAllFlowsAreOn(t *testing.T) {
	overlapping := runFlows(t, oneLink, "duration: 6s", cbr(1, aToB+", stop: 4s"), cbr(3, aToB+", start: 2s"))
	wantMetrics(t, "overlapping", overlapping.Metrics, 0.01, metric.Values{"jain_fairness": 0.8})
	inTurn := runFlows(t, oneLink, "duration: 6s", cbr(1, aToB+", stop: 2s"), cbr(3, aToB+", start: 2s"))
	wantMetrics(t, "in turn", inTurn.Metrics, 0, metric.Values{"jain_fairness": math.NaN()})
}

func TestDelayAndLossSpanAggregationPoints(t *testing.T) {
	trial := runFlows(t, `
repeats: 1
network:
  links: [{from: left, to: right, rate: 100Mbps, delay: 20ms, queue: 100}]
  hosts:
    - {name: near, at: left}
    - {name: far, at: right}
    - {name: a, at: left, delay: 5ms}
    - {name: b, at: right, delay: 10ms, loss: 10%}
    - {name: c, at: right, delay: 30ms}
`, "duration: 20s, warmup: 5s",
		"protocol: c-udp, from: a, to: b, from_ap: near, to_ap: far, sharing: constant, rate: 2Mbps",
		"protocol: c-udp, from: near, to: c, from_ap: near, to_ap: far, sharing: constant, rate: 1Mbps")
	wantMetrics(t, "three hops", trial.Flows[0].Metrics, 0.01, metric.Values{"delay_p50_ms": 35, "delay_p99_ms": 35})
	wantMetrics(t, "three hops", trial.Flows[0].Metrics, 0.15, metric.Values{"loss_fraction": 0.1, "wire_bps": 1.07 * trial.Flows[0].GoodputBps})
	wantMetrics(t, "two hops", trial.Flows[1].Metrics, 0.01, metric.Values{"delay_p50_ms": 50, "loss_fraction": 0})
}

func TestAFlowToManyPoolsItsReceivers(t *testing.T) {
	const star = `
repeats: 1
network:
  links: [{from: left, to: right, rate: 100Mbps, delay: 20ms, queue: 1000}]
  hosts: [{name: a, at: left}, {name: b, at: right, delay: 5ms}, {name: c, at: right, delay: 15ms, back: {loss: 4%}}]
`
	// With relays, the data reaches c through b.
	for delivery, far := range map[string]float64{"delivery: multicast": 35, "delivery: relays, fanout: 1": 45} {
		flow := runFlows(t, star, "duration: 200s, warmup: 2s", "protocol: tcp-m, tcp: newreno, from: a, to: [b, c], "+delivery).Flows[0]
		wantMetrics(t, delivery, flow.Metrics, 0.02, metric.Values{"delay_p50_ms": 25.5, "delay_p95_ms": far})
		wantMetrics(t, delivery, flow.Metrics, 0.15, metric.Values{"loss_fraction": 0.02, "wire_bps": 1.08 * flow.GoodputBps})
	}
}

// unmetered makes the first flow look like one whose ends cannot see its data.
func unmetered(reported metric.Values, onRealHosts bool) bed {
	return bed{run: func(_ testbed.Trial, o testbed.Outcome) (testbed.Outcome, error) {
		o.Reports[0] = protocols.Report{Sent: []protocols.FlowSent{{Metrics: reported}}}
		o.Reports[1] = protocols.Report{Received: []protocols.FlowReceived{{Unmetered: true}}}
		if onRealHosts {
			o.Deliveries = nil
		}
		return o, nil
	}}
}

func TestAnUnmeteredFlowIsTakenOnTheWire(t *testing.T) {
	run := func(b bed) results.Trial {
		dir := t.TempDir()
		if err := runInto(t, dir, mustPlan(t, flowSuite(oneLink, "duration: 4s, warmup: 1s, trace: true", cbr(1, aToB), cbr(3, aToB)), onSim), b); err != nil {
			t.Fatal(err)
		}
		return mustOpen(t, dir).Trials[0]
	}
	silent := run(unmetered(nil, false))
	wantMetrics(t, "without goodput", silent.Metrics, 0.005, metric.Values{"jain_fairness": 0.8, "goodput_bps": 3 * 944_000, "wire_bps": 4e6})
	if flow := silent.Flows[0]; !flow.NoGoodput || len(silent.Warnings) > 0 || math.Abs(silent.Criteria.Fairness-0.5) > 0.005 {
		t.Errorf("%+v, with %q and %+v", flow, silent.Warnings, silent.Criteria)
	}
	trace := silent.Traces[slices.IndexFunc(silent.Traces, func(trace results.Trace) bool { return trace.Of == "flow 1" })]
	if last := len(trace.Values) - 1; trace.TimesS[last] != 4 || math.Abs(trace.Values[last]-1e6) > 0.05e6 {
		t.Errorf("the trace is %+v", trace)
	}

	reporting := run(unmetered(metric.Values{"goodput_bps": 900_000}, true))
	wantMetrics(t, "with goodput, on real hosts", reporting.Metrics, 0.005,
		metric.Values{"jain_fairness": math.NaN(), "goodput_bps": 3*944_000 + 900_000, "wire_bps": math.NaN(), "loss_fraction": math.NaN()})
	if flow := reporting.Flows[0]; flow.NoGoodput || flow.GoodputBps != 900_000 || reporting.Criteria != nil {
		t.Errorf("%+v, with %+v", flow, reporting.Criteria)
	}
}
