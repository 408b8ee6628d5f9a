package cli

import (
	"io"
	"log"
	"net"
	"os"
	"strconv"
	"testing"
	"time"

	"github.com/ticplab/ticplab/internal/testenv"
	"github.com/ticplab/ticplab/results"
)

// constantRate is the command "constant-rate send|receive", which sends UDP packets
// of 1250 bytes on the wire, $per_second times a second.
func constantRate() {
	number := func(name string) float64 {
		value, _ := strconv.ParseFloat(os.Getenv(name), 64)
		return value
	}
	address := &net.UDPAddr{IP: net.ParseIP(os.Getenv("receiver")), Port: int(number("port"))}
	if os.Args[1] == "receive" {
		conn, err := net.ListenUDP("udp", address)
		if err == nil {
			_, err = io.Copy(io.Discard, conn)
		}
		log.Fatal(err)
	}
	conn, err := net.DialUDP("udp", nil, address)
	packet := make([]byte, 1250-28)
	// After a stall it catches up at a pace that builds no queue on a link that it does not fill.
	period := time.Duration(float64(time.Second) / number("per_second"))
	due := time.Now()
	for sent := 0.0; err == nil && sent < number("per_second")*number("seconds"); sent++ {
		_, err = conn.Write(packet)
		due = due.Add(period)
		time.Sleep(max(time.Until(due), period*11/20))
	}
	if err != nil {
		log.Fatal(err)
	}
}

// wantNearIfPunctual is wantNear for a program. Its stalls are not measured, so once
// the nodes beside it have run late, nothing bounds its figures.
func wantNearIfPunctual(t *testing.T, trial results.Trial, what string, got, want, share float64) {
	t.Helper()
	if punctual(trial) {
		wantNear(t, trial, what, got, want, share)
	} else {
		t.Logf("%s (%s, late by %v): %s is %.6g, against %.6g", trial.Experiment, trial.Status, lateness(trial), what, got, want)
	}
}

const twoMegabits = `
repeats: 1
confirm: 0
network:
  links: [{from: west, to: east, rate: 2Mbps, delay: 30ms, queue: 40}]
  hosts: [{name: a, at: west}, {name: b, at: east}]
`

func labMeasuresAProgram(t *testing.T) {
	_, trials := labTrials(t, twoMegabits+`
programs:
  constant: {params: {per_second: 1}, receiver: exec constant-rate receive, sender: exec constant-rate send}
experiments:
  - {name: below, duration: 3s, warmup: 1s, flows: [{protocol: constant, from: a, to: b, per_second: 100}]}
  - {name: above, duration: 3s, warmup: 1s, flows: [{protocol: constant, from: a, to: b, per_second: 400}]}
`, 0)
	// The link takes 5 ms for a packet, so 200 a second. Above that, 40 wait ahead of each.
	for name, want := range map[string]map[string]float64{
		"below": {"wire_bps": 1e6, "loss_fraction": 0, "delay_p50_ms": 35, "delay_p95_ms": 35},
		"above": {"wire_bps": 2e6, "loss_fraction": 0.5, "delay_p50_ms": 35 + 40*5, "delay_p95_ms": 35 + 40*5},
	} {
		flow := trials[name].Flows[0]
		for key, value := range want {
			got, measured := flow.Metrics[key]
			if !measured || !flow.NoGoodput {
				t.Fatalf("%s lacks %s: %+v", name, key, flow)
			}
			wantNearIfPunctual(t, trials[name], key, got, value, 0.05)
		}
	}
}

func labAgreesWithIperf3(t *testing.T) {
	testenv.Program(t, "iperf3")
	_, trials := labTrials(t, `
repeats: 1
confirm: 0
network:
  links: [{from: west, to: east, rate: 10Mbps, delay: 5ms, queue: 20}]
  hosts: [{name: a, at: west}, {name: b, at: east}]
experiments:
  - {name: tcp, duration: 4s, warmup: 1s, flows: [{protocol: iperf3, cc: reno, streams: 2, from: a, to: b}]}
  - {name: udp, duration: 4s, warmup: 1s, flows: [{protocol: iperf3, rate: 12Mbps, packet_size: 972, from: a, to: b}]}
  - {name: unknown-cc, duration: 1s, flows: [{protocol: iperf3, cc: absent, from: a, to: b}]}
`, 3)
	for name, dataShare := range map[string]float64{"tcp": 1448.0 / 1500, "udp": 972.0 / 1000} {
		if !okOrDisturbed(trials[name]) {
			t.Fatalf("%+v", trials[name])
		}
		flow := trials[name].Flows[0]
		wantNearIfPunctual(t, trials[name], "iperf3's goodput", flow.GoodputBps, dataShare*flow.Metrics["wire_bps"], 0.03)
		wantNearIfPunctual(t, trials[name], "the wire rate", flow.Metrics["wire_bps"], 10e6, 0.05)
	}
	// The path takes 10 ms, and a full queue 24 ms more.
	if rtt := trials["tcp"].Flows[0].Metrics["rtt_p50_ms"]; rtt < 10 || rtt > 40 && punctual(trials["tcp"]) {
		t.Errorf("the median round trip is %v ms", rtt)
	}
	if cc := trials["tcp"].Facts["cc"]; cc != "reno" {
		t.Errorf("cc is %q", cc)
	}
	wantText(t, trials["unknown-cc"].Error, `the sender of iperf3 reported "unable to set TCP_CONGESTION`)
}
