package results

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/results/internal/figure"
)

// plotsOf returns each plot by the name of its files.
func plotsOf(r *Report) map[string]figure.Plot {
	plots := map[string]figure.Plot{}
	for _, c := range r.allCharts() {
		plots[c.name] = c.plot(r.plotOptions())
	}
	return plots
}

type plotted struct {
	name  string
	style figure.Style
}

// contentsOf returns the named things in a plot, in their order.
func contentsOf(plot figure.Plot) (contents []plotted) {
	switch p := plot.(type) {
	case figure.Bars:
		for _, bar := range p.Bars {
			contents = append(contents, plotted{bar.Name, bar.Style})
		}
	case figure.Radar:
		for _, profile := range p.Profiles {
			contents = append(contents, plotted{profile.Name, profile.Style})
		}
	case figure.Lines:
		for _, s := range p.Series {
			contents = append(contents, plotted{s.Name, s.Style})
			if s.Reference != nil {
				contents = append(contents, plotted{s.Reference.Name, s.Reference.Style})
			}
		}
	}
	return contents
}

var leadingProtocol = regexp.MustCompile(`^[a-z+-]+(, delegated)?`)

func protocolsOf(plot figure.Plot) string {
	var protocols []string
	for _, item := range contentsOf(plot) {
		protocols = append(protocols, leadingProtocol.FindString(item.name))
	}
	return strings.Join(protocols, "; ")
}

func TestAProtocolHasOneStyleInAllPlots(t *testing.T) {
	report := NewReport(must(Open(fixture)))
	report.experiments[0].schema.UsesCoordinates = false
	styles, owners := map[string]figure.Style{}, map[figure.Style]string{}
	for name, plot := range plotsOf(report) {
		for _, item := range contentsOf(plot) {
			protocol := leadingProtocol.FindString(item.name)
			if style, seen := styles[protocol]; seen && style != item.style {
				t.Errorf("%s: %s has the styles %d and %d", name, protocol, style, item.style)
			}
			if owner, seen := owners[item.style]; seen && owner != protocol {
				t.Errorf("%s: %s looks like %s", name, protocol, owner)
			}
			styles[protocol], owners[item.style] = item.style, protocol
		}
	}
	if got := strings.Join(sortedKeys(styles), "; "); got != "reno; reno+sack; sack; tcp; ticp; ticp, delegated; vegas; vegas+sack" {
		t.Errorf("the plots name %s", got)
	}
}

func paletteOf(protocols ...string) palette {
	var cells [][]Trial
	for _, protocol := range protocols {
		cells = append(cells, cellOf(protocol, "", Sweep, 1))
	}
	return NewReport(runOf(cells...)).plotOptions().palette
}

func TestReportsAgreeOnStyles(t *testing.T) {
	for _, rivals := range [][]string{{"tcp", "ticp", "ticp-fast", "fixed-window"}, {"tcp", "primo", "reno", "newreno", "sack", "vegas", "tfrc"}} {
		together := paletteOf(rivals...)
		for _, protocol := range rivals {
			if alone := paletteOf(protocol); alone[protocol] != together[protocol] {
				t.Errorf("%s has style %d alone, and %d among %v", protocol, alone[protocol], together[protocol], rivals)
			}
		}
	}
}

func TestManyProtocolsAllLookDifferent(t *testing.T) {
	var protocols []string
	for i := range 25 {
		protocols = append(protocols, fmt.Sprint("p", i))
	}
	drawn := map[string]bool{}
	for _, style := range paletteOf(protocols...) {
		drawn[string(must(figure.SVG(figure.Bars{Bars: []figure.Bar{{Style: style, Estimate: figure.Estimate{Value: 1}}}})))] = true
	}
	if len(drawn) != len(protocols) {
		t.Errorf("%d protocols have %d looks", len(protocols), len(drawn))
	}
}

func traced(trials []Trial) []Trial {
	for i := range trials {
		trials[i].Traces = []Trace{{Name: "throughput", Unit: "bit/s", Of: "session 1", TimesS: []float64{1, 2}, Values: []float64{1e6, 2e6}}}
	}
	return trials
}

func TestRivalsShareAPlotAndBarsAreRanked(t *testing.T) {
	plots := plotsOf(NewReport(runOf(
		traced(cellOf("ticp", "cluster_size=10ms", Sweep, near(3)...)), traced(cellOf("ticp", "cluster_size=50ms", Sweep, near(2)...)),
		traced(cellOf("tcp", "", Sweep, near(1.5)...)), traced(cellOf("ticp-fast", "", Sweep, near(1)...)))))
	for name, plot := range plotsOf(NewReport(must(Open(fixture)))) {
		plots[name] = plot
	}
	for name, want := range map[string]string{
		"e-protocols": "ticp-fast; tcp; ticp",
		"e-session-duration-by-cluster-size-ticp": "ticp; tcp",
		"e-trace-throughput-rivals-session-1":     "ticp; ticp-fast; tcp",
		"sharing-flows":                           "sack; vegas; sack; reno",
		"sharing-trace-cwnd-rivals-flow-1":        "reno; vegas",
		"sharing-trace-cwnd-reno-sack":            "reno; sack",
	} {
		if got := protocolsOf(plots[name]); got != want {
			t.Errorf("%s shows %q, want %q; there are %v", name, got, want, sortedKeys(plots))
		}
	}
	if curve, _ := plots["e-session-duration-by-cluster-size-ticp"].(figure.Lines); curve.Series[0].Reference.Value != 1.5 {
		t.Errorf("the baseline is drawn at %v", curve.Series[0].Reference.Value)
	}
}

func TestOnlyAWinnerIsRinged(t *testing.T) {
	for _, other := range []float64{1, 1.001, 2} {
		report := NewReport(runOf(cellOf("ticp", "rs=1", Sweep, near(1)...), cellOf("ticp", "rs=2", Sweep, near(other)...)))
		points := plotsOf(report)["e-session-duration-by-rs-ticp"].(figure.Lines).Series[0].Points
		want := report.experiments[0].workloads[0].contenders[0].hasWinner(report.Tolerance)
		if points[0].Best != want || points[1].Best {
			t.Errorf("against %v: %+v", other, points)
		}
	}
}

func TestCaptionsSayWhatPlotsLeaveOut(t *testing.T) {
	report := NewReport(must(Open(fixture)))
	report.experiments[0].schema.UsesCoordinates = false
	for _, c := range report.allCharts() {
		lacks(t, svgTexts(t, must(figure.SVG(c.plot(report.plotOptions())))), c.of.name, "flow 1", "flow 2")
		contains(t, c.caption, c.of.name+": ")
		if c.kind == "protocols" {
			contains(t, c.caption, "for packets=")
		}
	}
}

func TestCoordinatesAreShownOnlyWhereUsed(t *testing.T) {
	report := NewReport(must(Open(fixture)))
	report.experiments[0].schema.UsesCoordinates = true
	for experiment, want := range map[string]bool{"reports": true, "sharing": false} {
		check(t, report.Only(experiment))
		names := sortedKeys(plotsOf(report))
		if strings.Contains(rendered(report, Markdown), "## Coordinates") != want || slices.Contains(names, "coordinates") != want {
			t.Errorf("%s: want coordinates: %v; plots: %v", experiment, want, names)
		}
	}
}
