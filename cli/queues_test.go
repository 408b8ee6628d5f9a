package cli

import (
	"fmt"
	"testing"

	"github.com/ticplab/ticplab/metric"
)

func overLink(keys string) string {
	return fmt.Sprintf(`
repeats: 1
confirm: 0
network:
  links: [{from: left, to: right, delay: 10ms, %s}]
  hosts: [{name: a, at: left}, {name: b, at: right}]
experiments:`, keys)
}

func labMarksTCPAndKeepsAPingFast(t *testing.T) {
	_, trials := runTrials(t, overLink("rate: 10Mbps, aqm: fq_codel, ecn: true")+`
  - {name: idle, duration: 1s, flows: [{protocol: ping, from: a, to: b}]}
  - {name: kernel, duration: 3s, flows: [{protocol: ping, from: a, to: b}, {protocol: tcp, cc: reno, from: a, to: b}]}
  - {name: engine, duration: 3s, flows: [{protocol: ping, from: a, to: b}, {protocol: sack, ecn: true, from: a, to: b}]}
`, "--on", "lab")
	idle := trials["idle"].Flows[0].Metrics["rtt_p50_ms"]
	for _, name := range []string{"kernel", "engine"} {
		trial := trials[name]
		ping, bulk := trial.Flows[0].Metrics, trial.Flows[1]
		t.Log(name, trial.Status, trial.Counters, idle, ping, bulk.GoodputBps, bulk.Metrics)
		// A sender that ignored the marks would fill the queue, and a wrong checksum would cost resends.
		if trial.Counters["network_marks"] == 0 || trial.Counters["network_drops"] > 0 || bulk.Metrics["delay_p50_ms"] > 30 {
			t.Errorf("%s: %v, %v", name, trial.Counters, bulk.Metrics)
		}
		// The link model's delays leave out the hosts' stalls, which would decide a high percentile.
		if punctual(trial) && (ping["delay_p95_ms"] > 10+4 || ping["rtt_p50_ms"] > idle+5 || bulk.GoodputBps < 7e6 || bulk.SentBps > 1.03*bulk.GoodputBps) {
			t.Errorf("%s: a ping of %v beside %+v; idle %v ms", name, ping, bulk, idle)
		}
	}
}

// The collection needs coordinates and address checks, which an outage from 0 s on must not meet.
func labCountsChangesFromTheTrialsStart(t *testing.T) {
	_, trials := runTrials(t, overLink("rate: 8Mbps, queue: 10, changes: [{at: 0s, loss: 100%}, {at: 1s, loss: 0%, rate: 2Mbps}]")+`
  - {name: outage, duration: 2s, flows: [{protocol: cbr, packet_size: 944, rate: 944kbps, from: a, to: b}]}
  - {name: slower, duration: 2500ms, warmup: 1500ms, flows: [{protocol: cbr, packet_size: 944, rate: 3776kbps, from: a, to: b}]}
  - {name: collection, protocols: [{protocol: ticp, first_timer: 300ms}]}
`, "--on", "lab")
	wantFigures(t, trials["outage"], 0, metric.Values{"loss_fraction": 0.495})
	wantFigures(t, trials["slower"], 0, metric.Values{"wire_bps": 2e6, "loss_fraction": 0.5})
	if c := trials["collection"]; c.DurationS < 0.9-lateness(c).Seconds() || len(c.Missing) > 0 {
		t.Errorf("%+v", c.Collection)
	}
}
