package cli

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/internal/testenv"
	"github.com/ticplab/ticplab/results"
)

// The path holds 300 kB, and its queue as much. Linux lets a writer exceed its buffer by some 100 kB.
const longPath = `
repeats: 1
collector: d
network:
  links: [{from: left, to: right, rate: 20Mbps, delay: 60ms, queue: 200}]
  hosts: [{name: d, at: right}, {name: s, at: left}]
experiments:`

const bufferSuite = longPath + `
  - {name: flow, repeats: 2, duration: 3s, flows: [{protocol: tcp, cc: reno, from: s, to: d}]}
  - {name: long, repeats: 3, confirm: 0, packets: 1500, protocols: [{protocol: tcp, cc: reno}]}
  - {name: short, packets: 20, protocols: [{protocol: tcp, cc: reno}]}
`

// Only an undisturbed trial shows that a warning is absent, so this test is not parallel.
func TestKernelTCPNamesTheBufferThatLimitedIt(t *testing.T) {
	testenv.Program(t, "ssh")
	requireLab(t)
	for name, c := range map[string]struct{ host, sysctl string }{
		"default buffers": {}, "send buffer": {"s", "tcp_wmem"}, "receive buffer": {"d", "tcp_rmem"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			suite, dir := writeSuite(t, bufferSuite), t.TempDir()
			script := `ticplab run "$1" -i "$TICPLAB_INVENTORY" -o "$2"`
			if c.sysctl != "" { // each lab host has its own
				script = fmt.Sprintf(`ssh -F "$TICPLAB_SSH_CONFIG" %s 'echo 4096 32768 65536 >/proc/sys/net/ipv4/%s' && %s`, c.host, c.sysctl, script)
			}
			launch(t, "lab", suite, "--", "sh", "-c", script, "sh", suite, dir).wantDone(t, dir)
			// A sender samples its buffers, and a busy one can miss the limit in a single trial.
			warned := map[string]bool{}
			for _, trial := range wantWholeRun(t, dir) {
				for _, warning := range trial.Warnings {
					switch {
					case !strings.Contains(warning, "net.ipv4."):
					case c.sysctl != "" && trial.Experiment != "short" && strings.Contains(warning, c.sysctl):
						warned[trial.Experiment] = true
					case trial.Status == results.OK:
						t.Errorf("%s warns: %q", trial.Experiment, warning)
					}
				}
			}
			if c.sysctl != "" && (!warned["flow"] || !warned["long"]) {
				t.Errorf("%v warn of %s, want flow and long", warned, c.sysctl)
			}
		})
	}
}

func labTracesStayWithinALossyLink(t *testing.T) {
	dir := t.TempDir()
	// Slow start overflows the queue, and then a round trip of data waits behind gaps.
	launch(t, "run", "--on", "lab", "-o", dir, writeSuite(t, longPath+`
  - {name: flow, duration: 3s, trace: true, flows: [{protocol: tcp, cc: reno, from: s, to: d}]}
  - {name: session, packets: 3000, trace: true, protocols: [{protocol: tcp, cc: reno}]}
`)).wantDone(t, dir)
	for _, trial := range wantWholeRun(t, dir) {
		trace := trial.Traces[slices.IndexFunc(trial.Traces, func(trace results.Trace) bool { return trace.Name == "throughput" })]
		// A late hub bunches packets, and the reader places them to within its 20 ms of sampling.
		slack := 0.02 + lateness(trial).Seconds()
		var bits float64
		for i := 1; i < len(trace.Values); i++ {
			width := trace.TimesS[i] - trace.TimesS[i-1]
			bits += trace.Values[i] * width
			if trace.Values[i]*width > 20e6*(width+slack) && trial.Status == results.OK {
				t.Errorf("%s has %.0f bit/s at %v s", trace.Of, trace.Values[i], trace.TimesS[i])
			}
		}
		want := 3 * trial.Metrics["goodput_bps"]
		if trial.Collection != nil {
			want = 8 * float64(trial.DataBytes)
		}
		if bits < want-1 || bits > want+1 || want == 0 {
			t.Errorf("%s holds %v bits, want %v", trace.Of, bits, want)
		}
	}
}
