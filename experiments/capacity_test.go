package experiments

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/results"
)

// bottleneck returns a suite's start, in which all data for d or e crosses one link.
func bottleneck(bitsPerSecond float64, link string) string {
	return fmt.Sprintf(`
repeats: 1
confirm: 0
collector: d
network:
  links: [{from: left, to: right, rate: %.0fkbps, %s}]
  hosts: [{name: [d, e], at: right}, {name: "s[1-4]", at: left}]
`, bitsPerSecond/1000, link)
}

func flowTrial(t *testing.T, flows string) results.Trial {
	t.Helper()
	return mustRun(t, bottleneck(10e6, "delay: 5ms, queue: 50")+"experiments: [{duration: 8s, flows: ["+flows+"]}]").Trials[0]
}

func TestFlowsThatTakeTurnsDoNotAddUp(t *testing.T) {
	trial := flowTrial(t, `{protocol: cbr, from: s1, to: d, rate: 8Mbps, stop: 2s}, {protocol: cbr, from: s2, to: d, rate: 4Mbps, start: 2s}`)
	if first, second := trial.Flows[0], trial.Flows[1]; first.StartS != 0 || first.EndS != 2 || second.StartS != 2 || second.EndS != 8 {
		t.Errorf("the flows are %+v", trial.Flows)
	}
	if total := trial.Metrics[metric.Goodput.Name]; math.Abs(total/5e6-1) > 0.005 {
		t.Errorf("the total is %v bit/s, want 5e6", total)
	}
	if c := trial.Criteria; !math.IsNaN(c.Fairness) || math.Abs(*c.Occupancy-0.5) > 0.005 {
		t.Errorf("fairness %v and occupancy %v, want none and 0.5", c.Fairness, *c.Occupancy)
	}
}

func TestAHandoverInsideABinLosesNoData(t *testing.T) {
	trial := mustRun(t, bottleneck(10e6, "delay: 0ms, queue: 50")+`experiments: [{duration: 500ms, flows: [
  {protocol: cbr, from: s1, to: d, rate: 8Mbps, stop: 250ms}, {protocol: cbr, from: s2, to: d, rate: 8Mbps, start: 250ms}]}]`).Trials[0]
	if total := trial.Metrics[metric.Goodput.Name]; math.Abs(total/8e6-1) > 0.01 {
		t.Errorf("the total is %v bit/s, want 8e6", total)
	}
}

func TestFairnessIsTakenWhileAllFlowsAreOn(t *testing.T) {
	// The first flow's mean over its whole time is near 8 Mb/s, and the second's near 4.6.
	trial := flowTrial(t, `{protocol: poisson, from: s1, to: d, rate: 9Mbps}, {protocol: poisson, from: s2, to: d, rate: 9Mbps, start: 6s}`)
	if got := trial.Criteria.Fairness; got < 0.93 {
		t.Errorf("two equal senders have a fairness of %v", got)
	}
}

func TestFairnessIsAbsentWithoutDataInTheSharedTime(t *testing.T) {
	const step = protocols.MeterStep
	flow := func(w window, bins ...int64) meteredFlow {
		return meteredFlow{flow: protocols.Flow{To: []string{"d"}}, window: w, received: map[string]*protocols.Meter{"d": {Bins: bins}}}
	}
	if got := fairness(sharedRates([]meteredFlow{flow(window{0, 2 * step}, 500, 0, 0), flow(window{step, 3 * step}, 0, 0, 500)})); !math.IsNaN(got) {
		t.Errorf("fairness %v", got)
	}
}

func pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

func randomBottleneck(random *rand.Rand) (suite string, bitsPerSecond float64) {
	bitsPerSecond = pick(random, 1e6, 2e6, 5e6)
	return bottleneck(bitsPerSecond, fmt.Sprintf("delay: %dms, queue: %d, loss: %d%%",
		pick(random, 1, 10, 60), pick(random, 5, 30, 300), pick(random, 0, 0, 1, 4))), bitsPerSecond
}

// wantWithinCapacity allows for one packet that was under way when the time began.
func wantWithinCapacity(t *testing.T, what string, rate, seconds, capacity float64) {
	t.Helper()
	if !(rate*seconds <= capacity*seconds+8*protocols.MTU) {
		t.Errorf("%s is %.0f bit/s for %.4f s, on a link of %.0f bit/s", what, rate, seconds, capacity)
	}
}

// checkThroughputTraces returns the area of each trace in bytes, by what it is of.
func checkThroughputTraces(t *testing.T, trial results.Trial, capacity float64) map[string]float64 {
	t.Helper()
	areas := map[string]float64{}
	for _, trace := range trial.Traces {
		if trace.Name != "throughput" {
			continue
		}
		for i := 1; i < len(trace.TimesS); i++ {
			width := trace.TimesS[i] - trace.TimesS[i-1]
			if trace.Values[i] > capacity {
				t.Errorf("%s at %v s is %.0f bit/s, on a link of %.0f bit/s", trace.Of, trace.TimesS[i], trace.Values[i], capacity)
			}
			areas[trace.Of] += trace.Values[i] * width / 8
		}
		if areas[trace.Of] > 0 && len(trace.TimesS) <= 4 {
			t.Errorf("the trace of %s has only %d points", trace.Of, len(trace.TimesS))
		}
	}
	return areas
}

func TestNoFlowFigureExceedsTheLink(t *testing.T) {
	kinds := []string{
		"reno", "newreno", "sack", "cubic", "vegas", "tcp", "tfrc", "primo", "tcp-m", "cbr, rate: 6Mbps", "poisson, rate: 3Mbps",
		"c-tcp, from_ap: s4, to_ap: e", "c-udp, from_ap: s4, to_ap: e",
	}
	for seed := range 8 * len(kinds) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			random := rand.New(rand.NewPCG(uint64(seed), 1))
			suite, capacity := randomBottleneck(random)
			duration := 3000 + random.IntN(2000)
			warmup := pick(random, 0, random.IntN(duration-300), duration-300)
			flows := []string{fmt.Sprintf("{protocol: %s, from: s1, to: d}", kinds[seed%len(kinds)])}
			for source := range random.IntN(3) {
				start := random.IntN(duration - 300)
				stop := max(start, warmup) + 300 + random.IntN(2000)
				flows = append(flows, fmt.Sprintf("{protocol: %s, from: s%d, to: d, start: %dms, stop: %dms}", pick(random, kinds[:11]...), source+2, start, stop))
			}
			suite += fmt.Sprintf("experiments: [{duration: %dms, warmup: %dms, trace: true, flows: [%s]}]", duration, warmup, strings.Join(flows, ", "))
			t.Log(suite)
			dir := t.TempDir()
			err := runInto(t, dir, mustPlan(t, suite, onSim), bed{parallelism: 1})
			trial := mustOpen(t, dir).Trials[0]
			if strings.HasPrefix(trial.Error, "no flow delivered any data") {
				t.Skip("the window fell within a timeout")
			}
			if err != nil {
				t.Fatal(err)
			}
			checkFlowFigures(t, trial, capacity, float64(duration)/1000)
		})
	}
}

func checkFlowFigures(t *testing.T, trial results.Trial, capacity, duration float64) {
	t.Helper()
	areas := checkThroughputTraces(t, trial, capacity)
	var bits, traced, end float64
	start := math.Inf(1)
	for i, f := range trial.Flows {
		name, own := fmt.Sprintf("flow %d", i+1), f.GoodputBps*(f.EndS-f.StartS)
		wantWithinCapacity(t, name, f.GoodputBps, f.EndS-f.StartS, capacity)
		if areas[name] < own/8-1 {
			t.Errorf("%s delivered %v bytes, but its trace holds %v", name, own/8, areas[name])
		}
		bits += own
		traced += 8 * areas[name]
		start = min(start, f.StartS)
		end = max(end, f.EndS)
	}
	total := trial.Metrics[metric.Goodput.Name]
	// The total also counts what was still under way when a flow stopped.
	if total*(end-start) < bits-1 || total*(end-start) > traced+1 {
		t.Errorf("the total is %v bit/s, but the flows give %v and the traces %v", total, bits/(end-start), traced/(end-start))
	}
	wantWithinCapacity(t, "the total", total, end-start, capacity)
	wantWithinCapacity(t, "the sum of the traces", traced/duration, duration, capacity)
}

func TestNoCollectionTraceExceedsTheLink(t *testing.T) {
	kinds := []string{"ticp", "ticp, proxies: 1", "ticp-fast", "fixed-window, window: 20", "tcp, connections: 1", "tcp, connections: 8"}
	for seed := range 8 * len(kinds) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			random := rand.New(rand.NewPCG(uint64(seed), 2))
			suite, capacity := randomBottleneck(random)
			suite = strings.Replace(suite, "[d, e]", "d", 1) // so that every source is behind the link
			start := pick(random, 0, 1234)
			suite += fmt.Sprintf("experiments: [{packets: %d, start: %dms, trace: true, protocols: [{protocol: %s}]}]",
				pick(random, 2, 20, 200), start, kinds[seed%len(kinds)])
			t.Log(suite)
			trial := mustRun(t, suite).Trials[0]
			if area := checkThroughputTraces(t, trial, capacity)["session 1"]; math.Abs(area-float64(trial.DataBytes)) > 1 {
				t.Errorf("the trace holds %v bytes of %d", area, trial.DataBytes)
			}
			times := trial.Traces[0].TimesS
			if first, last := times[0], times[len(times)-1]; first != float64(start)/1000 || math.Abs(last-first-trial.DurationS) > 1e-9 {
				t.Errorf("a session of %v s is traced from %v to %v s", trial.DurationS, first, last)
			}
			wantWithinCapacity(t, "the session", 8*float64(trial.DataBytes)/trial.DurationS, trial.DurationS, capacity)
		})
	}
}
