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
	ratio, p float64 // NaN where there is none
	verdict  verdict
	need     int // repeats, where they are too few
}

func noContrast(v verdict) contrast { return contrast{ratio: math.NaN(), p: math.NaN(), verdict: v} }

func contrastOf(values, against []float64) contrast {
	if len(values) == 0 || len(against) == 0 {
		return noContrast(noFigure)
	}
	d, a, b := stats.Compare(values, against), stats.Median(values), stats.Median(against)
	c := contrast{ratio: a / known(b), p: d.P, verdict: notSignificant, need: d.Need}
	switch {
	case d.Need > 0:
		c.verdict = tooFew
		c.p = math.NaN()
	case d.Significant() && d.Sign == cmp.Compare(a, b): // ranks and medians can point apart
		c.verdict = significant
	}
	return c
}

// contrastDurations calls a difference significant only if it also holds with
// the trials that did not go well counted as endless.
func contrastDurations(s, against sample) contrast {
	c := contrastOf(s.durations(), against.durations())
	if c.verdict == significant && (!s.whole() || !against.whole()) {
		d := stats.Compare(s.penalized(), against.penalized())
		c.p = max(c.p, d.P)
		if !d.Significant() || d.Sign != cmp.Compare(c.ratio, 1) {
			c.verdict = notSignificant
		}
	}
	return c
}

// standing is a contender at its best setting, beside the workload's baseline.
type standing struct {
	*contender
	baseline *contender
	contrast
}

// evidence returns the trials that a contender is judged by, and whether they
// had no part in choosing its setting.
func (c *contender) evidence() (s sample, fresh bool) {
	switch {
	case c.best == nil:
		for _, cell := range c.cells {
			s = append(s, cell.swept...)
		}
		return s, false
	case len(c.best.confirmed) > 0:
		return c.best.confirmed, true
	}
	return c.best.swept, !c.chose()
}

// standings is empty where there is nothing to compare. The baseline is parallel
// TCP, or where the workload has none, the first contender.
func (w *workload) standings() []standing {
	if len(w.contenders) < 2 || len(w.rivals()) == 0 {
		return nil
	}
	baseline := w.rivals()[0]
	if i := slices.IndexFunc(w.contenders, func(c *contender) bool { return c.name == baselineProtocol }); i >= 0 {
		baseline = w.contenders[i]
	}
	against, freshBaseline := baseline.evidence()
	var standings []standing
	for _, c := range w.contenders {
		s := standing{c, baseline, noContrast(isBaseline)}
		if c != baseline {
			own, fresh := c.evidence()
			s.contrast = contrastDurations(own, against)
			if s.verdict != noFigure && (!fresh || !freshBaseline) {
				s.verdict = unconfirmed
				s.p = math.NaN()
			}
		}
		standings = append(standings, s)
	}
	return standings
}

func (s standing) caveats(howToConfirm string) []string {
	evidence, fresh := s.evidence()
	caveats := evidence.caveats()
	if s.best == nil {
		return caveats
	}
	if len(s.best.confirmed) > 0 && !s.best.swept.whole() {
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
