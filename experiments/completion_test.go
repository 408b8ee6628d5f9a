package experiments

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/results"
)

func TestAFlowWithASizeEndsAtItsLastAcknowledgement(t *testing.T) {
	for _, flow := range []string{"protocol: newreno, " + aToB, "protocol: cubic, " + aToB, "protocol: tcp, " + aToB, "protocol: tcp-m, " + aToB, "protocol: c-tcp, " + viaAToB} {
		trial := runFlows(t, oneLink, "duration: 20s", flow+", size: 2000500B, start: 1050ms")
		figures := trial.Flows[0]
		completion := figures.Metrics["completion_s"]
		// The data alone takes 2 s.
		if completion < 2.1 || completion > 4 || figures.StartS != 1.05 || math.Abs(figures.EndS-1.05-completion) > 1e-9 || len(trial.Warnings) > 0 {
			t.Errorf("%s: %+v, with %q", flow, figures, trial.Warnings)
		}
		wantMetrics(t, flow, trial.Metrics, 1e-9, metric.Values{"completion_s": completion, "goodput_bps": 8 * 2_000_500 / completion})
		if !slices.Contains(trial.Workload, "flows.1.size") {
			t.Errorf("%s: the workload is %q", flow, trial.Workload)
		}
	}
}

func TestOnePacketTakesTwoRoundTrips(t *testing.T) {
	trial := runFlows(t, oneLink, "duration: 1s, send_jitter: 0s", "protocol: tcp, size: 948B, start: 10ms, "+aToB)
	wantMetrics(t, "the trial", trial.Metrics, 0.005, metric.Values{"completion_s": 0.0812, "goodput_bps": 8 * 948 / 0.0812, "delay_p95_ms": 21})
}

func TestATrialsCompletionIsTheMeanOfItsFlows(t *testing.T) {
	trial := runFlows(t, oneLink, "duration: 10s", "protocol: cubic, size: 1MB, "+aToB, "protocol: cubic, size: 3MB, "+aToB, cbr(1, bToA))
	mean := (trial.Flows[0].Metrics["completion_s"] + trial.Flows[1].Metrics["completion_s"]) / 2
	wantMetrics(t, "the trial", trial.Metrics, 1e-6, metric.Values{"completion_s": mean})
}

func TestAFlowThatDoesNotFinishHasNoCompletionTime(t *testing.T) {
	for name, c := range map[string]struct{ keys, flow string }{
		"the trial ends": {"duration: 3s", "protocol: cubic"},
		"it stops":       {"duration: 20s", "protocol: tcp, stop: 3s"},
		"tcp-m stops":    {"duration: 20s", "protocol: tcp-m, stop: 3s"},
	} {
		trial := runFlows(t, oneLink, c.keys, c.flow+", size: 5MB, "+aToB, "protocol: cubic, size: 1kB, "+bToA)
		none := metric.Values{"completion_s": math.NaN()}
		wantMetrics(t, name, trial.Metrics, 0, none)
		wantMetrics(t, name, trial.Flows[0].Metrics, 0, none)
		if trial.Flows[0].EndS != 3 || trial.Flows[1].Metrics["completion_s"] == 0 || !strings.Contains(strings.Join(trial.Warnings, ""), "flow 1 did not finish") {
			t.Errorf("%s: %+v, with %q", name, trial.Flows, trial.Warnings)
		}
	}
}

func TestAFlowToManyIsNotCompleteWithoutALiveReceiver(t *testing.T) {
	network := strings.Replace(oneLink, "{name: b, at: right}", "{name: [b, c], at: right}", 1)
	const flow = "protocol: tcp-m, from: a, to: [b, c], size: 2MB, dead_after: 2s"
	if whole := runFlows(t, network, "duration: 20s", flow); whole.Metrics["completion_s"] < 2 {
		t.Errorf("with both receivers: %v", whole.Metrics)
	}
	crashed := runFlows(t, network, "duration: 20s, crashes: [{host: c, at: 1s}]", flow)
	wantMetrics(t, "with one", crashed.Flows[0].Metrics, 1e-9, metric.Values{"completion_s": math.NaN()})
	if bits := 20 * crashed.Flows[0].GoodputBps; bits != 16e6 {
		t.Errorf("the other receiver got %v bits", bits)
	}
}

func TestTheWarmUpLeavesCompletionWhole(t *testing.T) {
	flows := []string{"protocol: cubic, size: 4MB, " + aToB, "protocol: cubic, size: 1kB, " + bToA}
	whole, late := runFlows(t, oneLink, "duration: 10s", flows...), runFlows(t, oneLink, "duration: 10s, warmup: 2s", flows...)
	wantMetrics(t, "the trial", late.Metrics, 0, metric.Values{"completion_s": whole.Metrics["completion_s"]})
	wantMetrics(t, "the trial", late.Metrics, 0.03, metric.Values{"wire_bps": 8e6, "goodput_bps": 7.45e6})
	if late.Flows[0].StartS != 2 || !strings.Contains(strings.Join(late.Warnings, ""), "flow 2 finished within the warm-up") {
		t.Errorf("%+v, with %q", late.Flows, late.Warnings)
	}
	alone := runFlows(t, oneLink, "duration: 10s, warmup: 2s", flows[1])
	if alone.Status != results.OK || alone.Metrics["completion_s"] == 0 {
		t.Errorf("%+v", alone)
	}
}

func TestOnlyReliableProtocolsTakeASize(t *testing.T) {
	for protocols, want := range map[string]string{"[cubic, primo]": "primo cannot send a given size", "tfrc": "only to reliable protocols"} {
		_, err := parse("suite.yaml", flowSuite(oneLink, "duration: 1s", "size: 1MB, protocol: "+protocols+", "+aToB))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", protocols, err)
		}
	}
}
