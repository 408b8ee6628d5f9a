package results

import (
	"bytes"
	"context"
	"encoding/csv"
	"encoding/json"
	"encoding/xml"
	"errors"
	"flag"
	"fmt"
	"image/png"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ticplab/ticplab/internal/testenv"
	"github.com/ticplab/ticplab/setting"
)

var update = flag.Bool("update", false, "rewrite the expected reports in testdata")

func TestFormat1Folder(t *testing.T) {
	run := must(Open(fixture))
	for _, style := range []Style{Terminal, CSV} {
		path, got := fixture+style.Extension(), rendered(NewReport(run), style)
		if *update {
			check(t, os.WriteFile(path, []byte(got), 0o666))
		}
		if got != string(must(os.ReadFile(path))) {
			t.Errorf("the report differs from %s:\n%s", path, got)
		}
	}
}

func TestReportIgnoresTheOrderOfTrials(t *testing.T) {
	a, b := must(Open(fixture)), must(Open(fixture))
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(b.Trials), func(i, j int) { b.Trials[i], b.Trials[j] = b.Trials[j], b.Trials[i] })
	for style := range extensions {
		if rendered(NewReport(a), style) != rendered(NewReport(b), style) {
			t.Errorf("%s differs", style)
		}
	}
}

func TestCSVAndJSONHaveUnits(t *testing.T) {
	report := NewReport(runOf(cellOf("ticp", "cluster_size=1.5s loss=1% n=7", Sweep, near(2)...), cellOf("tcp", "", Sweep, 4, 4, 4, 4)))
	rows := must(csv.NewReader(strings.NewReader(rendered(report, CSV))).ReadAll())
	for column, want := range map[string][2]string{
		"cluster_size_ms": {"1500", ""}, "loss_fraction": {"0.01", ""}, "param_n": {"7", ""}, "n": {"6", "4"},
		"duration_median_s": {"2", "4"}, "duration_low_s": {"1.95", ""}, "ratio": {"0.5", ""}, "verdict": {"significant", "baseline"},
	} {
		if i := slices.Index(rows[0], column); i < 0 || [2]string{rows[1][i], rows[2][i]} != want {
			t.Errorf("%s: want %q in %q", column, want, rows)
		}
	}
	var tree struct{ Cells, Comparisons []map[string]any }
	check(t, json.Unmarshal([]byte(rendered(report, JSON)), &tree))
	if tree.Cells[0]["duration_high_s"] != 2.05 || tree.Cells[1]["duration_high_s"] != nil || tree.Comparisons[0]["ratio"] != 0.5 {
		t.Errorf("%v", tree)
	}
}

const hostile = "=1+1;@x <script>document.title='run'</script><img src=x> \x1b[31m\u009b\u202e\ufffe\n| a | [l](http://x.example) " +
	"``` \\input{x} $_^%#&~ \"é世\" ../../up"

// hostileRun is the fixture with that text wherever a user or a host can put some.
func hostileRun() *Run {
	run := must(Open(fixture))
	m := &run.Manifest
	m.Name, m.Suite, m.Version, m.Testbed, m.Command, m.Warnings, m.Varied = hostile, hostile, hostile, hostile, []string{hostile}, []string{hostile}, []string{hostile}
	m.Hosts = append(m.Hosts, Host{Name: hostile, Error: hostile, Facts: map[string]string{hostile: hostile}})
	m.Mapping, run.Coordinates.Warnings = map[string]string{hostile: hostile}, []string{hostile}
	for i := range run.Trials {
		t := &run.Trials[i]
		t.Experiment, t.Protocol = hostile+t.Experiment, "["+t.Protocol+hostile
		t.Params = without(t.Params)
		t.Params[hostile] = setting.TextValue(fmt.Sprint(hostile, t.Params["cluster_size"]))
		t.Warnings, t.LostHosts, t.Facts = []string{hostile}, []string{hostile}, map[string]string{hostile: hostile}
		for k := range t.Flows {
			t.Flows[k].From, t.Flows[k].Protocol = hostile, hostile
		}
		for k := range t.Traces {
			t.Traces[k].Name, t.Traces[k].Unit, t.Traces[k].Of = hostile, hostile, hostile
		}
	}
	return run
}

func TestTextStaysText(t *testing.T) {
	run := hostileRun()
	for _, p := range []renderable{NewReport(run), Compare(run, run)} {
		for style := range extensions {
			lacks(t, rendered(p, style), "\x1b", "\u009b", "\u202e")
		}
		lacks(t, rendered(p, HTML), "<script", "<img src=x")
		lacks(t, rendered(p, LaTeX), `\input{x}`)
		prose := regexp.MustCompile("(?s)\n```+\n.*?\n```+\n").ReplaceAllString(rendered(p, Markdown), "")
		lacks(t, prose, "<script", "[l](", "| a |", "http://", "```")
		for _, row := range must(csv.NewReader(strings.NewReader(rendered(p, CSV))).ReadAll()) {
			for _, cell := range row {
				if strings.HasPrefix(cell, "=") || strings.Contains(cell, ";@") {
					t.Fatalf("a formula: %q", cell)
				}
			}
		}
	}
	var tree struct{ Name string }
	if check(t, json.Unmarshal([]byte(rendered(NewReport(run), JSON)), &tree)); tree.Name != hostile {
		t.Errorf("JSON has %q", tree.Name)
	}
}

func TestPlotFiles(t *testing.T) {
	for name, run := range map[string]*Run{"plain": must(Open(fixture)), "hostile": hostileRun()} {
		dir, report := t.TempDir(), NewReport(run)
		report.experiments[0].schema.UsesCoordinates = true
		if name == "hostile" {
			report.MaxPlots = 5
		}
		written, _, err := report.SavePlots(t.Context(), dir)
		check(t, err)
		entries, texts := must(os.ReadDir(dir)), ""
		if written == 0 || len(entries) != 3*written {
			t.Fatalf("%d plots in %d files", written, len(entries))
		}
		for _, entry := range entries {
			data := must(os.ReadFile(filepath.Join(dir, entry.Name())))
			switch filepath.Ext(entry.Name()) {
			case ".png":
				must(png.DecodeConfig(bytes.NewReader(data)))
			case ".pdf":
				contains(t, string(data), "%PDF-", "/FontFile2")
			default:
				texts += svgTexts(t, data)
			}
		}
		if name == "plain" {
			contains(t, texts, "cluster size (ms)", "session duration (s)", "95% interval", "lower bound", "landmark", "proxy",
				"pairs within that error (%)", "sending steadiness", "time (s)", "goodput (Mb/s)")
		}
	}
}

func svgTexts(t *testing.T, svg []byte) (texts string) {
	for decoder := xml.NewDecoder(bytes.NewReader(svg)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return texts
		}
		check(t, err)
		if data, ok := token.(xml.CharData); ok {
			texts += string(data)
		} else if e, ok := token.(xml.StartElement); ok && !slices.Contains([]string{"svg", "g", "path", "text"}, e.Name.Local) {
			t.Errorf("an element %s", e.Name.Local)
		}
	}
}

func largeRun() *Run {
	var cells [][]Trial
	for i := range 600 {
		cells = append(cells, cellOf([]string{"ticp", "tcp"}[i%2], fmt.Sprintf("packets=%d rs=%d", i/4, i%4), Sweep, 1+float64(i)))
	}
	return runOf(cells...)
}

func TestLargePageIsFolded(t *testing.T) {
	report := NewReport(largeRun())
	report.MaxPlots = 6
	html := rendered(report, HTML)
	contains(t, html, "<details><summary>Session duration of each cell (600 rows)", "further plots", "against rs", "against packets")
	if n := strings.Count(html, "<img"); n != 6 {
		t.Errorf("%d plots", n)
	}
}

func TestSaveSparesTheRun(t *testing.T) {
	dir := writeFolder(t, Manifest{}, cellOf("tcp", "", Sweep, 1))
	refused(t, NewReport(must(Open(dir))).Save(filepath.Join(dir, manifestFile), JSON), "would be lost")
	must(Open(dir))
}

func runProgram(t *testing.T, dir, program string, args ...string) string {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
	defer cancel()
	command := exec.CommandContext(ctx, testenv.Program(t, program), args...)
	command.Dir, command.Env = dir, append(os.Environ(), "HOME="+dir)
	out, err := command.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", program, err, out[max(0, len(out)-2000):])
	}
	return string(out)
}

func TestLaTeXCompiles(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	for name, run := range map[string]*Run{"plain": must(Open(fixture)), "hostile": hostileRun(), "large": largeRun()} {
		check(t, NewReport(run).Save(filepath.Join(dir, name+".tex"), LaTeX))
	}
	paper := `\documentclass{article}\usepackage{booktabs}\begin{document}\input{hostile}\input{large}\typeout{THE END}\end{document}`
	check(t, os.WriteFile(filepath.Join(dir, "paper.tex"), []byte(paper), 0o666))
	contains(t, runProgram(t, dir, "pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"), "THE END", "Output written")
	alone := runProgram(t, dir, "pdflatex", "-halt-on-error", "-interaction=nonstopmode", "plain.tex")
	contains(t, alone, "Output written")
	lacks(t, alone, "Overfull", "too large")
}

// The page forbids scripts, so another one holds it in frames and measures it.
const probe = `<!DOCTYPE html><body><pre id=out></pre>
<iframe src=plain.html width=1300 height=800></iframe><iframe src=plain.html width=360 height=800></iframe>
<iframe src=hostile.html width=360 height=800></iframe>
<script>onload = () => { for (const frame of document.querySelectorAll("iframe")) {
  const d = frame.contentDocument, images = [...d.images];
  out.textContent += "drawn=" + (images.length > 4 && images.every(i => i.naturalWidth > 0)) +
    " tables=" + (d.querySelectorAll("table").length > 3) + " scripts=" + d.scripts.length +
    " outside=" + d.querySelectorAll("[src]:not([src^='data:']), [href]:not([href^='#']):not([href^='data:'])").length +
    " overflow=" + (d.documentElement.scrollWidth - d.documentElement.clientWidth) +
    " ratio=" + [...d.querySelectorAll("th")].filter(th => th.textContent == "ratio")
      .map(th => th.offsetWidth > 0 && th.getBoundingClientRect().right <= d.documentElement.clientWidth) +
    " intervals=" + /95% interval/.test([...d.querySelectorAll("th")].find(th => th.textContent == "ratio").closest("table").innerText) +
    " last=" + [...d.querySelectorAll("h2")].pop().textContent + "\n";
} }</script>`

func TestPageInChromium(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	check(t, NewReport(must(Open(fixture))).Save(filepath.Join(dir, "plain.html"), HTML))
	check(t, NewReport(hostileRun()).Save(filepath.Join(dir, "hostile.html"), HTML))
	check(t, os.WriteFile(filepath.Join(dir, "probe.html"), []byte(probe), 0o666))
	dom := runProgram(t, dir, "chromium", "--headless", "--no-sandbox", "--disable-gpu", "--user-data-dir="+filepath.Join(dir, "profile"),
		"--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND", "--no-proxy-server",
		"--allow-file-access-from-files", "--dump-dom", "file://"+filepath.Join(dir, "probe.html"))
	contains(t, dom, strings.Repeat("drawn=true tables=true scripts=0 outside=0 overflow=0 ratio=true,true intervals=true last=To repeat this run\n", 3))
}
