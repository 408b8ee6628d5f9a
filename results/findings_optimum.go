package results

import (
	"fmt"
	"math"
	"slices"

	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/setting"
)

// text says which values of the setting are good, and how bad the worst one is.
func (o optimum) text(tolerance float64) string {
	opening := "For " + o.best.sentenceName() + ", "
	if o.anyWillDo() {
		return opening + o.noDifferenceText(tolerance)
	}
	label, near := o.display().Label, o.values(tied, withinTolerance)
	var choice string
	switch {
	case len(near) == 1 && len(o.equivalent()) > 1:
		choice = fmt.Sprintf("the %s with the %s median is %s", label, o.best.experiment.rankBy.superlative(), o.value())
	case len(near) == 1:
		choice = fmt.Sprintf("the best %s is %s", label, o.value())
	case o.isRange(near):
		choice = fmt.Sprintf("any %s from %s is within %s of the best", label, o.rangeText(near), toleranceText(tolerance))
	default:
		choice = fmt.Sprintf("the %s can be %s and stay within %s of the best", label, conjoined(valueTexts(near), "or"), toleranceText(tolerance))
	}
	if len(near) > 1 && len(near) == len(o.values(tied, tied)) {
		choice = fmt.Sprintf("%s tie for the best %s", andList(valueTexts(near)), label)
	}
	return joined(" ", opening+joined("; ", choice, o.worstText())+".", o.doubtText(), o.edgeText())
}

func (o optimum) noDifferenceText(tolerance float64) string {
	label, tried := o.display().Label, o.rangeText(o.tried())
	_, cost := o.worst()
	switch {
	case len(o.values(tied, tied)) == len(o.choices):
		return fmt.Sprintf("the %s makes no difference here (tried: %s).", label, tried)
	case len(o.values(tied, withinTolerance)) == len(o.choices):
		return fmt.Sprintf("every %s tried (%s) is within %s of the best.", label, tried, toleranceText(tolerance))
	case math.IsInf(cost, 0):
		return fmt.Sprintf("the effect of the %s (tried: %s) is not significant.", label, tried)
	}
	return fmt.Sprintf("the effect of the %s (tried: %s) is not significant; the medians differ by up to %s.", label, tried, percent(cost))
}

func (o optimum) worstText() string {
	worst, cost := o.worst()
	if unmeasured := o.unmeasuredText(); unmeasured != "" {
		return unmeasured
	}
	if worst.cell == nil || worst.closeness <= withinTolerance {
		return ""
	}
	return "the worst value, " + worst.value.String() + ", " + costText(worst.cell, cost)
}

// costText says how much worse a cell is than the best, as "takes 7% longer".
func costText(c *cell, cost float64) string {
	switch by := c.experiment.rankBy; {
	case !math.IsInf(cost, 0):
		return by.worseBy(percent(cost))
	case 2*len(c.swept.values(by.read)) <= len(c.swept):
		return "fails in half the trials or more"
	default:
		return "has a median of " + by.quantity(c.swept.median(by.read)) // the best median is 0
	}
}

// worseBy is like "takes 7% longer" or "is 7% worse".
func (m measure) worseBy(amount string) string {
	if m.Metric == metric.Duration {
		return "takes " + amount + " longer"
	}
	return "is " + amount + " worse"
}

func (o optimum) doubtText() string {
	doubtful := o.values(notShownWorse, notShownWorse)
	switch {
	case len(doubtful) == 0:
		return ""
	case o.minRepeats > 0:
		return tooFewText(o.minRepeats)
	}
	return fmt.Sprintf("At %s, the difference from the best value is not significant.", o.rangeText(doubtful))
}

// tooFewText is empty if minRepeats is 0.
func tooFewText(minRepeats int) string {
	if minRepeats == 0 {
		return ""
	}
	return fmt.Sprintf("A significance test needs %d repeats.", minRepeats)
}

func (o optimum) edgeText() string {
	if edge := o.edge(); edge != "" {
		return fmt.Sprintf("%s is the %s value tried, so a better value may lie outside the sweep.", o.value(), edge)
	}
	return ""
}

// optimaSummaries has a finding for each contender and setting, over many workloads.
func optimaSummaries(optima []optimum, tolerance float64) []string {
	var texts []string
	for _, same := range grouped(optima, func(o optimum) string { return fmt.Sprintf("%q %q", o.best.contender, o.key) }) {
		texts = append(texts, optimaSummary(same, tolerance))
	}
	return texts
}

func optimaSummary(optima []optimum, tolerance float64) string {
	first := optima[0]
	label, everywhere := first.display().Label, first.values(tied, withinTolerance)
	var bests []setting.Value
	highestCost, atEdge, failing, minRepeats := 0.0, 0, 0, 0
	for _, o := range optima {
		near := o.values(tied, withinTolerance)
		everywhere = slices.DeleteFunc(everywhere, func(v setting.Value) bool { return !slices.Contains(near, v) })
		if !o.anyWillDo() {
			bests = append(bests, o.value())
		}
		if _, cost := o.worst(); math.IsInf(cost, 0) || len(o.values(unmeasured, unmeasured)) > 0 {
			failing++
		} else {
			highestCost = max(highestCost, cost)
		}
		if len(o.values(notShownWorse, notShownWorse)) > 0 {
			minRepeats = max(minRepeats, o.minRepeats)
		}
		if o.edge() != "" {
			atEdge++
		}
	}
	slices.SortFunc(bests, setting.Value.Compare)
	bests = slices.Compact(bests)
	var choice string
	switch workloads := counted(len(optima), "workload"); {
	case len(everywhere) > 0:
		choice = fmt.Sprintf("%s %s stays within %s of the best over %s", label, first.rangeText(everywhere), toleranceText(tolerance), workloads)
	case len(bests) == 0:
		choice = fmt.Sprintf("the effect of the %s is not significant in any of %s", label, workloads)
	default:
		choice = fmt.Sprintf("the %s with the best median depends on the workload (%s)", label, valuesText(bests))
	}
	worst := first.best.experiment.rankBy.worseBy("up to " + percent(highestCost))
	if failing > 0 {
		elsewhere := worst
		worst = "fails in half the trials or more in " + counted(failing, "workload")
		if failing < len(optima) {
			worst += ", and elsewhere " + elsewhere
		}
	}
	text := joined(" ", fmt.Sprintf("For %s, %s; the worst value %s.", first.best.sentenceName(), choice, worst), tooFewText(minRepeats))
	if atEdge > 0 {
		text += fmt.Sprintf(" In %s the best value is the smallest or the largest tried.", counted(atEdge, "workload"))
	}
	return text
}
