package stats

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func blocked(values ...float64) Blocked {
	b := Blocked{}
	for i, value := range values {
		b[i] = value
	}
	return b
}

// Of the 2^n sign patterns, 1 has a rank sum of 0, 2 of at most 1, and 25 of 1024 at most 8.
func TestSignedRankHasTheKnownAnswers(t *testing.T) {
	for want, differences := range map[float64][]float64{
		2. / 64:    {1, 2, 3, 4, 5, 6},
		4. / 64:    {-1, 2, 3, 4, 5, 6},
		50. / 1024: {1, 2, 3, 4, 5, 6, 7, -8, 9, 10},
		2. / 16:    {0, 0, 1, 1, 1, 1},
		1:          {0, 0, 0, 0, 0, 0},
	} {
		if got := signedRank(differences); math.Abs(got.P-want) > 1e-12 {
			t.Errorf("%v: p = %v, want %v", differences, got.P, want)
		}
	}
}

func TestTheNormalApproximationMeetsTheExactTail(t *testing.T) {
	ranks := upTo(maxExactPairs+1, 1)
	differences, negative := slices.Clone(ranks), 0.0
	for i, rank := range ranks {
		if rank <= 29 {
			differences[i] = -rank
			negative += rank
		}
	}
	exact := 2 * signedRankTail(ranks, negative)
	if got := signedRank(differences).P; math.Abs(got-exact) > 0.001 || exact < 0.01 || exact > 0.1 {
		t.Errorf("approximately %v, exactly %v", got, exact)
	}
}

// Four blocks that rank three samples alike give chi-square 8, so p = exp(−4).
func TestFriedman(t *testing.T) {
	if p := friedman([]Blocked{blocked(1, 10, 20, 30), blocked(2, 11, 21, 31), blocked(3, 12, 22, 32)}); math.Abs(p-math.Exp(-4)) > 1e-9 {
		t.Errorf("p = %v", p)
	}
}

func TestTooFewPairsFallBackOnTheUnpairedTest(t *testing.T) {
	if d := ComparePaired(blocked(1, 2, 3, 4), blocked(5, 6, 7, 8)); d.Paired || math.Abs(d.P-2./70) > 1e-9 {
		t.Errorf("%+v", d)
	}
	if d := ComparePaired(blocked(1, 3, 5, 7), blocked(2, 4, 6, 8)); d.MinRepeats != 6 {
		t.Errorf("overlapping samples: %+v", d)
	}
}

// redrawn returns samples on n shared topologies, which differ far more than the samples do.
func redrawn(random *rand.Rand, n int, factors ...float64) []Blocked {
	samples := make([]Blocked, len(factors))
	for block := range n {
		topology := math.Exp(random.NormFloat64())
		for i, factor := range factors {
			if block == 0 {
				samples[i] = Blocked{}
			}
			samples[i][block] = topology * factor * (1 + 0.02*random.ExpFloat64())
		}
	}
	return samples
}

func TestPairingKeepsTheFalsePositiveRateAndFindsSmallDifferences(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	const runs = 2000
	for _, n := range []int{4, 6, 10, 30, 80} {
		var falsePairs, falseSweeps, found, foundUnpaired int
		for range runs {
			s := redrawn(random, n, 1, 1, 1, 1, 1, 1.15)
			if ComparePaired(s[0], s[1]).Significant() {
				falsePairs++
			}
			var values [][]float64
			for _, one := range s[:5] {
				values = append(values, one.values())
			}
			if worse, _ := WorsePaired(s[:5], lowest(values)); slices.Contains(worse, true) {
				falseSweeps++
			}
			if d := ComparePaired(s[5], s[0]); d.Significant() && d.Sign > 0 {
				found++
			}
			if Compare(s[5].values(), s[0].values()).Significant() {
				foundUnpaired++
			}
		}
		t.Logf("n=%d: false positives %.1f%% of pairs, %.1f%% of sweeps; a 15%% gap found in %.0f%%, unpaired %.0f%%",
			n, 100.*float64(falsePairs)/runs, 100.*float64(falseSweeps)/runs, 100.*float64(found)/runs, 100.*float64(foundUnpaired)/runs)
		// 6.3% is 5% plus 2.6 standard errors.
		if limit := runs * 63 / 1000; falsePairs > limit || falseSweeps > limit || n >= 6 && found < runs*95/100 {
			t.Errorf("n=%d: %d and %d false positives, %d found, of %d", n, falsePairs, falseSweeps, found, runs)
		}
	}
}
