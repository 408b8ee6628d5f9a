package stats

import (
	"cmp"
	"math"
	"slices"

	morestats "github.com/aclements/go-moremath/stats"
	"golang.org/x/perf/benchmath"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/combin"
)

// The exact distribution of U takes up to a second at the library's own limits,
// and a report may need thousands. Past these sizes the normal one is as good.
func init() {
	morestats.MannWhitneyExactLimit = 20
	morestats.MannWhitneyTiesExactLimit = 10
}

// Difference is the outcome of a two-sided test.
type Difference struct {
	P float64
	// Sign is −1 where the first sample ranks lower, and +1 where it ranks higher.
	Sign int
	// MinRepeats is set where no samples of these sizes could differ at the level: it
	// is the size that both must have.
	MinRepeats int
	// Paired is set for the signed-rank test, and not for the Mann-Whitney U test.
	Paired bool
}

// Significant reports whether the samples differ at level Alpha.
func (d Difference) Significant() bool { return d.P < Alpha }

// Compare tests whether a and b differ. Values may be infinite.
func Compare(a, b []float64) Difference { return compareAt(a, b, Alpha) }

func compareAt(a, b []float64, level float64) Difference {
	d := Difference{P: 1, MinRepeats: minRepeats(len(a), len(b), level)}
	if len(a) == 0 || len(b) == 0 {
		return d
	}
	sums, _ := rankSums([][]float64{a, b})
	d.Sign = cmp.Compare(sums[0]*float64(len(b)), sums[1]*float64(len(a)))
	if d.Sign > 0 {
		a, b = b, a // with ties U is skewed, and the library reads the first sample's lower tail
	}
	// No approximation may claim more than a complete separation would.
	d.P = min(1, max(benchmath.AssumeNothing.Compare(sample(a), sample(b)).P, leastP(len(a), len(b))))
	return d
}

// leastP is the p-value of two samples that do not overlap.
func leastP(n, m int) float64 {
	return 2 * math.Exp(-combin.LogGeneralizedBinomial(float64(n+m), float64(n)))
}

func minRepeats(n, m int, level float64) int {
	if leastP(n, m) < level {
		return 0
	}
	size := 2
	for leastP(size, size) >= level {
		size++
	}
	return size
}

// Worse reports which samples are shown to be higher than samples[best], which
// was picked from among them for being lowest. If some are too small for that,
// repeats is the size that would do.
//
// The samples must first differ as a whole (Kruskal-Wallis), so that where all
// are alike, any is called worse in at most 5% of sweeps. Each is then tested
// against the best, one-sided, at Alpha/(k−1). The truly best sample has k−1
// rivals that luck might put ahead, so it is called worse at most 5% of the time.
func Worse(samples [][]float64, best int) (worse []bool, repeats int) {
	return worseThan(len(samples), best,
		func() float64 { return kruskalWallis(samples) },
		func(i int, level float64) Difference { return compareAt(samples[i], samples[best], level) })
}

// worseThan takes the p-value of all k samples being alike, and the test of one against the best.
func worseThan(k, best int, omnibus func() float64, test func(i int, level float64) Difference) (worse []bool, repeats int) {
	worse = make([]bool, k)
	if k < 2 {
		return worse, 0
	}
	level := min(Alpha, 2*Alpha/float64(k-1)) // two-sided
	differ := k == 2 || omnibus() < Alpha
	for i := range k {
		if i == best {
			continue
		}
		d := test(i, level)
		repeats = max(repeats, d.MinRepeats)
		worse[i] = differ && d.MinRepeats == 0 && d.Sign > 0 && d.P < level
	}
	return worse, repeats
}

// kruskalWallis returns the p-value of all samples having one distribution.
func kruskalWallis(samples [][]float64) float64 {
	sums, squares := rankSums(samples)
	var n, groups, between float64
	for i, s := range samples {
		if len(s) > 0 {
			n += float64(len(s))
			groups++
			between += sums[i] * sums[i] / float64(len(s))
		}
	}
	centre := n * (n + 1) * (n + 1) / 4
	if groups < 2 || squares <= centre {
		return 1
	}
	h := (n - 1) * max(0, between-centre) / (squares - centre)
	return mathext.GammaIncRegComp((groups-1)/2, h/2)
}

// rankSums ranks all values together, equal ones at their mean rank. It returns
// each sample's sum of ranks, and the sum of all ranks' squares.
func rankSums(samples [][]float64) (sums []float64, squares float64) {
	type entry struct {
		value  float64
		sample int
	}
	var all []entry
	for i, s := range samples {
		for _, value := range s {
			all = append(all, entry{value, i})
		}
	}
	slices.SortFunc(all, func(a, b entry) int { return cmp.Compare(a.value, b.value) })
	sums = make([]float64, len(samples))
	for from := 0; from < len(all); {
		to := from + 1
		for to < len(all) && all[to].value == all[from].value {
			to++
		}
		rank := float64(from+1+to) / 2
		for _, e := range all[from:to] {
			sums[e.sample] += rank
			squares += rank * rank
		}
		from = to
	}
	return sums, squares
}
