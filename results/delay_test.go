package results

import (
	"regexp"
	"testing"

	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/results/internal/figure"
)

// ramp rises evenly from 0 to top.
func ramp(top float64) (d metric.Distribution) {
	for _, percent := range metric.Percentiles {
		d = append(d, top*percent/100)
	}
	return d
}

// rivalFlow returns six repeats of one flow, whose medians are goodput and delay.
func rivalFlow(protocol, settings string, goodput, delay float64) (trials []Trial) {
	for i, noise := range near(1) {
		metrics := metric.Values{"delay_p95_ms": delay * noise, "wire_bps": 1.04 * goodput * noise, "loss_fraction": 0.01}
		flow := Flow{Protocol: protocol, GoodputBps: goodput * noise, Metrics: metrics, DelaysMs: ramp(delay * noise)}
		trial := flowTrial(protocol, settings, flow)[0]
		trial.Repeat, trial.Metrics, trial.Workload = i+1, metrics, []string{"duration", "warmup"}
		trials = append(trials, trial)
	}
	return trials
}

func flowReport(rankBy string, cells ...[]Trial) *Report {
	run := runOf(cells...)
	run.Manifest.Schemas = map[string]Schema{"e": {Kind: FlowExperiment, RankBy: rankBy, Metrics: metric.Standard(metric.OfFlows)}}
	return NewReport(run)
}

func rivalFlows() [][]Trial {
	return [][]Trial{rivalFlow("tcp", "flows.1.cc=cubic", 9.6e6, 200), rivalFlow("tcp", "flows.1.cc=bbr", 8e6, 50), rivalFlow("primo", "", 4e6, 25)}
}

func TestFlowsHaveWinnersOnBothSidesOfTheTradeOff(t *testing.T) {
	report := flowReport("", rivalFlows()...)
	equal(t, "the findings", findingsOf(report),
		"tcp (flows.1.cc=cubic) has the highest goodput: 9.60 Mb/s, 20% more than tcp (flows.1.cc=bbr). The worst is primo, with 4.00 Mb/s.\n"+
			"primo has the lowest 95th-percentile one-way delay: 25.0 ms, 50% less than tcp (flows.1.cc=bbr). The worst is tcp (flows.1.cc=cubic), with 200 ms.")
	contains(t, shown(report), "tcp flows.1.cc=cubic 9.600 * 9.360–9.840 6 2.40× 0.002 200.0", "Delay and loss of each flow")
	equal(t, "the best", csvColumn(t, report, "best"), "[false  false  true ]")
	equal(t, "the verdicts", csvColumn(t, report, "verdict"), "[baseline  significant  significant ]")
	equal(t, "the rates sent", csvColumn(t, report, "sent_bps"), "[     ]")
	equal(t, "the optimum", asJSON(t, report).Optima[0]["best"], "cubic")
	equal(t, "what is run again", len(WinnersBy(report.run.Manifest.Schemas, report.run.Trials)), "0")

	byDelay := flowReport("delay_p95_ms", rivalFlows()...)
	equal(t, "the best by delay", csvColumn(t, byDelay, "best"), "[true  false  false ]")
	if !regexp.MustCompile(`^primo has the lowest 95th.*\ntcp .* highest goodput`).MatchString(findingsOf(byDelay)) {
		t.Errorf("the findings by delay: %s", findingsOf(byDelay))
	}
}

func TestTheFirstPlotShowsTheTradeOff(t *testing.T) {
	report := flowReport("", rivalFlows()...)
	charts := report.allCharts()
	equal(t, "the first and the main plot", []string{charts[0].name, charts[mainChart(charts)].name}, "[e-trade-off e-trade-off]")
	plots := plotsOf(report)
	points := plots["e-trade-off"].(figure.Scatter).Points
	if len(points) != 3 || points[1].Name != "tcp flows.1.cc=bbr" || number(points[1].X.Value) != "50.0" || number(points[1].Y.Value) != "8.00" {
		t.Errorf("the points are %+v", points)
	}
	contains(t, svgTexts(t, must(figure.SVG(plots["e-trade-off"]))), "95th-percentile one-way delay (ms), reversed", "primo")
	median := plots["e-delay-cdf"].(figure.Lines).Series[0].Points[11]
	equal(t, "cubic's median delay", []string{number(median.X), number(median.Value)}, "[100 50.0]")
}

func TestTheTradeOffNamesRivalsWithoutADelay(t *testing.T) {
	untimed := rivalFlow("mine", "", 9.9e6, 30)
	for i := range untimed {
		untimed[i].Metrics = nil
		untimed[i].Flows[0].Metrics = nil
	}
	contains(t, flowReport("", append(rivalFlows(), untimed)...).allCharts()[0].caption, "Not shown, because a result is missing: mine.")
}

func TestFlowsWithoutAGoodTrialKeepTheirNotes(t *testing.T) {
	trials := rivalFlow("cubic", "", 9e6, 200)
	for i := range trials {
		trials[i].Status = Partial
		trials[i].LostHosts = []string{"h3"}
		trials[i].Metrics["rtt_p95_ms"] = 240
	}
	contains(t, shown(flowReport("", trials)), "Left out as partial: 6 of 6 trials, without h3")
}

func TestTheMeasuredTimeIsTheRoundedMedian(t *testing.T) {
	trials := rivalFlow("cubic", "", 9e6, 200)[:3]
	for i, end := range []float64{10.9, 10.432266598, 10.1} {
		trials[i].Flows[0].EndS = 20
		trials[i].Flows = append(trials[i].Flows, Flow{Protocol: "sack", GoodputBps: 1e6, StartS: 10, EndS: end})
	}
	contains(t, shown(flowReport("", trials))+" ", "10–10.432 ")
}

func TestAProgramWithoutGoodputIsComparedByWireRate(t *testing.T) {
	silent := rivalFlow("mine", "", 9.9e6, 30)
	for i := range silent {
		silent[i].Flows[0].GoodputBps, silent[i].Flows[0].NoGoodput = 0, true
	}
	report := flowReport("", silent, rivalFlow("cubic", "", 9e6, 200))
	contains(t, findingsOf(report), "mine has the highest wire rate: 10.3 Mb/s, 10% more than cubic.", "all cells are compared by wire rate")
	contains(t, shown(report), "The program reports no goodput. The figure is its wire rate")
	equal(t, "the goodputs", csvColumn(t, report, "goodput_median_bps")[2:], "[ ]")

	for i := range silent { // as on real hosts
		silent[i].Metrics, silent[i].Flows[0].Metrics = nil, nil
	}
	contains(t, findingsOf(flowReport("", silent)), "No trial has a result for goodput", "the wire rate is not measured on real hosts")
}

func TestAProbeGivesTheDelayAndCountsInNoTotal(t *testing.T) {
	loaded := rivalFlow("cubic", "", 9e6, 200)
	for i := range loaded {
		loaded[i].Flows[0].EndS = 20
		loaded[i].Flows = append(loaded[i].Flows, Flow{Protocol: "ping", Probe: true, NoGoodput: true, EndS: 40, Metrics: metric.Values{"rtt_p95_ms": 240}})
		loaded[i].Metrics = metric.Values{"rtt_p95_ms": 240, "delay_p95_ms": 200}
	}
	equal(t, "the findings", findingsOf(flowReport("", loaded)), "cubic has a median goodput of 9.00 Mb/s.\ncubic has a 95th-percentile round trip of 240 ms.")
}

func TestCompletionTimesArePooled(t *testing.T) {
	trials := rivalFlow("cubic", "", 9e6, 200)[:4]
	for i, seconds := range []float64{4, 1, 3, 2} {
		trials[i].Flows[0].Metrics["completion_s"] = seconds
	}
	var steps [][2]float64
	for _, p := range plotsOf(flowReport("", trials))["e-completion-cdf"].(figure.Lines).Series[0].Points {
		steps = append(steps, [2]float64{p.X, p.Value})
	}
	equal(t, "the steps", steps, "[[1 0] [1 25] [2 25] [2 50] [3 50] [3 75] [4 75] [4 100]]")
}

func TestReportsSayWhichSourcesWereLast(t *testing.T) {
	trials := cellOf("ticp", "", Sweep, near(2)...)
	for i, name := range []string{"h7", "h3", "h7", "h7", "h3", "h9"} {
		trials[i].LastSources, trials[i].SourceTimesS = []string{name, "h1"}, ramp(2)
		trials[i].Metrics = metric.Values{"source_p50_s": 1, "source_p95_s": 1.9}
	}
	run := runOf(trials)
	run.Manifest.Schemas = map[string]Schema{"e": {Kind: CollectionExperiment, Metrics: metric.Standard(metric.OfCollections)}}
	report := NewReport(run)
	contains(t, shown(report), "ticp 1.000 1.900 h7 (3), h3 (2), h9 (1)")
	equal(t, "the last sources", asJSON(t, report).Cells[0]["last_sources"], "[h7 h3 h9]")
	equal(t, "the end of the curve", last(plotsOf(report)["e-sources-cdf"].(figure.Lines).Series[0].Points).X, "2")
}

func TestATrialWithAnUnfinishedFlowHasNoCompletionTime(t *testing.T) {
	finished := Flow{Protocol: "cubic", GoodputBps: 1, Metrics: metric.Values{"completion_s": 2}}
	report := flowReport("completion_s", flowTrial("cubic", "flows.1.size=2MB", finished, Flow{Protocol: "cubic", GoodputBps: 1}))
	equal(t, "the completion times", csvColumn(t, report, "completion_median_s"), "[ 2 ]")
	equal(t, "the size", csvColumn(t, report, "flows.1.size_bytes")[0], "2000000")
}

func TestFindingsNameHeavyLoss(t *testing.T) {
	lossy := rivalFlow("primo", "", 9e6, 30)
	for _, trial := range lossy {
		trial.Metrics["loss_fraction"] = 0.12
	}
	contains(t, findingsOf(flowReport("", lossy, rivalFlow("cubic", "", 9e6, 200))), "primo loses 12% of its packets.")
}

func TestQueueDisciplinesShareAPlot(t *testing.T) {
	var cells [][]Trial
	for aqm, delay := range map[string]float64{"droptail": 200, "codel": 25} {
		trials := rivalFlow("cubic", "aqm="+aqm, 9e6, delay)
		for i := range trials {
			trials[i].Workload = []string{"aqm"}
		}
		cells = append(cells, trials)
	}
	points := plotsOf(flowReport("", cells...))["e-trade-off"].(figure.Scatter).Points
	equal(t, "the points", []string{points[0].Name, points[1].Name}, "[aqm=codel: cubic aqm=droptail: cubic]")
}
