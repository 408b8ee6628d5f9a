package stats

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func upTo(n int, from float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = from + float64(n-1-i)
	}
	return values
}

// The ranks are those of the usual tables of the sign test.
func TestIntervalHasTheKnownRanks(t *testing.T) {
	for _, c := range []struct {
		n                 int
		median, low, high float64
	}{{6, 3.5, 1, 6}, {10, 5.5, 2, 9}, {17, 9, 5, 13}, {20, 10.5, 6, 15}} {
		values := upTo(c.n, 1)
		if s := Summarize(values); s.N != c.n || s.Median != c.median || s.Low != c.low || s.High != c.high {
			t.Errorf("1 to %d: %+v, want %+v", c.n, s, c)
		}
		if values[0] != float64(c.n) {
			t.Error("the caller's values were sorted")
		}
	}
	for n := range RepeatsForInterval {
		if s := Summarize(upTo(n, 1)); s.HasInterval() {
			t.Errorf("%d values have an interval: %+v", n, s)
		}
	}
}

func noise(random *rand.Rand, n int, shift float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = shift + random.ExpFloat64()
	}
	return values
}

func TestIntervalHoldsTheTrueMedian(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{6, 9, 14, 31, 100} {
		missed := 0
		for range 4000 {
			if s := Summarize(noise(random, n, 0)); s.Low > math.Ln2 || s.High < math.Ln2 {
				missed++
			}
		}
		if missed > 240 {
			t.Errorf("n=%d: missed %d of 4000", n, missed)
		}
	}
}

func TestCompareHasTheKnownAnswers(t *testing.T) {
	inf := math.Inf(1)
	for _, c := range []struct {
		a, b []float64
		want Difference
	}{
		{upTo(3, 0), upTo(3, 10), Difference{2. / 20, -1, 4, false}},
		{upTo(4, 0), upTo(4, 10), Difference{2. / 70, -1, 0, false}},
		{upTo(6, 10), upTo(6, 0), Difference{2. / 924, 1, 0, false}},
		{[]float64{1, 2, 3, 5}, []float64{4, 6, 7, 8}, Difference{4. / 70, -1, 0, false}},
		{[]float64{2, 2, 2, 2}, []float64{2, 2, 2, 2}, Difference{1, 0, 0, false}},
		{[]float64{inf, inf, inf, inf}, upTo(4, 0), Difference{2. / 70, 1, 0, false}},
		{upTo(1, 0), upTo(30, 10), Difference{math.NaN(), -1, 4, false}},
		{nil, upTo(6, 0), Difference{1, 0, 4, false}},
	} {
		got := Compare(c.a, c.b)
		if math.Abs(got.P-c.want.P) > 1e-9 || got.Sign != c.want.Sign || got.MinRepeats != c.want.MinRepeats || got.MinRepeats > 0 && got.Significant() {
			t.Errorf("%v against %v: %+v, want %+v", c.a, c.b, got, c.want)
		}
	}
}

func TestLikeSamplesSeldomDiffer(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for _, c := range []struct {
		n, m  int
		round bool
	}{{4, 4, false}, {6, 6, false}, {10, 7, false}, {25, 25, false}, {4, 7, true}, {5, 30, true}} {
		const runs = 1500
		differ := 0
		for range runs {
			a, b := noise(random, c.n, 0), noise(random, c.m, 0)
			for _, s := range [][]float64{a, b} {
				for i := range s {
					if c.round {
						s[i] = math.Round(s[i])
					}
				}
			}
			if Compare(a, b).Significant() {
				differ++
			}
		}
		t.Logf("%+v: %.1f%%", c, 100*float64(differ)/runs)
		if differ > runs*65/1000 {
			t.Errorf("%+v: %d of %d differ", c, differ, runs)
		}
	}
}

// Ranks 1 to 9 in three groups give H = 7.2, and with two degrees of freedom p = exp(−H/2).
func TestKruskalWallis(t *testing.T) {
	if p := kruskalWallis([][]float64{upTo(3, 0), upTo(3, 10), upTo(3, 20)}); math.Abs(p-math.Exp(-3.6)) > 1e-9 {
		t.Errorf("p = %v", p)
	}
}

func lowest(samples [][]float64) int {
	medians := make([]float64, len(samples))
	for i, s := range samples {
		medians[i] = Median(s)
	}
	return slices.Index(medians, slices.Min(medians))
}

func TestWorseMindsSelection(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	const runs = 1000
	var anyAmongAlike, trueBest, found int
	for range runs {
		samples := make([][]float64, 9)
		for i := range samples {
			samples[i] = noise(random, 10, 0)
		}
		if worse, _ := Worse(samples, lowest(samples)); slices.Contains(worse, true) {
			anyAmongAlike++
		}
		samples[8] = noise(random, 10, 20) // the whole now differs; sample 0 is still as good as any
		worse, _ := Worse(samples, lowest(samples))
		if worse[0] {
			trueBest++
		}
		if worse[8] {
			found++
		}
	}
	t.Logf("of %d sweeps: %d with any called worse among like ones, %d with a best one called worse", runs, anyAmongAlike, trueBest)
	if anyAmongAlike > 55 || trueBest > 55 || found != runs {
		t.Errorf("false: %d and %d; found: %d", anyAmongAlike, trueBest, found)
	}
	if worse, repeats := Worse([][]float64{upTo(3, 0), upTo(3, 10), upTo(3, 20), upTo(3, 30), upTo(3, 40)}, 0); slices.Contains(worse, true) || repeats != 5 {
		t.Errorf("three repeats: %v, need %d", worse, repeats)
	}
}
