package results

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ticplab/ticplab/metric"
)

func (flowKind) findings(e *experiment, tolerance float64) []string {
	texts := e.flowFindings(tolerance)
	switch {
	case !e.anyFlow(Flow.lacksGoodput):
		return texts
	case e.has(metric.WireRate):
		return append(texts, wireRateRemark)
	}
	return append(texts, "A program reports no goodput, and the wire rate is not measured on real hosts, so the program is not ranked by throughput. Give the program a goodput_bps metric.")
}

func (e *experiment) flowFindings(tolerance float64) []string {
	if bestCell(e.cells, e.rankBy) == nil {
		return []string{e.noFigureText()}
	}
	if len(e.workloads) > maxDetailedWorkloads {
		texts := []string{joined(" ", e.flowSummary(e.rankBy, tolerance), e.fairnessText(e.cells, e.flowCellTitle), caveatText(sweptSamples(e.cells)...))}
		for _, m := range e.headlineMeasures()[1:] {
			texts = append(texts, e.flowSummary(m, tolerance))
		}
		return texts
	}
	var texts []string
	others := e.headlineMeasures()[1:]
	for _, w := range e.workloads {
		cells := w.cellsByRank()
		text := joined(" ", e.flowRankingText(w, e.rankBy, tolerance), e.fairnessText(cells, e.flowCellName), caveatText(sweptSamples(cells)...))
		texts = append(texts, e.inWorkload(w, text))
		for _, m := range others {
			if w.assessment(m, tolerance).best != nil {
				texts = append(texts, e.inWorkload(w, e.flowRankingText(w, m, tolerance)))
			}
		}
		if loss := e.lossText(w); loss != "" {
			texts = append(texts, e.inWorkload(w, loss))
		}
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

// totalLabelled labels a rate as a total where it sums several flows.
func totalLabelled(by measure, c *cell) measure {
	if (by.Metric == metric.Goodput || by.Metric == metric.WireRate) && len(dataFlows(c.swept.firstOK().Flows)) > 1 {
		by.Label = "total " + by.String()
	}
	return by
}

func (e *experiment) flowRankingText(w *workload, by measure, tolerance float64) string {
	a, cells := w.assessment(by, tolerance), cellsBy(w.cells, by)
	if a.best == nil {
		return "There is no result."
	}
	by = totalLabelled(by, a.best)
	median := func(c *cell) float64 { return c.swept.median(by.read) }
	name, figure := e.flowCellName(a.best), by.quantity(median(a.best))
	others := slices.DeleteFunc(slices.Clone(cells), func(c *cell) bool { return c == a.best || a.closeness[c] == unmeasured })
	if len(others) == 0 {
		return fmt.Sprintf("%s has a %s of %s.", name, by.medianName(), figure)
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
		return fmt.Sprintf("All %d cells are within %s of the %s %s, %s.", len(near), toleranceText(tolerance), by.superlative(), by, figure)
	case len(near) > 3:
		text = fmt.Sprintf("%d of %d cells are within %s of the %s %s, which is %s with %s.",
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
		text = fmt.Sprintf("%s has the %s %s: %s. Its lead over %s, at %s, %s.",
			name, by.superlative(), by.medianName(), figure, e.flowCellName(runnerUp), by.quantity(median(runnerUp)), doubt.doubtText())
	}
	if a.closeness[worst] > withinTolerance && (worst != runnerUp || len(near) > 1) {
		text += fmt.Sprintf(" The worst is %s, with %s.", e.flowCellName(worst), by.quantity(median(worst)))
	}
	return text
}

// notableLoss is far more than congestion control needs to find a link's rate.
const notableLoss = 0.05

// lossText names the cell that loses most, since goodput and delay do not show heavy loss.
func (e *experiment) lossText(w *workload) string {
	loss := measureOf(metric.Loss)
	if !e.has(loss.Metric) || e.rankBy.Metric == loss.Metric {
		return ""
	}
	var worst *cell
	most := notableLoss
	for _, c := range w.cells {
		if median := c.swept.median(loss.read); median > most {
			worst, most = c, median
		}
	}
	if worst == nil {
		return ""
	}
	return fmt.Sprintf("%s loses %s of its packets.", e.flowCellName(worst), percent(most))
}

// fairnessText says how the flows share, if several are on together.
func (e *experiment) fairnessText(cells []*cell, name func(*cell) string) string {
	median := func(c *cell) float64 { return c.swept.median(fairness) }
	cells = slices.DeleteFunc(slices.Clone(cells), func(c *cell) bool { return len(dataFlows(c.swept.firstOK().Flows)) < 2 || math.IsNaN(median(c)) })
	if len(cells) == 0 {
		return ""
	}
	slices.SortStableFunc(cells, func(a, b *cell) int { return cmp.Compare(median(a), median(b)) })
	least, most := cells[0], last(cells)
	const opening = "While all flows run, the slowest flow gets "
	if percent(median(least)) == percent(median(most)) {
		return opening + percent(median(least)) + " of an equal share."
	}
	return fmt.Sprintf(opening+"from %s of an equal share with %s to %s with %s.", percent(median(least)), name(least), percent(median(most)), name(most))
}

// flowSummary counts who leads, over many workloads.
func (e *experiment) flowSummary(by measure, tolerance float64) string {
	wins, contested := map[string]int{}, false
	var medians []float64
	minRepeats := 0
	for _, w := range e.workloads {
		cells, a := w.cells, w.assessment(by, tolerance)
		if a.best == nil {
			continue
		}
		medians = append(medians, a.best.swept.median(by.read))
		contested = contested || len(cells) > 1
		minRepeats = max(minRepeats, a.minRepeats)
		if len(cells) > 1 && !slices.ContainsFunc(cells, func(c *cell) bool { return c != a.best && a.closeness[c] < worse }) {
			wins[e.flowCellName(a.best)]++
		}
	}
	by = totalLabelled(by, e.cells[0])
	span := by.spanText(len(e.workloads), medians)
	if !contested {
		return span
	}
	return joined(" ", winsText(wins, len(e.workloads), by), tooFewText(minRepeats), span)
}
