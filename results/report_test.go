package results

import (
	"html"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/gnp"
	"github.com/ticplab/ticplab/internal/textlayout"
)

func TestReportsShowTheirFindings(t *testing.T) {
	report := NewReport(must(Open(fixture)))
	findings := report.findings()
	if !strings.HasSuffix(shown(report), last(findings).text) {
		t.Errorf("the terminal does not end with %q", last(findings).text)
	}
	page := html.UnescapeString(rendered(report, HTML))
	var positions []int
	for _, part := range []string{findings[0].text, "<img", "20 hosts at 8 sites around the globe.", "<table"} {
		positions = append(positions, strings.Index(page, part))
	}
	if positions[0] < 0 || !slices.IsSorted(positions) {
		t.Errorf("findings, plot, network and tables begin at %v", positions)
	}
	contains(t, page[positions[1]:positions[2]], "reports: Median session duration against packets.")
}

var decimalNumber = regexp.MustCompile(`\d+\.\d+`)

func TestTablesFitTheTerminal(t *testing.T) {
	long := strings.Repeat("planetlab.example.", 6)
	for _, run := range []*Run{
		must(Open(fixture)),
		runOf(cellOf(long, "a="+long+" rs=1", Sweep, near(1)...), cellOf(long, "a=b rs=2", Sweep, near(2)...), cellOf("tcp", "", Sweep, 3, 0)),
	} {
		at := func(width int) string {
			report, comparison := NewReport(run), Compare(run, run)
			report.Width, comparison.Width = width, width
			return rendered(report, Terminal) + rendered(comparison, Terminal)
		}
		figures := func(text string) []string { return slices.Sorted(slices.Values(decimalNumber.FindAllString(text, -1))) }
		want := figures(at(1000))
		for _, width := range []int{40, 72, 80, 100, 132} {
			text := at(width)
			for line := range strings.SplitSeq(text, "\n") {
				if textlayout.Width(line) > width {
					t.Errorf("past %d columns: %s", width, line)
				}
			}
			if got := figures(text); !slices.Equal(slices.Compact(got), slices.Compact(slices.Clone(want))) {
				t.Errorf("in %d columns the figures are %v, want %v", width, got, want)
			}
		}
	}
}

func TestOnlyPicksExperimentsInEveryFormat(t *testing.T) {
	report := NewReport(must(Open(fixture)))
	all := report.plotOptions().palette
	check(t, report.Only("sharing"))
	for style := range extensions {
		text, _, _ := strings.Cut(rendered(report, style), "The suite, with every default")
		contains(t, text, "vegas+sack")
		lacks(t, text, "delegated")
	}
	for name, style := range report.plotOptions().palette {
		if style != all[name] {
			t.Errorf("%s has changed its style", name)
		}
	}
	refused(t, report.Only("sharing", "shoring"), "no experiment \"shoring\"\nhint: the experiments with trials are: reports, sharing")
}

func TestTheNetworkInWords(t *testing.T) {
	for network, want := range map[string]string{
		" {generate: {kind: tree, redraw: true, depth: 5, fanout: 2, rate: 1Mbps, delay: 5ms, queue: 49, loss: [0%, 1%], new_key: 3}}": "A tree of depth 5 with 2 " +
			"children at each router. Each link has 1Mbps, a delay of 5ms, a queue of 49 packets and 0% or 1% loss. " +
			"The simulator draws a new topology for each repeat. Other settings: new key 3.",
		" {generate: {kind: tree, depth: 5, fanout: 2, rate: 1Mbps, delay: 0s, max_delay: 10ms, queue: 49, loss: 0%}}": "and 0% loss. " +
			"That delay is the minimum: each link's delay is drawn at random, up to 10ms.",
		" {generate: {kind: ring, hosts: 4}}":                                          "Generated with kind ring, hosts 4.",
		" {generate: {kind: world, hosts: 4}}":                                         "Generated with kind world, hosts 4.",
		"\n  links:\n    - {from: a, to: b}\n    - {from: b, to: c, back: {loss: 1%}}": "| from | to | back |\n| :-- | :-- | :-- |\n| a | b |  |\n| b | c | loss 1% |",
		" {unclosed": "```\n{unclosed\n```",
	} {
		run := runOf(cellOf("tcp", "", Sweep, 1))
		run.Manifest.Suite = "network:" + network + "\nexperiments:\n  - name: e\n"
		text, _, _ := strings.Cut(rendered(NewReport(run), Markdown), "\n## e\n")
		contains(t, text, want)
	}
}

func TestRealHostsStandForTheNetwork(t *testing.T) {
	run := runOf(cellOf("tcp", "", Sweep, 1))
	run.Manifest.Testbed, run.Manifest.Collector = "ssh", "a"
	run.Manifest.Hosts = []Host{
		{Name: "a", Facts: map[string]string{"cc": "cubic", "cpus": "2"}}, {Name: "b", Facts: map[string]string{"cc": "bbr", "cpus": "2"}},
		{Name: "c", Error: "refused"},
	}
	run.Coordinates = &gnp.Map{Landmarks: []string{"a", "x", "y"}, Hosts: []gnp.Host{{Name: "a", RTTs: []float64{0, 10, 30}}, {Name: "b", RTTs: []float64{50, -1, 70}}}}
	contains(t, rendered(NewReport(run), Markdown), "3 real hosts. The collector is a. All hosts that took part have cpus 2.",
		"are 10.0 to 70.0 ms, with a median of 40.0 ms.", "| a |  | 10.0 | 20.0 | 30.0 | cubic |", "| b |  | 50.0 | 60.0 | 70.0 | bbr |", "(a) Absent: refused")
}

var latexLabel = regexp.MustCompile(`\\label\{(.*?)\}`)

func TestLaTeXLabelsAreUniqueAndStable(t *testing.T) {
	run := runOf(cellOf("tcp", "", Sweep, 1), cellOf("tcp", "", Sweep, 2))
	run.Trials[0].Experiment, run.Trials[1].Experiment = "a b", "a_b"
	report := NewReport(run)
	report.LinkPlots("report.tex", "plots")
	labels := func() string { return strings.Join(latexLabel.FindAllString(rendered(report, LaTeX), -1), "") }
	first := `\label{tab:test-sim:a-b-session-duration-of-each-cell}\label{fig:test-sim:a-b-protocols}`
	second := strings.ReplaceAll(first, "a-b-", "a-b-2-")
	if got := labels(); got != first+second {
		t.Errorf("labels: %s", got)
	}
	check(t, report.Only("a_b"))
	if got := labels(); got != second {
		t.Errorf("labels of one experiment: %s", got)
	}
}

func TestFloatsCanBeInputFromAnotherFolder(t *testing.T) {
	t.Parallel()
	dir, report := t.TempDir(), NewReport(must(Open(fixture)))
	report.MaxPlots = 2
	out := filepath.Join(dir, "my results")
	must(report.SaveAll(t.Context(), Destination{filepath.Join(out, "r.tex"), filepath.Join(out, "r_plots"), filepath.Join(out, "tables")}, LaTeX))
	paperDir := filepath.Join(dir, "paper")
	check(t, os.Mkdir(paperDir, 0o777))
	compile := func(preamble, body string) string {
		check(t, os.WriteFile(filepath.Join(paperDir, "paper.tex"), []byte(preamble+`\begin{document}`+body+`THE END\end{document}`), 0o666))
		lacks(t, runProgram(t, paperDir, "pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"), "Overfull", "too large")
		return strings.Join(strings.Fields(runProgram(t, paperDir, "pdftotext", "paper.pdf", "-")), " ")
	}
	const (
		withGraphics = `\documentclass{article}\usepackage{booktabs,graphicx}`
		whole        = `\input{../my results/r}`
		axisLabel    = "session duration (s)"
	)
	parts := compile(withGraphics, `\input{../my results/tables/sharing-goodput-of-each-flow}\input{../my results/r_plots/reports-protocols-packets-1}`)
	contains(t, parts, "Table 1: sharing: Goodput of each flow", "Figure 1: reports: Median session duration", axisLabel, "THE END")
	lacks(t, parts, "Table 2", "Figure 2")
	contains(t, string(must(os.ReadFile(filepath.Join(paperDir, "paper.aux")))),
		"{tab:format-1-sim:sharing-goodput-of-each-flow}{{1}", "{fig:format-1-sim:reports-protocols-packets-1}{{1}")
	contains(t, compile(withGraphics, whole), "Findings", "Figure 2", axisLabel, "THE END")
	contains(t, compile(`\documentclass[twocolumn]{article}\usepackage{booktabs}`, whole), "This plot needs graphicx", "THE END")
}

func TestAFailedSaveLeavesTheOldReport(t *testing.T) {
	dir, report := t.TempDir(), NewReport(runOf(cellOf("tcp", "", Sweep, 1)))
	to := Destination{Path: filepath.Join(dir, "report.md"), PlotDir: filepath.Join(dir, "plots")}
	check(t, os.WriteFile(to.Path, []byte("old"), 0o666))
	check(t, os.MkdirAll(filepath.Join(to.PlotDir, "e-protocols.png"), 0o777))
	_, err := report.SaveAll(t.Context(), to, Markdown)
	refused(t, err, "e-protocols.png: cannot write")
	if files := must(filepath.Glob(filepath.Join(dir, "*", "*"))); string(must(os.ReadFile(to.Path))) != "old" || len(files) != 1 {
		t.Errorf("the report or its plots have changed: %v", files)
	}
}
