package experiments

import (
	"slices"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/testbed"
)

func TestAGoodputAboveWhatArrivedGetsAWarning(t *testing.T) {
	// TCP fills 10 Mb/s with 83 or 84 segments a bin, which is 9.65 Mb/s of data.
	full := slices.Repeat([]int64{83 * 1448, 83 * 1448, 84 * 1448}, 14)
	for name, c := range map[string]struct {
		payload  []int64
		reported float64
		want     string
	}{
		"a full link":             {full, 9.66e6, ""},
		"data that waited":        {full, 9.91e6, "flow 1 reports a goodput of 9.91 Mb/s, but its data never arrived faster than 9.66 Mb/s"},
		"a late start":            {slices.Concat(make([]int64, 20), full), 9.65e6, ""},
		"a short transfer":        {[]int64{0, 20_000, 120_000, 120_000, 30_000}, 9e6, ""},
		"data on another port":    {[]int64{500, 0, 0, 500}, 5e6, "faster than 0.04 Mb/s"},
		"a testbed without sight": {nil, 1e9, ""},
	} {
		program := unmetered(metric.Values{"goodput_bps": c.reported}, false)
		b := bed{run: func(trial testbed.Trial, o testbed.Outcome) (testbed.Outcome, error) {
			o.Deliveries[0].PayloadBytes = &protocols.Meter{Bins: c.payload}
			return program.run(trial, o)
		}}
		dir := t.TempDir()
		if err := runInto(t, dir, mustPlan(t, flowSuite(oneLink, "duration: 4s, warmup: 1s", cbr(1, aToB)), onSim), b); err != nil {
			t.Fatal(err)
		}
		trial := mustOpen(t, dir).Trials[0]
		got := strings.Join(trial.Warnings, "; ")
		if !strings.Contains(got, c.want) || (got == "") != (c.want == "") || trial.Flows[0].GoodputBps != c.reported {
			t.Errorf("%s: %v with the warnings %q, want %q", name, trial.Flows[0].GoodputBps, got, c.want)
		}
	}
}
