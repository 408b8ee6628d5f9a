package results

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/gnp"
)

func TestTight(t *testing.T) {
	if Tight([]float64{1, 1, 1, 1, 1}, 0.5) || !Tight(near(10), 0.03) || Tight(near(10), 0.02) || Tight(nil, 1) {
		t.Error("want: false for five values, true within 3%, false within 2%, false for none")
	}
}

func TestWinners(t *testing.T) {
	slow, fast, tcp := cellOf("ticp", "rs=1 proxies=0", Sweep, 3), cellOf("ticp", "rs=2 proxies=0", Search, 2), cellOf("tcp", "", Sweep, 9)
	delegated, otherJob := cellOf("ticp", "rs=2 proxies=4", Sweep, 5), cellOf("ticp", "rs=1 packets=7", Sweep, 1)
	for name, c := range map[string]struct{ trials, want []Trial }{
		"each contender":     {slices.Concat(tcp, slow, fast, delegated, otherJob), slices.Concat(fast, delegated, tcp)},
		"no choice":          {slices.Concat(fast, tcp), nil},
		"nothing to compare": {slices.Concat(fast, slow, cellOf("tcp", "", Sweep, 0)), nil},
		"confirms ignored":   {slices.Concat(fast, slow, tcp, cellOf("ticp", "rs=1 proxies=0", Confirm, 0.1, 0.1)), slices.Concat(fast, tcp)},
	} {
		if got := Winners(c.trials); !slices.EqualFunc(got, c.want, func(a, b Trial) bool { return a.Key() == b.Key() }) {
			t.Errorf("%s: %v", name, got)
		}
	}
}

func sweep() [][]Trial {
	return [][]Trial{
		cellOf("ticp", "rs=10 cluster_size=25ms", Sweep, near(3)...),
		cellOf("ticp", "rs=10 cluster_size=50ms", Sweep, near(1)...),
		cellOf("ticp", "rs=10 cluster_size=100ms", Sweep, near(1.004)...),
		cellOf("tcp", "connections=5", Sweep, near(8)...),
		cellOf("tcp", "connections=50", Sweep, near(4)...),
	}
}

func TestFiguresOfACell(t *testing.T) {
	contains(t, shown(NewReport(runOf(sweep()...))),
		"tcp connections=50 4.000 * 3.900–4.100 6 8.00 1.50 0.120 0.200", "Fixed for all rows: packets=1 sources=100", "Fixed for ticp: rs=10")
	contains(t, shown(NewReport(runOf(cellOf("tcp", "", Sweep, 1, 2, 4)))), "tcp 2.000 1.000–4.000 3", "needs at least 6 successful trials")
}

func TestFewRequestsAreNotShownAsNone(t *testing.T) {
	trials := cellOf("tcp", "", Sweep, 1)
	trials[0].Requests, trials[0].Packets = 1, 1000
	contains(t, shown(NewReport(runOf(trials))), "<0.01")
}

func TestOptimum(t *testing.T) {
	contains(t, shown(NewReport(runOf(sweep()...))),
		"Best cluster size ticp 50ms 1.000 50ms, 100ms 25ms (200%) Best number of connections tcp 50 b 4.000 50 5 (100%)", "b This is the largest")
	// Nothing lies beyond one connection, or one for each source.
	for _, best := range []string{"connections=1", "connections=100"} {
		lacks(t, shown(NewReport(runOf(cellOf("tcp", best, Sweep, 1), cellOf("tcp", "connections=10", Sweep, 2)))), "outside the sweep")
	}
}

func TestRatioComesFromFreshRepeats(t *testing.T) {
	text := shown(NewReport(runOf(sweep()...)))
	contains(t, text, "(0.250×) unconfirmed", "The best of several noisy cells looks better")
	lacks(t, text, "0.002")

	confirmed := func(durations ...float64) string {
		return shown(NewReport(runOf(append(sweep(),
			cellOf("ticp", "rs=10 cluster_size=50ms", Confirm, durations...),
			cellOf("tcp", "connections=50", Confirm, near(4)[:len(durations)]...))...)))
	}
	contains(t, confirmed(near(2)...), "cluster_size=50ms 1.000 * 0.975–1.025 6", "cluster_size=50ms 2.000 1.950–2.050 6 0.500× 0.002")
	contains(t, confirmed(near(4.01)...), "6 ~ 0.")
	contains(t, confirmed(1, 1.1, 1.2), "3 (0.279×) untested tcp", "a significance test needs 4 repeats")
	// Four trials that succeeded would differ alone, but two failed where TCP did not.
	contains(t, confirmed(1, 1.1, 1.2, 1.3, 0, 0), "4/6 ~")

	unchosen := shown(NewReport(runOf(cellOf("ticp", "", Sweep, near(1)...), cellOf("tcp", "", Sweep, near(2)...))))
	contains(t, unchosen, "0.500× 0.002")
}

func TestCaveatsStandBesideTheirFigure(t *testing.T) {
	late := cellOf("ticp", "rs=3", Sweep, near(5)...)
	late[0].Warnings, late[1].Warnings = []string{"lab lateness: 3 ms"}, []string{"lab lateness: 9 ms"}
	late[2].LostHosts, late[3].VirtualSources = []string{"h9"}, 20
	report := NewReport(runOf(
		cellOf("ticp", "rs=1", Sweep, 1, 1.2, 0, 0, -0.1, -0.3), cellOf("ticp", "rs=2", Sweep, near(2)...), late,
		cellOf("ticp", "rs=4", Sweep, 0, 0, 0, 0, 0, 0), cellOf("tcp", "", Sweep, -1, -1)))
	contains(t, shown(report),
		"rs=1 1.100 a,b 1.000–1.200 2/6", "rs=2 2.000 * ", "rs=3 5.000 c,d,e", "rs=4 none f 0/6",
		"a Left out as partial: 2 of 6 trials, without h[3-4] (their median: 0.200 s)", "b Left out as failed: 2 of 6 trials: the collector died",
		"c Left out as disturbed: 2 of 6 trials", "d In 1 of 6 trials: hosts down: h9", "e In 1 of 6 trials: virtual sources",
		"rs=1 was faster in its successful trials", "No trial succeeded with 4.")
	lacks(t, shown(report), "×")
	contains(t, report.Incomplete().Error(), "partial: 4 of 26 trials, without h[3-4]", "failed: 8 of 26")

	winner := shown(NewReport(runOf(cellOf("ticp", "rs=1", Sweep, 1, 1, 0), cellOf("ticp", "rs=2", Sweep, 2, 2, 2))))
	contains(t, winner, "rs=1 1.000 *a", "Best rs ticp 1 a")
}

// A run picks the best of 12 settings against the best of 2, and none truly differs.
func TestRunsWithoutADifferenceSeldomShowOne(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 4))
	noise := func() []float64 {
		values := make([]float64, 10)
		for i := range values {
			values[i] = 1 + random.ExpFloat64()
		}
		return values
	}
	const runs = 600
	var differ, toldApart int
	for range runs {
		var trials []Trial
		for i := range 14 {
			trials = append(trials, cellOf([]string{"ticp", "tcp"}[i/12], fmt.Sprint("rs=", i), Sweep, noise()...)...)
		}
		for _, winner := range Winners(trials) {
			trials = append(trials, cellOf(winner.Protocol, winner.Params.String(), Confirm, noise()...)...)
		}
		e := groupTrials(&Run{Trials: trials})[0]
		switch v := e.workloads[0].contenders[0].against(e.workloads[0].baseline()).verdict; v {
		case significant:
			differ++
		case notSignificant:
		default:
			t.Fatal(v)
		}
		if len(e.optima(0)[0].indistinguishable()) < 11 {
			toldApart++
		}
	}
	t.Logf("of %d runs, %d show a difference from TCP, and %d tell any setting from the best", runs, differ, toldApart)
	if limit := runs * 65 / 1000; differ > limit || toldApart > limit {
		t.Errorf("%d and %d of %d", differ, toldApart, runs)
	}
}

func TestCompare(t *testing.T) {
	sim := runOf(cellOf("tcp", "connections=5", Sweep, near(2)...), cellOf("tcp", "connections=50", Sweep, near(1)...),
		cellOf("tcp", "connections=500", Sweep, near(7)...))
	fleet := runOf(cellOf("tcp", "connections=5 sources=19", Sweep, near(3)...), cellOf("tcp", "connections=50 sources=19", Sweep, near(1.001)...),
		cellOf("ticp", "sources=19", Sweep, near(9)...))
	c := Compare(sim, fleet)
	contains(t, shown(c), "connections=5 2.000 1.950–2.050 6 3.000 2.925–3.075 6 1.50× a 0.002", "6 ~ a",
		"A has sources=100; B has sources=19", "Only in A tcp connections=500 7.000", "Only in B ticp 9.000")
	if c.Pairs() != 2 {
		t.Errorf("%d pairs", c.Pairs())
	}
	// What one run sweeps must be equal, though the other holds it fixed.
	if one := Compare(sim, runOf(cellOf("tcp", "connections=50", Sweep, 1))); one.Pairs() != 1 || one.matches[0].pairs[0].differences != nil {
		t.Errorf("%+v", one.matches[0].pairs)
	}
}

func TestNoBestAmongEquals(t *testing.T) {
	report := func(medians ...float64) string {
		var cells [][]Trial
		for i, median := range medians {
			cells = append(cells, cellOf("ticp", fmt.Sprintf("cluster_size=%d0ms", i+1), Sweep, near(median)...))
		}
		return shown(NewReport(runOf(cells...)))
	}
	same, noise, plateau := report(1, 1, 1), report(1, 1.002, 1.004), report(1, 1, 3)
	contains(t, same, "ticp any 1.000 10ms to 30ms")
	lacks(t, same+noise+plateau, "*")
	contains(t, noise, "ticp any 1.000 10ms to 30ms 30ms (0.4%)")
	contains(t, plateau, "ticp tie: 10ms, 20ms 1.000 10ms, 20ms 30ms (200%)")
	lacks(t, same+noise+plateau+report(1, 1.002, 3), "outside the sweep")
	contains(t, report(1, 1.1, 3), "outside the sweep")
}

func TestTheTerminalEndsWithAllOptima(t *testing.T) {
	other := slices.Concat(sweep()...)
	for i := range other {
		other[i].Experiment = "other"
	}
	run := runOf(append(sweep(), other)...)
	run.Coordinates = &gnp.Map{Warnings: []string{"there is nothing to cluster by"}}
	text := shown(NewReport(run))
	_, end, _ := strings.Cut(text, "== all experiments ==")
	contains(t, end, "Best cluster size e ticp 50ms b 1.000 50ms, 100ms 25ms (200%) other ticp 50ms b", "b Coordinates: there is nothing to cluster by.")
	for phrase, want := range map[string]int{"Best cluster size": 1, "* marks": 1, "Fixed for all rows": 2} {
		if got := strings.Count(text, phrase); got != want {
			t.Errorf("%q stands %d times, want %d", phrase, got, want)
		}
	}
}

func TestUnconfirmedSaysWhatToDo(t *testing.T) {
	for want, change := range map[string]func(*Run){
		"with confirm above 0": func(*Run) {},
		"finish the run with":  func(r *Run) { r.Manifest.Unfinished = true },
		"with ticplab merge":   func(r *Run) { r.Dirs = []string{"a", "b"} },
		"A shard cannot know":  func(r *Run) { r.Manifest.Shard = "1/2" },
	} {
		run := runOf(sweep()...)
		change(run)
		contains(t, shown(NewReport(run)), want)
	}
}
