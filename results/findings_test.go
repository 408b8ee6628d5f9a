package results

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/gnp"
)

func findingsOf(r *Report) string {
	var texts []string
	for _, f := range r.findings() {
		texts = append(texts, f.text)
	}
	return strings.Join(texts, "\n")
}

type jsonReport struct {
	Findings                   []struct{ Experiment, Text string }
	Cells, Comparisons, Optima []map[string]any
	Replaced                   map[string]int
}

func asJSON(t *testing.T, p renderable) (report jsonReport) {
	t.Helper()
	check(t, json.Unmarshal([]byte(rendered(p, JSON)), &report))
	return report
}

func csvColumn(t *testing.T, p renderable, name string) (column []string) {
	t.Helper()
	rows := must(csv.NewReader(strings.NewReader(rendered(p, CSV))).ReadAll())
	i := slices.Index(rows[0], name)
	if i < 0 {
		t.Fatalf("no column %s in %q", name, rows[0])
	}
	for _, row := range rows[1:] {
		column = append(column, row[i])
	}
	return column
}

func equal(t *testing.T, what string, got any, want string) {
	t.Helper()
	if fmt.Sprint(got) != want {
		t.Errorf("%s is %v, want %s", what, got, want)
	}
}

func withCC(cc string, trials []Trial) []Trial {
	for i := range trials {
		trials[i].Facts = map[string]string{"cc": cc}
	}
	return trials
}

func sizes(medians map[string]float64) (cells [][]Trial) {
	for size, median := range medians {
		cells = append(cells, cellOf("ticp", "cluster_size="+size, Sweep, near(median)...))
	}
	return cells
}

func TestFindingsSayWhoWonAndWhatSettingsCost(t *testing.T) {
	report := NewReport(runOf(append(sizes(map[string]float64{"5ms": 0.703, "20ms": 0.7, "100ms": 0.71, "500ms": 0.749}),
		cellOf("ticp", "cluster_size=20ms", Confirm, near(0.7)...),
		cellOf("ticp-fast", "", Sweep, near(0.58)...), cellOf("ticp-fast", "", Confirm, near(0.58)...),
		withCC("cubic", cellOf("tcp", "connections=5", Sweep, near(2)...)),
		withCC("cubic", cellOf("tcp", "connections=22", Sweep, near(0.8)...)),
		withCC("cubic", cellOf("tcp", "connections=22", Confirm, near(0.817)...)),
		withCC("cubic", cellOf("tcp", "connections=100", Sweep, near(1)...)))...))
	const winner = "ticp-fast is fastest: 0.580 s, 29% less than the best parallel TCP (cc=cubic connections=22)."
	equal(t, "the findings", findingsOf(report), winner+" Compared with parallel TCP, the session duration is 14% lower for ticp.\n"+
		"For ticp, any cluster size from 5ms to 100ms is within 2% of the best; the worst value, 500ms, takes 7% longer.\n"+
		"For parallel TCP, the best number of connections is 22; the worst value, 5, takes 150% longer.")
	contains(t, asJSON(t, report).Findings[0].Text, winner)
	contains(t, csvColumn(t, report, "findings")[0], winner)

	optimum := asJSON(t, report).Optima[0]
	equal(t, "the optimum", []any{optimum["best"], optimum["equivalent"], optimum["worst"], optimum["at_edge"]}, "[20ms [5ms 20ms 100ms] 500ms false]")
	report.Tolerance = 0.1
	contains(t, findingsOf(report), "every cluster size tried (5ms to 500ms) is within 10% of the best")

	var order []string
	for _, s := range report.experiments[0].workloads[0].rankings() {
		order = append(order, s.name)
	}
	equal(t, "the ranking", order, "[ticp-fast ticp tcp]")
}

func TestALeadIsClaimedOnlyIfATestShowsIt(t *testing.T) {
	for want, cells := range map[string][][]Trial{
		"Its lead over ticp (1.01 s) is not significant.": {
			cellOf("ticp-fast", "", Sweep, near(1)...), cellOf("ticp", "", Sweep, near(1.01)...), cellOf("tcp", "", Sweep, near(2)...),
		},
		"That difference is untested: a significance test needs 4 repeats.": {cellOf("ticp", "", Sweep, 1, 1.1), cellOf("tcp", "", Sweep, 2, 2.1)},
		"untested, because the best cells were not confirmed":               sweep(),
		"ticp and parallel TCP tie":                                         {cellOf("ticp", "", Sweep, near(1)...), cellOf("tcp", "", Sweep, near(1)...)},
		"No trial of parallel TCP succeeded":                                {cellOf("ticp", "", Sweep, near(1)...), cellOf("tcp", "", Sweep, 0, 0)},
		"No trial succeeded":                                                {cellOf("ticp", "", Sweep, 0)},
	} {
		text := findingsOf(NewReport(runOf(cells...)))
		contains(t, text, want)
		lacks(t, text, "fastest")
	}
}

func TestTCPIsTheBestOnlyAfterASweep(t *testing.T) {
	for _, tcp := range [][]Trial{
		cellOf("tcp", "connections=50", Sweep, near(2)...),
		append(cellOf("tcp", "connections=50 order=random", Sweep, near(2)...), cellOf("tcp", "connections=50 order=bins", Sweep, near(3)...)...),
	} {
		report := NewReport(runOf(cellOf("ticp", "", Sweep, near(1)...), tcp))
		for _, style := range []Style{Terminal, Markdown, LaTeX, HTML, CSV, JSON} {
			text := strings.Join(strings.Fields(rendered(report, style)), " ")
			lacks(t, text, "best parallel TCP")
			contains(t, text, "ran only with connections=50")
		}
	}
	contains(t, shown(NewReport(runOf(sweep()...))), "against the best parallel TCP")
}

func TestTheCongestionControlIsAlwaysShown(t *testing.T) {
	run := func(cc string) *Run {
		return runOf(cellOf("ticp", "", Sweep, near(1)...), withCC(cc, cellOf("tcp", "", Sweep, near(2)...)))
	}
	report := NewReport(run("bbr"))
	equal(t, "the CSV's cc", csvColumn(t, report, "cc"), "[ bbr]")
	equal(t, "the JSON's facts", asJSON(t, report).Comparisons[1]["facts"], "map[cc:bbr]")
	contains(t, rendered(report, LaTeX), "tcp & cc=bbr &")
	for _, style := range []Style{Terminal, Markdown, LaTeX, HTML, CSV, JSON} {
		contains(t, strings.Join(strings.Fields(rendered(Compare(run("cubic"), run("bbr")), style)), " "), "A has cc=cubic; B has cc=bbr")
	}
}

func TestCompareNamesWhatDiffersBetweenTheRuns(t *testing.T) {
	run := func(rate, kernel string, median float64) *Run {
		r := runOf(cellOf("tcp", "", Sweep, near(median)...))
		r.Manifest.Suite = "name: x\nnetwork:\n  links:\n    - {from: a, to: b, rate: " + rate + "}\n  hosts:\n    - {name: h}\nexperiments:\n  - name: e\n"
		r.Manifest.Hosts = []Host{{Name: "h", Facts: map[string]string{"kernel": kernel, "cpus": "2"}}}
		return r
	}
	equal(t, "the findings", asJSON(t, Compare(run("1Mbps", "5.4", 2), run("2Mbps", "6.1", 1))).Findings,
		"[{e The session duration differs significantly in 1 of 1 pair tested. The largest difference is for parallel TCP: B has 1.00 s, 50% less than A.} "+
			"{e The networks differ: A has {from: a, to: b, rate: 1Mbps}; B has {from: a, to: b, rate: 2Mbps}.} "+
			"{ The runs differ in the hosts' kernel (A: 5.4, B: 6.1).}]")
}

func TestRowsShowEverySweptKey(t *testing.T) {
	contains(t, shown(NewReport(runOf(cellOf("ticp", "order=clusters cluster_size=50ms", Sweep, 1), cellOf("ticp", "order=random", Sweep, 2)))),
		"order=clusters", "order=random")
}

func TestSettingsThatAmountToTheSameHaveNoWinner(t *testing.T) {
	lan := runOf(sizes(map[string]float64{"20ms": 1, "100ms": 1.2, "500ms": 1.4})...)
	lan.Manifest.Testbed = "ssh"
	lan.Manifest.Collector = "a"
	lan.Coordinates = &gnp.Map{Hosts: []gnp.Host{{Name: "a", Coords: []float64{0, 0}}, {Name: "b", Coords: []float64{0.2, 0.1}}, {Name: "c", Coords: []float64{-0.1, 0.3}}}}
	for name, run := range map[string]*Run{
		"more connections than sources": runOf(cellOf("tcp", "sources=11 connections=22", Sweep, near(1)...), cellOf("tcp", "sources=11 connections=44", Sweep, near(1.3)...)),
		"one cluster":                   lan,
		"equal medians":                 runOf(sizes(map[string]float64{"20ms": 1, "100ms": 1})...),
		"a gap of 0.4%":                 runOf(cellOf("ticp", "rs=1", Sweep, 1, 1, 1, 1, 1, 1), cellOf("ticp", "rs=2", Sweep, slices.Repeat([]float64{1.004}, 6)...)),
	} {
		report := NewReport(run)
		optimum := asJSON(t, report).Optima[0]
		equal(t, name, []any{optimum["best"], optimum["has_winner"], optimum["equivalent"]}, fmt.Sprint([]any{"any", false, optimum["tried"]}))
		lacks(t, strings.Join(csvColumn(t, report, "best"), " "), "true")
		lacks(t, strings.Join(csvColumn(t, report, "equivalent"), " "), "false")
		lacks(t, shown(report), "*", "outside the sweep")
	}
	lan.Coordinates = &gnp.Map{Hosts: []gnp.Host{{Name: "a", Coords: []float64{0, 0}}, {Name: "b", Coords: []float64{30, 0}}, {Name: "c", Coords: []float64{0, 90}}}}
	equal(t, "the best of distant hosts", asJSON(t, NewReport(lan)).Optima[0]["best"], "20ms")

	partly := NewReport(runOf(cellOf("tcp", "sources=11 connections=2", Sweep, near(3)...),
		cellOf("tcp", "sources=11 connections=22", Sweep, near(1.2)...), cellOf("tcp", "sources=11 connections=44", Sweep, near(1)...)))
	contains(t, findingsOf(partly), "22 and 44 tie for the best number of connections; the worst value, 2, takes 200% longer")
	equal(t, "best", csvColumn(t, partly, "best"), "[false false false]")
	equal(t, "equivalent", csvColumn(t, partly, "equivalent"), "[false true true]")
}

func TestARangeIsNeverHeadedAsAnInterval(t *testing.T) {
	few := NewReport(runOf(cellOf("tcp", "", Sweep, 1, 2, 4)))
	for _, style := range []Style{Terminal, Markdown, LaTeX, HTML} {
		lacks(t, rendered(few, style), "95% interval", `95\% &`)
		lacks(t, rendered(Compare(few.run, few.run), style), "95% interval", `95\% &`)
	}
	mixed := NewReport(runOf(cellOf("tcp", "", Sweep, 1, 2, 4), cellOf("ticp", "", Sweep, near(1)...)))
	contains(t, rendered(mixed, Markdown), "95% interval (s) | range (s) |", "| 0.975–1.025 |  | 6 |", "|  | 1.000–4.000 | 3 |")
}

func TestRedrawnTopologiesArePaired(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 7))
	const runs = 400
	significantRuns := func(factor float64, varied ...string) (count int) {
		for range runs {
			var a, b []float64
			for range 10 {
				topology := math.Exp(random.NormFloat64())
				a = append(a, factor*topology*(1+0.02*random.ExpFloat64()))
				b = append(b, topology*(1+0.02*random.ExpFloat64()))
			}
			run := runOf(cellOf("ticp", "", Sweep, a...), cellOf("tcp", "", Sweep, b...))
			run.Manifest.Varied = varied
			if w := groupTrials(run)[0].workloads[0]; w.contenders[0].against(w.baseline()).verdict == significant {
				count++
			}
		}
		return count
	}
	falsePositives, found, unpaired := significantRuns(1, "the topology"), significantRuns(0.9, "the topology"), significantRuns(0.9)
	t.Logf("of %d runs: %d false positives; a 10%% gap found in %d, and in %d without pairing", runs, falsePositives, found, unpaired)
	if falsePositives > runs*65/1000 || found < runs*95/100 || unpaired > runs/10 {
		t.Error("want at most 5% false positives, and the gap found only with pairing")
	}
}

func TestDisturbedTrialsEnterNoFigure(t *testing.T) {
	trials := cellOf("ticp", "rs=1", Sweep, 1, 1, 4, 4, 4)
	trials[2].Warnings = []string{"lab lateness: the hub stood still"} // as the first release recorded it
	for _, i := range []int{3, 4} {
		trials[i].Status = Partial
		trials[i].Disturbances = []string{"h1 ran late"}
	}
	run := runOf(trials, cellOf("ticp", "rs=2", Sweep, 2, 2, 2, 2, 2))
	for _, attempt := range [][2]string{{"ticp", "disturbed: a"}, {"ticp", "disturbed: b"}, {"tcp", "disturbed: c"}, {"tcp", "superseded"}} {
		run.Discarded = append(run.Discarded, Discarded{Trial{Protocol: attempt[0]}, attempt[1]})
	}
	report := NewReport(run)
	equal(t, "the medians", csvColumn(t, report, "duration_median_s"), "[1 2]")
	equal(t, "the best", asJSON(t, report).Optima[0]["best"], "1") // the testbed's fault does not count against a setting
	equal(t, "replaced", asJSON(t, report).Replaced, "map[tcp:1 ticp:2]")
	contains(t, shown(report), "Left out as disturbed: 3 of 5 trials")
	contains(t, findingsOf(report), "leave out 3 of 5 trials", "were run again: 1 of tcp and 2 of ticp")
	if run.Trials[2].Status != OK {
		t.Error("the report changed the run")
	}
}

func TestADisturbedTrialShowsItsError(t *testing.T) {
	trials := cellOf("ticp", "rs=1", Sweep, 1, 1, 1)
	trials[2].Status = Failed
	trials[2].Error = "crashed"
	trials[2].Disturbances = []string{"h1 ran late"}
	contains(t, shown(NewReport(runOf(trials))), "Left out as disturbed: 1 of 3 trials", "Of the disturbed trials, 1 also failed: crashed.")
}

func flowTrial(protocol, settings string, flows ...Flow) []Trial {
	return []Trial{{
		Experiment: "e", Protocol: protocol, Params: params("duration=40s warmup=0s " + settings), Repeat: 1, Status: OK,
		Flows: flows, Criteria: &Criteria{Fairness: 0.9},
	}}
}

func TestFlowsThatTakeTurnsDoNotAddUp(t *testing.T) {
	a, b := Flow{Protocol: "reno", GoodputBps: 9e6}, Flow{Protocol: "cubic", GoodputBps: 8e6}
	const turns = "flows.1.protocol=reno flows.1.start=0s flows.1.stop=10s flows.2.protocol=cubic flows.2.start=10s"
	timedA, timedB := a, b
	timedA.EndS = 10
	timedB.StartS = 10
	timedB.EndS = 40
	for name, c := range map[string]struct {
		trials          []Trial
		total, fairness any
	}{
		"with their windows":     {flowTrial("x", turns, timedA, timedB), 8.25e6, 0.9},
		"of the first release":   {flowTrial("x", turns, a, b), 8.25e6, nil},
		"several in one entry":   {flowTrial("x", turns, a, a, b), 10.5e6, nil},
		"together":               {flowTrial("x", "flows.1.protocol=reno flows.1.start=0s flows.2.protocol=cubic flows.2.start=0s", a, b), 17e6, 0.9},
		"entries cannot be told": {flowTrial("x", strings.ReplaceAll(turns, "cubic", "reno"), a, a, a), nil, nil},
	} {
		cell := asJSON(t, NewReport(runOf(c.trials))).Cells[0]
		if cell["goodput_median_bps"] != c.total || cell["fairness_median"] != c.fairness {
			t.Errorf("%s: total %v and fairness %v, want %v and %v", name, cell["goodput_median_bps"], cell["fairness_median"], c.total, c.fairness)
		}
	}
	equal(t, "the shares", csvColumn(t, NewReport(runOf(flowTrial("x", turns, timedA, timedB))), "share"), "[ 0.2727272727272727 0.7272727272727273]")
}

func TestFindingsOfFlows(t *testing.T) {
	var cells [][]Trial
	for protocol, rate := range map[string]float64{"reno": 8e6, "cubic": 9.6e6, "vegas": 4e6} {
		for repeat, goodput := range near(rate) {
			cells = append(cells, flowTrial(protocol, "", Flow{Protocol: protocol, GoodputBps: goodput}))
			last(cells)[0].Repeat = repeat + 1
		}
	}
	report := NewReport(runOf(cells...))
	equal(t, "the finding", findingsOf(report), "cubic has the highest goodput: 9.60 Mb/s, 20% more than reno. The worst is vegas, with 4.00 Mb/s.")
	if text := shown(report); !regexp.MustCompile(`cubic 9\.600 .* reno 8\.000 .* vegas 4\.000`).MatchString(text) {
		t.Errorf("the rows are not ranked: %s", text)
	}
}

func TestManyWorkloadsGetASummary(t *testing.T) {
	var cells [][]Trial
	for packets, ticp := range []float64{1, 1, 1, 2.001, 3} {
		workload := fmt.Sprint("packets=", packets+1)
		cells = append(cells, cellOf("ticp", workload, Sweep, near(ticp)...), cellOf("tcp", workload, Sweep, near(2)...))
	}
	equal(t, "the finding", findingsOf(NewReport(runOf(cells...))), "Of 5 workloads, ticp is fastest in 3 and parallel TCP in 1. "+
		"No winner is clear in the other 1. Over the 5 workloads, the lowest median session duration ranges from 1.00 s to 2.00 s.")
}

func TestASettingThatMostlyFailsIsNotEquivalent(t *testing.T) {
	unreliable := cellOf("ticp", "cluster_size=100ms", Sweep, near(1)...)
	for i := range 4 {
		unreliable[i].Status = Partial
	}
	for i := range 2 {
		unreliable[4+i].DurationS = 0.5
	}
	report := NewReport(runOf(cellOf("ticp", "cluster_size=20ms", Sweep, near(1)...), unreliable))
	optimum := asJSON(t, report).Optima[0]
	equal(t, "the optimum", []any{optimum["best"], optimum["equivalent"]}, "[20ms [20ms]]")
	lacks(t, findingsOf(report), "Inf")
}

func TestCompareNamesCollectorsPathsAndCrashes(t *testing.T) {
	collection := func(collector, crashes, cc string) *Run {
		r := runOf(withCC(cc, cellOf("tcp", "", Sweep, near(1)...)))
		r.Manifest.Experiments, r.Manifest.Collector = []string{"e"}, collector
		r.Manifest.Suite = "name: x\nexperiments:\n  - name: e\n" + crashes
		return r
	}
	c := Compare(collection("h1", "", "cubic"), collection("h6", "    crashes:\n      - {host: h2, at: 1s}\n", "bbr"))
	contains(t, shown(c), "The experiments differ in collector (A: h1, B: h6); crashes (A: not set, B: - {host: h2, at: 1s}).")
	equal(t, "the controls", [][]string{csvColumn(t, c, "a_cc"), csvColumn(t, c, "b_cc")}, "[[cubic] [bbr]]")

	flow := func(from string) *Run {
		return runOf(flowTrial("reno", "", Flow{Protocol: "reno", From: from, To: []string{"h1"}, GoodputBps: 1}))
	}
	contains(t, shown(Compare(flow("h2"), flow("h3"))), "A has flow1=h2→h1", "B has flow1=h3→h1")
}

func TestASummaryNamesChoicesThatFail(t *testing.T) {
	var cells [][]Trial
	for packets := range 5 {
		workload := fmt.Sprint("packets=", packets+1)
		cells = append(cells, cellOf("tcp", workload+" connections=11", Sweep, near(1)...), cellOf("tcp", workload+" connections=1", Sweep, near(-2)...))
	}
	contains(t, findingsOf(NewReport(runOf(cells...))), "the worst value fails in half the trials or more in 5 workloads.")
}

func TestUntestedIsNotCalledNotSignificant(t *testing.T) {
	text := shown(NewReport(runOf(cellOf("ticp", "", Sweep, 1, 1.1), cellOf("tcp", "", Sweep, 2, 2.2))))
	contains(t, text, "(0.500×) untested")
	lacks(t, text, "not significant")
	text = shown(NewReport(runOf(cellOf("tcp", "connections=11", Sweep, 1, 1.1), cellOf("tcp", "connections=1", Sweep, 9, 9.9))))
	contains(t, text, "Untested: a cell that counts as equivalent may be worse")
	lacks(t, text, "not significant")
}

func TestAnOptimumOfSomeCellsAgreesWithTheTable(t *testing.T) {
	// Four repeats can test a sweep of four cells, but not the five that ticp has.
	cells := [][]Trial{cellOf("ticp", "order=random", Sweep, near(5)[:4]...)}
	for i, size := range []string{"10ms", "20ms", "50ms", "100ms"} {
		cells = append(cells, cellOf("ticp", "order=clusters cluster_size="+size, Sweep, near(float64(i + 1))[:4]...))
	}
	report := NewReport(runOf(cells...))
	equal(t, "the marks", csvColumn(t, report, "equivalent"), "[true true true true true]")
	equal(t, "the optimum", asJSON(t, report).Optima[0]["equivalent"], "[10ms 20ms 50ms 100ms]")
}

func TestPlotsAndExportsGiveTheTimesOfFlowsThatTakeTurns(t *testing.T) {
	report := NewReport(runOf(flowTrial("x", "", Flow{Protocol: "reno", GoodputBps: 9e6, EndS: 10}, Flow{Protocol: "cubic", GoodputBps: 8e6, StartS: 10, EndS: 40})))
	bars := contentsOf(plotsOf(report)["e-flows"])
	equal(t, "the bars", []string{bars[0].name, bars[1].name}, "[reno, 0–10 s cubic, 10–40 s]")
	equal(t, "the ends", csvColumn(t, report, "measured_to_s"), "[ 10 40]")
}

func TestOnlyLeavesOutTheWarningsOfOtherExperiments(t *testing.T) {
	other := cellOf("ticp", "", Sweep, -1)
	other[0].Experiment = "other"
	report := NewReport(runOf(cellOf("ticp", "", Sweep, 1), other))
	if report.Incomplete() == nil {
		t.Error("a run with a partial trial counts as complete")
	}
	check(t, report.Only("e"))
	check(t, report.Incomplete())
}

func TestDisturbedTrialsAreNotBlamedOnTheirCell(t *testing.T) {
	disturbed := func(trials []Trial) []Trial {
		for i := range trials {
			trials[i].Status, trials[i].Disturbances = Partial, []string{"lab lateness: late"}
		}
		return trials
	}
	ticp := cellOf("ticp", "", Sweep, near(1)...)
	few, many := cellOf("tcp", "connections=2", Sweep, near(5)...), disturbed(cellOf("tcp", "connections=8", Sweep, near(2)...))

	text := findingsOf(NewReport(runOf(ticp, few, many)))
	contains(t, text, "has only disturbed trials with connections=8", "8 may be better")
	lacks(t, text, "the best parallel TCP", "outside the sweep", "succeeded")

	text = findingsOf(NewReport(runOf(ticp, many)))
	contains(t, text, "Every trial of parallel TCP was disturbed.")
	lacks(t, text, "succeeded")

	text = findingsOf(NewReport(runOf(ticp, few, cellOf("tcp", "connections=4", Sweep, near(3)...),
		disturbed(cellOf("ticp", "", Confirm, near(1)...)), disturbed(cellOf("tcp", "connections=4", Confirm, near(3)...)))))
	contains(t, text, "Every confirmation trial of ticp was disturbed.")
	lacks(t, text, "succeeded")
}
