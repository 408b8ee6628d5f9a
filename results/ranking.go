package results

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ticplab/ticplab/results/internal/stats"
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
	minRepeats int // repeats, where they are too few
}

func noContrast(v verdict) contrast { return contrast{ratio: math.NaN(), p: math.NaN(), verdict: v} }

func contrastOf(values, against []float64) contrast {
	if len(values) == 0 || len(against) == 0 {
		return noContrast(noFigure)
	}
	d, a, b := stats.Compare(values, against), stats.Median(values), stats.Median(against)
	c := contrast{ratio: a / positiveOrNaN(b), p: d.P, verdict: notSignificant, minRepeats: d.MinRepeats}
	switch {
	case d.MinRepeats > 0:
		c.verdict = tooFew
		c.p = math.NaN()
	case d.Significant() && d.Sign == cmp.Compare(a, b): // ranks and medians can point apart
		c.verdict = significant
	}
	return c
}

// contrastSamples calls a difference significant only if it also holds with the
// trials that did not go well counted as infinitely bad.
func contrastSamples(s, against sample, by measure) contrast {
	c := contrastOf(s.values(by.read), against.values(by.read))
	if c.verdict == significant && (!s.allOK() || !against.allOK()) {
		d := stats.Compare(s.costs(by), against.costs(by))
		c.p = max(c.p, d.P)
		if !d.Significant() || d.Sign != cmp.Compare(by.Cost(s.median(by.read)), by.Cost(against.median(by.read))) {
			c.verdict = notSignificant
		}
	}
	return c
}

// ranking is a contender at its best setting, beside the workload's baseline.
type ranking struct {
	*contender
	baseline *contender
	contrast
}

// judgedSample returns the trials that a contender is judged by, and whether they
// had no part in choosing its setting.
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

// rankings is empty where there is nothing to compare. The baseline is the
// protocol that declares itself one, or else the first contender.
func (w *workload) rankings() []ranking {
	if len(w.contenders) < 2 || len(w.measuredContenders()) == 0 {
		return nil
	}
	baseline := w.measuredContenders()[0]
	if i := slices.IndexFunc(w.contenders, (*contender).isBaseline); i >= 0 {
		baseline = w.contenders[i]
	}
	against, freshBaseline := baseline.judgedSample()
	var rankings []ranking
	for _, c := range w.contenders {
		s := ranking{c, baseline, noContrast(isBaseline)}
		if c != baseline {
			own, fresh := c.judgedSample()
			s.contrast = contrastSamples(own, against, c.cells[0].experiment.rankBy)
			if s.verdict != noFigure && (!fresh || !freshBaseline) {
				s.verdict = unconfirmed
				s.p = math.NaN()
			}
		}
		rankings = append(rankings, s)
	}
	return rankings
}

func (s ranking) caveats(howToConfirm string) []string {
	judged, fresh := s.judgedSample()
	caveats := judged.caveats()
	if s.best == nil {
		return caveats
	}
	if len(s.best.confirmed) > 0 && !s.best.swept.allOK() {
		caveats = append(caveats, fmt.Sprintf("In the sweep, only %d of this setting's %s went well.",
			len(s.best.swept.with(OK)), counted(len(s.best.swept), "trial")))
	}
	if !fresh || s.verdict == unconfirmed {
		caveats = append(caveats, "Unconfirmed: the best setting was not run again on fresh repeats. "+
			"Picking the best of several noisy settings flatters it, so no test is made. "+howToConfirm)
	}
	return caveats
}

// howToConfirm is the next step for a best setting that was not run again.
func (r *Run) howToConfirm() string {
	switch {
	case len(r.Dirs) > 1 || r.shard().n > 1:
		return "No shard knows the winners: for a test, run the suite again with only these settings and another seed."
	case r.Manifest.Unfinished:
		return "For a test, finish the run with ticplab run --resume."
	}
	return "For a test, run the suite with confirm above 0."
}
