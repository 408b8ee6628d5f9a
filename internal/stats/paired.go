package stats

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// maxExactPairs bounds the exact distribution, whose cost is cubic. Past it the
// normal approximation is within 0.001 at the 5% level.
const maxExactPairs = 50

// Blocked holds one value for each block, such as a topology that all samples share.
type Blocked map[int]float64

func (b Blocked) values() []float64 { return slices.Collect(maps.Values(b)) }

// ComparePaired tests whether a and b differ within their common blocks, by
// Wilcoxon's signed-rank test. Values may be infinite.
func ComparePaired(a, b Blocked) Difference { return comparePairedAt(a, b, Alpha) }

// comparePairedAt falls back on the unpaired test where the pairs are too few to
// reach level. That choice depends on no value, so the false-positive rate holds.
func comparePairedAt(a, b Blocked, level float64) Difference {
	var differences []float64
	for block, x := range a {
		if y, ok := b[block]; ok {
			differences = append(differences, relativeDifference(x, y))
		}
	}
	minPairs := 1
	for math.Ldexp(2, -minPairs) >= level {
		minPairs++
	}
	if len(differences) >= minPairs {
		return signedRank(differences)
	}
	unpaired := compareAt(a.values(), b.values(), level)
	if unpaired.P >= level {
		unpaired.MinRepeats = minPairs // the blocks' own differences may hide a real one
	}
	return unpaired
}

// relativeDifference orders pairs as their ratios do, so that slow topologies
// weigh no more than fast ones. It lies between −1 and 1.
func relativeDifference(x, y float64) float64 {
	if x == y || math.IsInf(x, 0) || math.IsInf(y, 0) {
		return float64(cmp.Compare(x, y))
	}
	return (x - y) / (math.Abs(x) + math.Abs(y))
}

func signedRank(differences []float64) Difference {
	var magnitudes [][]float64
	differences = slices.DeleteFunc(differences, func(d float64) bool { return d == 0 })
	for _, d := range differences {
		magnitudes = append(magnitudes, []float64{math.Abs(d)})
	}
	ranks, squares := rankSums(magnitudes)
	var positive, negative float64
	for i, d := range differences {
		if d > 0 {
			positive += ranks[i]
		} else {
			negative += ranks[i]
		}
	}
	result := Difference{Sign: cmp.Compare(positive, negative), Paired: true}
	if len(ranks) <= maxExactPairs {
		result.P = 2 * signedRankTail(ranks, min(positive, negative))
	} else {
		// Half the gap is the distance from the mean; 0.5 corrects for continuity.
		result.P = 2 * distuv.UnitNormal.Survival((math.Abs(positive-negative)/2-0.5)/math.Sqrt(squares/4))
	}
	result.P = min(1, result.P)
	return result
}

// signedRankTail returns the probability that a random subset of ranks sums to
// at most limit. Ranks are doubled, since tied ones end in a half.
func signedRankTail(ranks []float64, limit float64) float64 {
	subsets := make([]float64, int(2*limit)+1)
	subsets[0] = 1
	for _, rank := range ranks {
		step := int(2 * rank)
		for sum := len(subsets) - 1; sum >= step; sum-- {
			subsets[sum] += subsets[sum-step]
		}
	}
	total := 0.0
	for _, count := range subsets {
		total += count
	}
	return math.Ldexp(total, -len(ranks))
}

// WorsePaired is [Worse] for samples that share their blocks. Friedman's test and
// the signed-rank test replace those of Kruskal-Wallis and Mann-Whitney.
func WorsePaired(samples []Blocked, best int) (worse []bool, repeats int) {
	return worseThan(len(samples), best,
		func() float64 { return friedman(samples) },
		func(i int, level float64) Difference { return comparePairedAt(samples[i], samples[best], level) })
}

// friedman returns the p-value of all samples being alike, over the blocks that
// every sample has. Empty samples are left out.
func friedman(samples []Blocked) float64 {
	samples = slices.DeleteFunc(slices.Clone(samples), func(s Blocked) bool { return len(s) == 0 })
	if len(samples) < 2 {
		return 1
	}
	k := float64(len(samples))
	meanRank := (k + 1) / 2
	deviations := make([]float64, len(samples))
	variation := 0.0
	for block := range samples[0] {
		var row [][]float64
		for _, s := range samples {
			if value, ok := s[block]; ok {
				row = append(row, []float64{value})
			}
		}
		if len(row) < len(samples) {
			continue
		}
		ranks, squares := rankSums(row)
		variation += squares - k*meanRank*meanRank
		for i, rank := range ranks {
			deviations[i] += rank - meanRank
		}
	}
	if variation == 0 {
		return 1
	}
	between := 0.0
	for _, deviation := range deviations {
		between += deviation * deviation
	}
	return mathext.GammaIncRegComp((k-1)/2, (k-1)*between/variation/2)
}
