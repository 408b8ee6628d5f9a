package experiments

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/testbed"
)

// everyPhase has a sweep, a search, further repeats and confirmations.
const everyPhase = twoSites + `
repeats: 2
experiments:
  - name: fixed
    packets: 3
    sources: 12
    protocols:
      - {protocol: ticp, cluster_size: auto}
      - {protocol: tcp, connections: [2, 8]}
  - name: adaptive
    repeats: {min: 6, max: 9, within: 0.01%}
    sources: 5
    protocols: [{protocol: ticp}]
`

func TestTrialsAreTheSameOnAnyNumberOfCores(t *testing.T) {
	one, many := t.TempDir(), t.TempDir()
	for dir, cores := range map[string]int{one: 1, many: 7} {
		if err := runInto(t, dir, mustPlan(t, everyPhase, onSim), bed{parallelism: cores}); err != nil {
			t.Fatal(err)
		}
	}
	if trialsFile(t, one) != trialsFile(t, many) {
		t.Error("trials.jsonl depends on the cores")
	}
}

func TestResumingAfterAnyTrialGivesTheSameFolder(t *testing.T) {
	whole, pieces := t.TempDir(), t.TempDir()
	if err := runInto(t, whole, mustPlan(t, everyPhase, onSim), bed{}); err != nil {
		t.Fatal(err)
	}
	stopped := errors.New("stopped")
	executed := 0
	for err := stopped; errors.Is(err, stopped); {
		left := 1
		err = runInto(t, pieces, mustPlan(t, everyPhase, onSim), bed{run: func(_ testbed.Trial, o testbed.Outcome) (testbed.Outcome, error) {
			if left--; left < 0 {
				return o, stopped
			}
			executed++
			return o, nil
		}})
	}
	if want := trialsFile(t, whole); trialsFile(t, pieces) != want || executed != strings.Count(want, "\n") {
		t.Errorf("%d trials run in pieces differ from the %d of one run", executed, strings.Count(want, "\n"))
	}
	err := runInto(t, pieces, mustPlan(t, "seed: 2\n"+everyPhase, onSim), bed{})
	if err == nil || !strings.Contains(err.Error(), "the suite has changed") {
		t.Errorf("a changed suite resumes: %v", err)
	}
}

func TestShardsHoldEachTrialOnce(t *testing.T) {
	suite := "confirm: 0\n" + everyPhase
	var dirs, lines []string
	for k := 1; k <= 3; k++ {
		dirs = append(dirs, t.TempDir())
		if err := runInto(t, dirs[k-1], mustPlan(t, suite, Target{Testbed: testbed.Sim, Shard: Shard{k, 3}}), bed{}); err != nil {
			t.Fatal(err)
		}
		lines = slices.AppendSeq(lines, strings.Lines(trialsFile(t, dirs[k-1])))
	}
	want := slices.Sorted(strings.Lines(trialsFile(t, mustRun(t, suite).Dirs[0])))
	if slices.Sort(lines); !slices.Equal(lines, want) {
		t.Errorf("the shards hold %d trials, and a whole run %d", len(lines), len(want))
	}
	if gaps := mustOpen(t, dirs...).Gaps; len(gaps) > 0 {
		t.Error(gaps)
	}
}

func TestPhases(t *testing.T) {
	counts := map[string]int{}
	for _, trial := range mustRun(t, everyPhase).Trials {
		counts[fmt.Sprint(trial.Experiment, " ", trial.Protocol, " ", trial.Phase)]++
		if trial.Phase == results.Confirm && trial.Repeat <= 2 {
			t.Errorf("a confirmation reuses repeat %d", trial.Repeat)
		}
	}
	for phase, want := range map[string]int{"fixed tcp ": 4, "fixed tcp confirm": 2, "fixed ticp confirm": 2, "adaptive ticp ": 9} {
		if counts[phase] != want {
			t.Errorf("%d trials of %q, want %d", counts[phase], phase, want)
		}
	}
	if n := counts["fixed ticp search"]; n < 2*6 || n > 2*maxSearchSteps {
		t.Errorf("the search took %d trials", n)
	}
	if n := len(mustRun(t, twoSites+"repeats: {min: 2, max: 50, within: 90%}\n"+collecting("", "protocol: tcp, connections: 1")).Trials); n != 6 {
		t.Errorf("%d repeats where 6 give an interval that is tight enough", n)
	}
}

func TestSearchFindsTheBottomOfAnyValley(t *testing.T) {
	if got := fmt.Sprint(candidateSizes(220 * time.Millisecond)); got != "[5ms 7ms 10ms 15ms 20ms 30ms 50ms 70ms 100ms 150ms 200ms 300ms 500ms]" {
		t.Errorf("the sizes are %s", got)
	}
	for bottom := range searchCandidates {
		s := &search{}
		for range searchCandidates {
			s.candidates = append(s.candidates, &cell{})
		}
		for _, stride := range []int{4, 2, 1} {
			s.next(stride, func(c *cell) float64 { return math.Abs(float64(slices.Index(s.candidates, c) - bottom)) })
		}
		if !slices.Contains(s.tried, bottom) || len(s.tried) > maxSearchSteps {
			t.Errorf("for a bottom at %d it tried %v", bottom, s.tried)
		}
	}
}

func TestSamplesAreSharedWithinARepeat(t *testing.T) {
	plan := mustPlan(t, twoSites+collecting("sources: [5, 9]", "protocol: [ticp, tcp], connections: 3"), onSim)
	sample := func(cell, repeat int) []protocols.Source {
		return drawSources(plan.cells[cell], plan.suite.repeatSeed(repeat), nil).sources
	}
	if !slices.Equal(sample(0, 1), sample(1, 1)) || slices.Equal(sample(0, 1), sample(0, 2)) || len(sample(0, 1)) != 5 {
		t.Errorf("samples %v, %v and, of the next repeat, %v", sample(0, 1), sample(1, 1), sample(0, 2))
	}
	for _, source := range sample(0, 1) {
		if !slices.Contains(sample(2, 1), source) {
			t.Errorf("%v is in the small sample only", source)
		}
	}
}

func TestFiguresOfASession(t *testing.T) {
	trial := mustRun(t, twoSites+"repeats: 1\nvirtual_sources: true\n"+collecting("sources: 60\n    packets: 10", "protocol: ticp")).Trials[0]
	// 30 sources send 10,000 bytes each through 1 Mb/s.
	if trial.BoundS != 2.4 || trial.DurationS < 2.4 || trial.Packets != 600 || trial.Requests < 600 || trial.DataBytes != 600_000 {
		t.Errorf("figures %+v", trial.Collection)
	}
	if trial.VirtualSources != 40 || !slices.Contains(trial.Warnings, "virtual sources: 60 sources ran on 20 hosts") {
		t.Errorf("%d virtual sources, warnings %q", trial.VirtualSources, trial.Warnings)
	}
}

func TestTwoSessionsBesideCrossTraffic(t *testing.T) {
	trial := mustRun(t, twoSites+`
repeats: 1
experiments:
  - {packets: 30, sessions: 2, session_gap: 1s, start: 5s, trace: true, protocols: [{protocol: ticp}],
     flows: [{protocol: cbr, from: hub, to: e1, rate: 80kbps}]}`).Trials[0]
	first, second := trial.Sessions[0], trial.Sessions[1]
	if math.Abs(trial.DurationS-max(first.DurationS, 1+second.DurationS)) > 1e-9 || trial.Packets != 1200 || trial.BoundS != 2*first.BoundS {
		t.Errorf("total %+v of %+v and %+v", trial.Collection, first, second)
	}
	if got := trial.Flows[0].SentBps; math.Abs(got-80e3) > 2e3 || len(trial.Traces) == 0 {
		t.Errorf("cross traffic of %v bit/s, %d traces", got, len(trial.Traces))
	}
}

func TestCriteriaOfSteadyFlows(t *testing.T) {
	trial := mustRun(t, twoSites+`
repeats: 1
experiments:
  - duration: 20s
    warmup: 5s
    flows:
      - {protocol: cbr, from: e1, to: hub, rate: 160kbps, packet_size: 200}
      - {protocol: cbr, from: e2, to: hub, rate: 480kbps, packet_size: 200}`).Trials[0]
	c := trial.Criteria
	for name, pair := range map[string][2]float64{
		"first goodput": {trial.Flows[0].GoodputBps, 160e3}, "second goodput": {trial.Flows[1].GoodputBps, 480e3},
		"goodput": {c.Goodput, 1}, "occupancy": {*c.Occupancy, 0.64}, "fairness": {c.Fairness, 0.5}, "steadiness": {c.SendingSteadiness, 1},
	} {
		if math.Abs(pair[0]/pair[1]-1) > 0.03 {
			t.Errorf("%s is %v, want %v", name, pair[0], pair[1])
		}
	}
}

func TestSteadinessOfAnUnevenRate(t *testing.T) {
	meter := &protocols.Meter{Bins: []int64{999, 100, 300, 100, 300}}
	if got := (window{100 * time.Millisecond, 500 * time.Millisecond}).steadiness(meter); got != 0.5 {
		t.Errorf("steadiness %v, want 0.5", got)
	}
}

func TestEachRepeatCanDrawItsOwnTopology(t *testing.T) {
	for redraw, want := range map[bool]int{false: 1, true: 3} {
		bounds := map[float64]bool{}
		suite := fmt.Sprintf("repeats: 3\nnetwork: {generate: {kind: world, hosts: 9, redraw: %v}}\n", redraw)
		for _, trial := range mustRun(t, suite+collecting("", "protocol: [ticp, tcp], connections: 3")).Trials {
			bounds[trial.BoundS] = true
		}
		if len(bounds) != want {
			t.Errorf("redraw: %v gives %d networks, want %d", redraw, len(bounds), want)
		}
	}
}

func TestHostsThatAreDown(t *testing.T) {
	dir, calls := t.TempDir(), 0
	plan := mustPlan(t, twoSites+"repeats: 3\n"+collecting("sources: [18, 20]", "protocol: ticp"), Target{Testbed: testbed.Lab})
	err := runInto(t, dir, plan, bed{hosts: func(hosts []testbed.Host) {
		if calls++; calls == 1 {
			hosts[1].Err = errors.New("down from the start")
		} else if calls == 4 || calls == 5 {
			hosts[2].Err = errors.New("down in repeat 2")
		}
	}})
	if fault.ClassOf(err) != fault.Incomplete || !strings.Contains(err.Error(), "without e1; 1 of 6 trials are partial; missing in some trials: e2") {
		t.Errorf("the run ends with %v", err)
	}
	for _, trial := range mustOpen(t, dir).Trials {
		sources := trial.Params["sources"].Int()
		status, missing := results.OK, 0
		if trial.Repeat == 2 && sources == 19 {
			status, missing = results.Partial, 1
		}
		if sources != 18 && sources != 19 || trial.Status != status || len(trial.Missing) != missing || int(trial.Packets) != sources-missing {
			t.Errorf("repeat %d of %d sources: %s, %+v", trial.Repeat, sources, trial.Status, trial.Collection)
		}
	}
}

func TestAResultThatDoesNotAddUpGivesNoDuration(t *testing.T) {
	dir := t.TempDir()
	plan := mustPlan(t, twoSites+"repeats: 1\n"+collecting("", "protocol: ticp"), onSim)
	err := runInto(t, dir, plan, bed{run: func(_ testbed.Trial, o testbed.Outcome) (testbed.Outcome, error) {
		for _, report := range o.Reports {
			if report.Collection != nil {
				report.Collection.Packets--
			}
		}
		return o, nil
	}})
	if line := trialsFile(t, dir); err == nil || !strings.Contains(line, `"status":"failed"`) || strings.Contains(line, "duration_s") {
		t.Errorf("%v: %s", err, line)
	}
}

func TestAPartialSessionIsBoundByWhatItCollected(t *testing.T) {
	dir := t.TempDir()
	plan := mustPlan(t, twoSites+"repeats: 1\n"+collecting("packets: 100\n    limit: 2s", "protocol: tcp, connections: 1"), onSim)
	if err := runInto(t, dir, plan, bed{}); fault.ClassOf(err) != fault.Incomplete {
		t.Fatal(err)
	}
	if trial := mustOpen(t, dir).Trials[0]; trial.BoundS <= 0 || trial.BoundS > trial.DurationS {
		t.Errorf("a bound of %v s on a session of %v s", trial.BoundS, trial.DurationS)
	}
	if log := logOf(dir); !strings.Contains(log, "cut off by its limit of 2s") {
		t.Errorf("the log does not name the limit: %s", log)
	}
}

func TestThePacketSizeOfKernelTCPIsInForceOrAbsent(t *testing.T) {
	for _, trial := range mustRun(t, twoSites+`
repeats: 1
confirm: 0
experiments:
  - {duration: 20s, warmup: 5s, flows: [{protocol: tcp, from: e1, to: hub, packet_size: 200}]}
  - {duration: 20s, warmup: 5s, flows: [{protocol: tcp, from: e1, to: hub}]}`).Trials {
		segment := float64(cmp.Or(trial.Params["flows.1.packet_size"].Int(), 1448))
		if got, want := trial.Flows[0].GoodputBps, 1e6*segment/(segment+52); math.Abs(got/want-1) > 0.01 {
			t.Errorf("%v: %v bit/s, want %v", trial.Params, got, want)
		}
	}
}
