package cli

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/internal/sshdtest"
	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/results"
)

// A packet of 944 bytes of data takes 1000 bytes on the wire, and 2 ms on this link.
const measuredLink = `
repeats: 1
confirm: 0
network:
  links: [{from: left, to: right, rate: 4Mbps, delay: 40ms, queue: 30}]
  hosts: [{name: [a, near], at: left}, {name: [b, far], at: right}]
experiments:`

// runTrials returns the trials of a suite that has one for each experiment, by its name.
func runTrials(t *testing.T, suite string, args ...string) (dir string, trials map[string]results.Trial) {
	t.Helper()
	dir = t.TempDir()
	launch(t, append([]string{"run", writeSuite(t, suite), "-o", dir}, args...)...).wantDone(t, dir)
	trials = map[string]results.Trial{}
	for _, trial := range wantWholeRun(t, dir) {
		if !okOrDisturbed(trial) {
			t.Fatalf("%s: %s %s", trial.Key(), trial.Status, trial.Error)
		}
		trials[trial.Experiment] = trial
	}
	return dir, trials
}

func labMeasuresConstantRates(t *testing.T) {
	_, trials := runTrials(t, measuredLink+`
  - name: constant
    duration: 3s
    warmup: 1s
    flows:
      - {protocol: cbr, packet_size: 944, rate: 1888kbps, from: a, to: b}
      - {protocol: cbr, packet_size: 944, rate: 7552kbps, from: b, to: a}
`, "--on", "lab")
	wantFigures(t, trials["constant"], 0, metric.Values{"wire_bps": 2e6, "delay_p50_ms": 42, "loss_fraction": 0})
	wantFigures(t, trials["constant"], 1, metric.Values{"wire_bps": 4e6, "delay_p50_ms": 102, "delay_p95_ms": 102, "loss_fraction": 0.5})
}

// A flow's own count of its data, with its headers, gives its wire rate only if nothing
// is sent twice, and no data is under way when the measurement begins or ends. So these
// flows are measured whole, on a link that drops nothing and whose queue stays short.
func labTellsFlowsApart(t *testing.T) {
	_, trials := runTrials(t, strings.NewReplacer("4Mbps", "40Mbps", "queue: 30", "queue: 5000").Replace(measuredLink)+`
  - name: same-hosts
    duration: 2s
    flows:
      - {protocol: tcp, cc: reno, packet_size: 1448, size: 400kB, from: a, to: b}
      - {protocol: tcp, cc: reno, packet_size: 500, size: 150kB, from: a, to: b}
      - {protocol: sack, packet_size: 200, size: 60kB, from: a, to: b}
      - {protocol: cbr, packet_size: 944, rate: 944kbps, from: a, to: b}
  - name: relayed
    duration: 2s
    flows:
      - {protocol: c-udp, packet_size: 300, from: a, to: b, from_ap: near, to_ap: far, sharing: constant, rate: 300kbps}
      - {protocol: tcp-m, size: 100kB, from: b, to: [a, near]}
`, "--on", "lab")
	for i, overhead := range []float64{1500.0 / 1448, 552.0 / 500, 269.0 / 200, 1000.0 / 944} {
		wantWireRate(t, trials["same-hosts"], i, overhead)
	}
	wantFigures(t, trials["relayed"], 0, metric.Values{"delay_p50_ms": 40.1, "loss_fraction": 0})
	wantWireRate(t, trials["relayed"], 1, 1.069)
}

// wantWireRate allows 2%, which is less than the smallest share of headers.
func wantWireRate(t *testing.T, trial results.Trial, flow int, overhead float64) {
	t.Helper()
	figures := trial.Flows[flow]
	wantFigures(t, trial, flow, metric.Values{"loss_fraction": 0})
	wantNear(t, trial, fmt.Sprintf("wire_bps of flow %d", flow+1), figures.Metrics["wire_bps"], overhead*figures.GoodputBps, 0.02)
	if figures.GoodputBps == 0 {
		t.Errorf("%s: flow %d delivered nothing", trial.Experiment, flow+1)
	}
}

const underLoad = measuredLink + `
  - name: loaded
    duration: 3s
    warmup: 1s
    flows:
      - {protocol: ping, from: a, to: b}
      - {protocol: tcp, cc: reno, from: a, to: b}
  - name: sized
    duration: 2s
    flows:
      - {protocol: tcp, cc: reno, size: 10kB, from: a, to: b, start: 150ms}
      - {protocol: tcp, cc: reno, size: 100TB, from: b, to: a, start: 1s}
      - {protocol: tcp, cc: reno, size: 10kB, from: a, to: b, start: 400ms}
      - {protocol: tcp, cc: reno, size: 10kB, from: a, to: b, start: 650ms}
  - {name: collection, packets: 3, collector: b, protocols: [{protocol: tcp}]}
`

// wantEndsMeasure checks what the ends of flows and a collector measure on any testbed.
func wantEndsMeasure(t *testing.T, trials map[string]results.Trial) {
	t.Helper()
	for _, flow := range trials["loaded"].Flows {
		if flow.Metrics["rtt_p50_ms"] <= 0 || flow.Metrics["rtt_p95_ms"] < flow.Metrics["rtt_p50_ms"] || len(flow.RTTsMs) != len(metric.Percentiles) {
			t.Errorf("%+v", flow)
		}
	}
	sized := trials["sized"]
	completion := sized.Flows[0].Metrics["completion_s"]
	if bits := sized.Flows[0].GoodputBps * completion; math.Abs(bits-80_000) > 1 || math.Abs(sized.Flows[0].EndS-0.15-completion) > 1e-9 {
		t.Errorf("the short flow has %v bits: %+v", bits, sized.Flows[0])
	}
	if _, finished := sized.Flows[1].Metrics["completion_s"]; finished || sized.Metrics["completion_s"] != 0 {
		t.Errorf("the endless flow has finished: %+v", sized)
	}
	if c := trials["collection"]; c.Metrics["source_p95_s"] != c.DurationS || len(c.LastSources) != 3 {
		t.Errorf("%v, with %+v", c.Metrics, c.Collection)
	}
}

func labMeasuresRoundTripsAndCompletion(t *testing.T) {
	_, trials := runTrials(t, underLoad, "--on", "lab")
	wantEndsMeasure(t, trials)
	loaded := trials["loaded"]
	for i, flow := range loaded.Flows {
		t.Log(flow.Metrics)
		// TCP's samples are smoothed, and include delayed acknowledgements.
		if rtt, want := flow.Metrics["rtt_p50_ms"], flow.Metrics["delay_p50_ms"]+40; math.Abs(rtt-want) > 0.2*want && punctual(loaded) {
			t.Errorf("flow %d has a round trip of %v ms, want %v", i+1, rtt, want)
		}
	}
	// The handshake and the one flight take two round trips, and 10.5 kB take 21 ms.
	// A stall only adds to that, and so the quickest of three flows is taken.
	sized := trials["sized"]
	completion := func(flow int) float64 { return cmp.Or(sized.Flows[flow].Metrics["completion_s"], math.Inf(1)) }
	quickest := min(completion(0), completion(2), completion(3))
	if t.Log(sized.Status, quickest); quickest < 0.18 || quickest > 1.05*0.182 && punctual(sized) {
		t.Errorf("10 kB took %v s, want 0.182", quickest)
	}
}

func TestRoundTripsAndCompletionOnOpenSSH(t *testing.T) {
	t.Parallel()
	cluster := sshdtest.Start(t, 4)
	_, trials := runTrials(t, underLoad, "-i", cluster.Inventory, "-F", cluster.Config)
	wantEndsMeasure(t, trials)
	if flow := trials["loaded"].Flows[1]; flow.DelaysMs != nil || len(flow.Metrics) != 2 {
		t.Errorf("real hosts have figures of the link model: %+v", flow)
	}
}
