package results

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ticplab/ticplab/metric"
)

func (collectionKind) findings(e *experiment, tolerance float64) []string {
	if !slices.ContainsFunc(e.workloads, func(w *workload) bool { return len(w.measuredContenders()) > 0 }) {
		return []string{e.noFigureText()}
	}
	var texts []string
	if len(e.workloads) > maxDetailedWorkloads {
		texts = append([]string{e.rankingSummary()}, optimaSummaries(e.optima(tolerance), tolerance)...)
	} else {
		for _, w := range e.workloads {
			texts = append(texts, e.inWorkload(w, e.rankingText(w)))
			for _, o := range w.optima(tolerance) {
				texts = append(texts, e.inWorkload(w, o.text(tolerance)))
			}
		}
	}
	if warning := e.untunedWarning(); warning != "" {
		texts = append(texts, warning)
	}
	return texts
}

// sentenceName names a cell's contender in a sentence, as "delegated ticp".
func (c *cell) sentenceName() string {
	name := cmp.Or(c.protocolSchema().Label, c.protocol)
	for _, key := range c.variantKeys() {
		name = c.setting(key).Variant + " " + name
	}
	return name
}

// describe names a measured contender with the settings that it is judged at.
// A baseline is "the best" only after a sweep.
func (c *contender) describe() string {
	name := c.best.sentenceName() + bracketed(c.best.experiment.labels.settingsAndFacts(c.best))
	if c.isBestBaseline() {
		return "the best " + name
	}
	return name
}

// subject is describe at the start of a sentence. A protocol's name keeps its case.
func (c *contender) subject() string {
	if c.best.sentenceName() == c.best.protocol && !c.isBestBaseline() {
		return c.describe()
	}
	return capitalized(c.describe())
}

func (c *contender) median() float64 {
	judged, _ := c.judgedSample()
	return judged.median(c.cells[0].experiment.rankBy.read)
}

// ranked returns the contenders that have a figure, the best first.
func (w *workload) ranked() []*contender {
	return slices.DeleteFunc(w.byRank(), func(c *contender) bool { return c.best == nil || math.IsNaN(c.median()) })
}

// leads says that a contender has the best value of m, if a test shows that.
func (m measure) leads() string {
	if m.Metric == metric.Duration {
		return "is fastest"
	}
	return "has the " + m.superlative() + " " + m.String()
}

func (m measure) superlative() string {
	if m.Better == metric.Higher {
		return "highest"
	}
	return "lowest"
}

func (e *experiment) rankingText(w *workload) string {
	ranked, by := w.ranked(), e.rankBy
	var sentences []string
	switch len(ranked) {
	case 0:
		if !slices.ContainsFunc(w.contenders, func(c *contender) bool { return c.disturbanceText() != "" }) {
			return "No trial succeeded."
		}
	case 1:
		sentences = append(sentences, fmt.Sprintf("%s has a median %s of %s.", ranked[0].subject(), by, by.quantity(ranked[0].median())))
	default:
		sentences = append(sentences, w.leaderText(ranked), w.othersText(ranked))
	}
	var samples []sample
	for _, c := range w.contenders {
		if judged, _ := c.judgedSample(); slices.Contains(ranked, c) {
			samples = append(samples, judged)
		} else {
			sentences = append(sentences, cmp.Or(c.disturbanceText(), "No trial of "+c.cells[0].sentenceName()+" succeeded."))
		}
	}
	return joined(" ", append(sentences, caveatText(samples...))...)
}

// disturbanceText is empty unless the testbed spoiled all the trials by which c would be ranked.
func (c *contender) disturbanceText() string {
	name := c.cells[0].sentenceName()
	switch {
	case slices.Concat(sweptSamples(c.cells)...).allDisturbed():
		return "Every trial of " + name + " was disturbed."
	case c.best != nil && c.best.confirmed.allDisturbed():
		return "Every confirmation trial of " + name + " was disturbed."
	}
	return ""
}

// leaderText sets the leader against the baseline, or against the runner-up if
// the baseline leads. It claims the lead only if that over the runner-up is significant.
func (w *workload) leaderText(ranked []*contender) string {
	leader, runnerUp, rival := ranked[0], ranked[1], w.baseline()
	if rival == leader || !slices.Contains(ranked, rival) {
		rival = runnerUp
	}
	by := leader.best.experiment.rankBy
	lead, gap := leader.against(runnerUp), leader.against(rival)
	figure := by.quantity(leader.median())
	if lead.verdict == significant && gap.verdict == significant {
		return fmt.Sprintf("%s %s: %s, %s %s.", leader.subject(), by.leads(), figure, relativeTo(gap.ratio), rival.describe())
	}
	if rival == runnerUp && figure == by.quantity(rival.median()) {
		return fmt.Sprintf("%s and %s tie, with a median %s of %s.", leader.subject(), rival.describe(), by, figure)
	}
	text := fmt.Sprintf("%s has the %s median %s: %s, %s %s.", leader.subject(), by.superlative(), by, figure, relativeTo(gap.ratio), rival.describe())
	doubt, over := gap, "That difference"
	if gap.verdict == significant {
		doubt = lead
		over = fmt.Sprintf("Its lead over %s (%s)", runnerUp.best.sentenceName(), by.quantity(runnerUp.median()))
	}
	return text + " " + over + " " + doubt.doubtText() + "."
}

// doubtText ends a sentence about a difference that is not shown to be real.
func (c contrast) doubtText() string {
	switch c.verdict {
	case unconfirmed:
		return "is untested, because the best cells were not confirmed in new trials"
	case tooFew:
		return fmt.Sprintf("is untested: a significance test needs %d repeats", c.minRepeats)
	default:
		return "is not significant"
	}
}

// othersText gives the ratios to the baseline that leaderText has not.
func (w *workload) othersText(ranked []*contender) string {
	baseline := w.baseline()
	if !slices.Contains(ranked, baseline) {
		return ""
	}
	rest := ranked[1:]
	if baseline == ranked[0] {
		rest = ranked[2:]
	}
	var clauses []string
	for _, c := range rest {
		if c == baseline {
			continue
		}
		gap := c.against(baseline)
		clause := differenceText(gap.ratio) + " for " + c.best.sentenceName()
		if gap.verdict == notSignificant {
			clause += " (not significant)"
		} else if gap.verdict != significant {
			clause += " (untested)"
		}
		if !math.IsNaN(gap.ratio) {
			clauses = append(clauses, clause)
		}
	}
	if len(clauses) == 0 {
		return ""
	}
	return fmt.Sprintf("Compared with %s, the %s is %s.", baseline.best.sentenceName(), baseline.best.experiment.rankBy, andList(clauses))
}

// rankingSummary counts who leads, over many workloads.
func (e *experiment) rankingSummary() string {
	minRepeats := 0
	var medians []float64
	var samples []sample
	wins, contested := map[string]int{}, false
	for _, w := range e.workloads {
		ranked := w.ranked()
		for _, c := range w.contenders {
			judged, _ := c.judgedSample()
			samples = append(samples, judged)
		}
		if len(ranked) == 0 {
			continue
		}
		medians = append(medians, ranked[0].median())
		contested = contested || len(w.contenders) > 1
		if len(ranked) == 1 {
			continue
		}
		lead := ranked[0].against(ranked[1])
		minRepeats = max(minRepeats, lead.minRepeats)
		if lead.verdict == significant {
			wins[ranked[0].best.sentenceName()]++
		}
	}
	if len(medians) == 0 {
		return e.noFigureText()
	}
	span := e.rankBy.spanText(len(e.workloads), medians)
	if !contested {
		return joined(" ", span, caveatText(samples...))
	}
	return joined(" ", winsText(wins, len(e.workloads), e.rankBy), tooFewText(minRepeats), span, caveatText(samples...))
}

// winsText says how many of the workloads each contender has won.
func winsText(wins map[string]int, workloads int, by measure) string {
	names := sortedKeys(wins)
	slices.SortStableFunc(names, func(a, b string) int { return wins[b] - wins[a] })
	if len(names) == 0 {
		return fmt.Sprintf("No winner is clear in any of the %d workloads.", workloads)
	}
	clauses := []string{fmt.Sprintf("Of %d workloads, %s %s in %d", workloads, names[0], by.leads(), wins[names[0]])}
	undecided := workloads - wins[names[0]]
	for _, name := range names[1:] {
		clauses = append(clauses, fmt.Sprintf("%s in %d", name, wins[name]))
		undecided -= wins[name]
	}
	if undecided == 0 {
		return andList(clauses) + "."
	}
	return fmt.Sprintf("%s. No winner is clear in the other %d.", andList(clauses), undecided)
}

// untunedWarning is empty unless a declared baseline has rivals and was not swept.
func (e *experiment) untunedWarning() string {
	for _, w := range e.workloads {
		if baseline := w.baseline(); baseline != nil && baseline.best != nil {
			if warning := baseline.untunedWarning(); warning != "" {
				return warning
			}
		}
	}
	return ""
}
