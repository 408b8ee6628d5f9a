package results

import (
	"encoding/json"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/setting"
)

const fixture = "testdata/format1"

// params reads "name=value name=value".
func params(text string) setting.Params {
	p := setting.Params{}
	for _, token := range strings.Fields(text) {
		name, value, _ := strings.Cut(token, "=")
		var v setting.Value
		if !json.Valid([]byte(value)) {
			value = `"` + value + `"`
		}
		if err := v.UnmarshalJSON([]byte(value)); err != nil {
			panic(err)
		}
		p[name] = v
	}
	return p
}

// cellOf returns a trial for each duration. One of 0 failed, and a negative one is partial.
func cellOf(protocol, settings string, phase Phase, durations ...float64) []Trial {
	var trials []Trial
	p := params("packets=1 sources=100 " + settings)
	for i, d := range durations {
		t := Trial{
			Experiment: "e", Protocol: protocol, Params: p, Workload: []string{"packets", "sources"},
			Repeat: i + 1, Phase: phase, Status: OK, WireBytes: 120_000,
			Collection: &Collection{DurationS: d, BoundS: 0.5, Requests: 150, Packets: 100, DataBytes: 100_000},
		}
		if phase == Confirm {
			t.Repeat += 1000
		}
		if d == 0 {
			t.Status, t.Error, t.Collection = Failed, "the collector died", nil
		} else if d < 0 {
			t.Status, t.DurationS, t.Missing = Partial, -d, []string{"h3", "h4"}
		}
		trials = append(trials, t)
	}
	return trials
}

// near returns six durations whose median is d, within 2.5%.
func near(d float64) []float64 {
	return []float64{d * 0.975, d * 1.025, d * 0.985, d * 1.015, d * 0.995, d * 1.005}
}

func runOf(cells ...[]Trial) *Run {
	run := &Run{Dirs: []string{"run"}, Manifest: Manifest{Name: "test", Testbed: "sim"}}
	for _, c := range cells {
		run.Trials = append(run.Trials, c...)
	}
	return run
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func writeFolder(t *testing.T, manifest Manifest, trials []Trial) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "run")
	f := must(Create(dir))
	check(t, f.WriteManifest(manifest))
	check(t, f.Append(trials...))
	check(t, f.Finish())
	check(t, f.Close())
	return dir
}

func rendered(p renderable, style Style) string { return string(must(encode(p, style))) }

// shown is the terminal's text with single spaces, so that tests do not depend on its layout.
func shown(p renderable) string { return strings.Join(strings.Fields(rendered(p, Terminal)), " ") }

func contains(t *testing.T, text string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			t.Errorf("no %q in:\n%.4000s", want, text)
		}
	}
}

func lacks(t *testing.T, text string, unwanted ...string) {
	t.Helper()
	for _, s := range unwanted {
		if at := strings.Index(text, s); at >= 0 {
			t.Errorf("%q in: %q", s, text[max(0, at-80):min(len(text), at+80)])
		}
	}
}
