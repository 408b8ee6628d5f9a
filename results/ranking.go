package results

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ticplab/ticplab/internal/stats"
)

// verdict says what a ratio of two medians is worth.
type verdict string

const (
	isBaseline     verdict = "baseline"
	significant    verdict = "significant"
	notSignificant verdict = "not significant"
	tooFew         verdict = "too few repeats"
	unconfirmed    verdict = "unconfirmed"
	noFigure       verdict = "no figure"
)

// contrast is one sample set against another.
type contrast struct {
	ratio, p   float64 // NaN where there is none
	verdict    verdict
	minRepeats int // where the repeats are too few
	paired     bool
}

func noContrast(v verdict) contrast { return contrast{ratio: math.NaN(), p: math.NaN(), verdict: v} }

// contrastSamples calls a difference significant only if it also holds with the
// trials that did not succeed counted as infinitely bad.
func contrastSamples(s, against sample, by measure, paired bool) contrast {
	test := func(a, b sample) stats.Difference {
		if paired {
			return stats.ComparePaired(a.costsByRepeat(by), b.costsByRepeat(by))
		}
		return stats.Compare(a.costs(by), b.costs(by))
	}
	withFigure := func(s sample) sample {
		return slices.DeleteFunc(slices.Clone(s), func(t *Trial) bool { return math.IsInf(by.cost(t), 0) })
	}
	a, b := s.median(by.read), against.median(by.read)
	if math.IsNaN(a) || math.IsNaN(b) {
		return noContrast(noFigure)
	}
	// Ranks and medians can point apart.
	holds := func(d stats.Difference) bool { return d.Significant() && d.Sign == cmp.Compare(by.Cost(a), by.Cost(b)) }
	d := test(withFigure(s), withFigure(against))
	c := contrast{ratio: a / positiveOrNaN(b), p: d.P, verdict: notSignificant, minRepeats: d.MinRepeats, paired: d.Paired}
	switch {
	case d.MinRepeats > 0:
		c.verdict = tooFew
		c.p = math.NaN()
	case holds(d):
		withFailures := test(s, against)
		c.p = max(c.p, withFailures.P)
		if withFailures.MinRepeats == 0 && holds(withFailures) {
			c.verdict = significant
		}
	}
	return c
}

// ranking is a contender at its best cell, beside the workload's baseline.
type ranking struct {
	*contender
	baseline *contender
	contrast
	rank int // from 1; equal medians share one
}

// judgedSample returns the trials that a contender is judged by, and whether they
// had no part in choosing its best cell.
func (c *contender) judgedSample() (s sample, fresh bool) {
	switch {
	case c.best == nil:
		for _, cell := range c.cells {
			s = append(s, cell.swept...)
		}
		return s, false
	case len(c.best.confirmed) > 0:
		return c.best.confirmed, true
	}
	return c.best.swept, !c.hasChoice()
}

// baseline returns the protocol that declares itself one, or else the first
// contender. It is nil where there is nothing to compare.
func (w *workload) baseline() *contender {
	candidates := measured(w.rivals)
	if len(w.rivals) < 2 || len(candidates) == 0 {
		return nil
	}
	if i := slices.IndexFunc(w.rivals, (*contender).isBaseline); i >= 0 {
		return w.rivals[i]
	}
	return candidates[0]
}

// title tells a rival from the others of its workload.
func (c *contender) title() string {
	if e := c.cells[0].experiment; e.schema.Kind == FlowExperiment {
		return e.cellName(c.cells[0])
	}
	return c.name
}

// against compares two contenders at their best cells.
func (c *contender) against(other *contender) contrast {
	e := c.cells[0].experiment
	own, fresh := c.judgedSample()
	theirs, freshToo := other.judgedSample()
	result := contrastSamples(own, theirs, e.rankBy, e.schema.Paired)
	if result.verdict != noFigure && (!fresh || !freshToo) {
		result.verdict = unconfirmed
		result.p = math.NaN()
	}
	return result
}

// byRank returns the rivals, the best first, ranked as their settings are.
func (w *workload) byRank() []*contender {
	return sortedByCost(w.rivals, w.contenders[0].cells[0].experiment.rankBy, func(c *contender) sample {
		judged, _ := c.judgedSample()
		return judged
	})
}

// cellsByRank returns the cells of all contenders, the best first.
func (w *workload) cellsByRank() []*cell { return cellsBy(w.cells, w.cells[0].experiment.rankBy) }

// cellsBy returns a copy of cells, the best in the sweep first.
func cellsBy(cells []*cell, by measure) []*cell {
	return sortedByCost(cells, by, func(c *cell) sample { return c.swept })
}

func sortedByCost[T comparable](items []T, by measure, sampleOf func(T) sample) []T {
	scores := make(map[T][3]float64, len(items))
	for _, item := range items {
		scores[item] = sampleOf(item).score(by)
	}
	return slices.SortedStableFunc(slices.Values(items), func(a, b T) int {
		x, y := scores[a], scores[b]
		return slices.Compare(x[:], y[:])
	})
}

// rankings has the contenders in the order of their rank, and is empty where
// there is nothing to compare.
func (w *workload) rankings() []ranking {
	baseline := w.baseline()
	if baseline == nil {
		return nil
	}
	var rankings []ranking
	for i, c := range w.byRank() {
		s := ranking{contender: c, baseline: baseline, contrast: noContrast(isBaseline), rank: i + 1}
		if c != baseline {
			s.contrast = c.against(baseline)
		}
		if i > 0 && c.best != nil && s.medianText() == last(rankings).medianText() {
			s.rank = last(rankings).rank
		}
		rankings = append(rankings, s)
	}
	return rankings
}

func (s ranking) medianText() string {
	judged, _ := s.judgedSample()
	return s.cells[0].experiment.rankBy.text(judged)
}

func (s ranking) caveats(howToConfirm string) []string {
	judged, fresh := s.judgedSample()
	caveats := judged.caveats()
	if s.best == nil {
		return caveats
	}
	if warning := s.baseline.untunedWarning(); warning != "" {
		caveats = append(caveats, warning)
	}
	if len(s.best.confirmed) > 0 && !s.best.swept.allOK() {
		caveats = append(caveats, fmt.Sprintf("In the sweep, only %d of this cell's %s succeeded.",
			len(s.best.swept.with(OK)), counted(len(s.best.swept), "trial")))
	}
	if !fresh || s.verdict == unconfirmed {
		caveats = append(caveats, "Unconfirmed: the best cell was not measured again in new trials. "+
			"The best of several noisy cells looks better than it is, so the ratio is not tested. "+howToConfirm)
	}
	return caveats
}

// howToConfirm is the next step for a best cell that was not run again.
func (r *Run) howToConfirm() string {
	switch {
	case len(r.Dirs) > 1 || r.shard().n > 1:
		return "A shard cannot know the best cells. For a test, join the shards with ticplab merge, and finish that run with ticplab run --resume."
	case r.Manifest.Unfinished:
		return "For a test, finish the run with ticplab run --resume."
	}
	return "For a test, run the suite with confirm above 0."
}
