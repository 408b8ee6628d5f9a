package results

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

func (flowKind) findings(e *experiment, tolerance float64) []string {
	if bestCell(e.cells, e.rankBy) == nil {
		return []string{e.noFigureText()}
	}
	if len(e.workloads) > maxDetailedWorkloads {
		return []string{joined(" ", e.flowSummary(tolerance), e.fairnessText(e.cells, e.flowCellTitle), caveatText(sweptSamples(e.cells)...))}
	}
	var texts []string
	for _, w := range e.workloads {
		cells := w.cellsByRank()
		text := joined(" ", e.flowRankingText(cells, tolerance), e.fairnessText(cells, e.flowCellName), caveatText(sweptSamples(cells)...))
		texts = append(texts, e.inWorkload(w, text))
	}
	return texts
}

func sweptSamples(cells []*cell) []sample {
	samples := make([]sample, len(cells))
	for i, c := range cells {
		samples[i] = c.swept
	}
	return samples
}

func (e *experiment) flowCellName(c *cell) string {
	return c.contender + bracketed(e.labels.settingsAndFacts(c))
}

func (e *experiment) flowCellTitle(c *cell) string {
	return c.contender + bracketed(joined(" ", e.labels.settingsAndFacts(c), e.labels.workload(c)))
}

// flowMeasure is the ranking metric, labelled as a total where it sums several flows.
func (e *experiment) flowMeasure(c *cell) measure {
	by := e.rankBy
	if by.Metric == goodputMeasure.Metric && len(c.swept.firstOK().Flows) > 1 {
		by.Label = "total goodput"
	}
	return by
}

// flowRankingText takes cells in the order of their rank.
func (e *experiment) flowRankingText(cells []*cell, tolerance float64) string {
	a := e.assess(cells, tolerance)
	if a.best == nil {
		return "There is no figure."
	}
	by := e.flowMeasure(a.best)
	median := func(c *cell) float64 { return c.swept.median(by.read) }
	name, figure := e.flowCellName(a.best), by.quantity(median(a.best))
	others := slices.DeleteFunc(slices.Clone(cells), func(c *cell) bool { return c == a.best || a.closeness[c] == unmeasured })
	if len(others) == 0 {
		return fmt.Sprintf("%s has a median %s of %s.", name, by, figure)
	}
	near := []string{name}
	for _, c := range others {
		if a.closeness[c] <= withinTolerance {
			near = append(near, e.flowCellName(c))
		}
	}
	runnerUp, worst := others[0], last(others)
	var text string
	switch {
	case len(near) > len(others) && len(near) > 2:
		return fmt.Sprintf("All %d combinations are within %s of the %s %s, %s.", len(near), toleranceText(tolerance), by.superlative(), by, figure)
	case len(near) > 3:
		text = fmt.Sprintf("%d of %d combinations are within %s of the %s %s, which is %s with %s.",
			len(near), len(others)+1, toleranceText(tolerance), by.superlative(), by, figure, name)
	case len(near) > 1:
		text = fmt.Sprintf("%s are within %s of the %s %s, %s.", andList(near), toleranceText(tolerance), by.superlative(), by, figure)
	case a.closeness[runnerUp] == worse:
		text = fmt.Sprintf("%s %s: %s, %s %s.", name, by.leads(), figure, relativeTo(median(a.best)/median(runnerUp)), e.flowCellName(runnerUp))
	default:
		doubt := contrast{verdict: notSignificant, minRepeats: a.minRepeats}
		if a.minRepeats > 0 {
			doubt.verdict = tooFew
		}
		text = fmt.Sprintf("%s has the %s median %s: %s. Its lead over %s, at %s, %s.",
			name, by.superlative(), by, figure, e.flowCellName(runnerUp), by.quantity(median(runnerUp)), doubt.doubtText())
	}
	if a.closeness[worst] > withinTolerance && (worst != runnerUp || len(near) > 1) {
		text += fmt.Sprintf(" Last is %s, at %s.", e.flowCellName(worst), by.quantity(median(worst)))
	}
	return text
}

// fairnessText says how the flows share, if several are on together.
func (e *experiment) fairnessText(cells []*cell, name func(*cell) string) string {
	median := func(c *cell) float64 { return c.swept.median(fairness) }
	cells = slices.DeleteFunc(slices.Clone(cells), func(c *cell) bool { return len(c.swept.firstOK().Flows) < 2 || math.IsNaN(median(c)) })
	if len(cells) == 0 {
		return ""
	}
	slices.SortStableFunc(cells, func(a, b *cell) int { return cmp.Compare(median(a), median(b)) })
	least, most := cells[0], last(cells)
	const opening = "While all flows are on, the slowest gets "
	if percent(median(least)) == percent(median(most)) {
		return opening + percent(median(least)) + " of an equal share."
	}
	return fmt.Sprintf(opening+"from %s of an equal share with %s to %s with %s.", percent(median(least)), name(least), percent(median(most)), name(most))
}

// flowSummary counts who leads, over many workloads.
func (e *experiment) flowSummary(tolerance float64) string {
	wins, contested := map[string]int{}, false
	var medians []float64
	for _, w := range e.workloads {
		cells := w.cellsByRank()
		a := e.assess(cells, tolerance)
		if a.best == nil {
			continue
		}
		medians = append(medians, a.best.swept.median(e.rankBy.read))
		contested = contested || len(cells) > 1
		if len(cells) > 1 && !slices.ContainsFunc(cells, func(c *cell) bool { return c != a.best && a.closeness[c] < worse }) {
			wins[e.flowCellName(a.best)]++
		}
	}
	by := e.flowMeasure(e.cells[0])
	span := by.spanText(len(e.workloads), medians)
	if !contested {
		return span
	}
	return winsText(wins, len(e.workloads), by) + " " + span
}
