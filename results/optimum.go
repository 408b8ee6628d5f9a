package results

import (
	"cmp"
	"maps"
	"slices"

	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/setting"
)

// optimum is the best value of one setting, for one contender and workload.
type optimum struct {
	assessment
	key string
	// choices are the values tried, sorted.
	choices []choice
	// passedOver had a better median of its OK trials, but too few of those.
	passedOver *cell
}

// choice is one value of a setting, with the other settings at their best for it.
type choice struct {
	value setting.Value
	// cell is nil if no trial with the value succeeded.
	cell *cell
	// closeness is that of the closest cell with the value.
	closeness closeness
	// significant is set if a test shows every cell with the value to be worse than the best.
	significant bool
	// disturbed is set if the testbed spoiled every trial with the value.
	disturbed bool
}

func (c choice) isWorse() bool { return c.closeness > withinTolerance && !c.disturbed }

func (o optimum) value() setting.Value { return o.best.tuning[o.key] }

// sweeps returns, for each setting that c tried several values of, the cells
// that have it.
func (c *contender) sweeps() map[string][]*cell {
	byKey := map[string][]*cell{}
	for _, cell := range c.cells {
		for key := range cell.tuning {
			if len(cell.swept) > 0 {
				byKey[key] = append(byKey[key], cell)
			}
		}
	}
	maps.DeleteFunc(byKey, func(key string, cells []*cell) bool {
		return !slices.ContainsFunc(cells, func(c *cell) bool { return c.tuning[key] != cells[0].tuning[key] })
	})
	return byKey
}

func (c *contender) optima(tolerance float64) []optimum {
	byKey, e := c.sweeps(), c.cells[0].experiment
	var optima []optimum
	for _, key := range sortedKeys(byKey) {
		cells := byKey[key]
		o := optimum{key: key, assessment: c.assessment(tolerance)}
		if !slices.Contains(cells, c.best) { // otherwise the table's marks apply
			o.assessment = e.assess(cells, e.rankBy, tolerance)
		}
		if o.best == nil {
			continue
		}
		for _, same := range grouped(cells, func(c *cell) string { return c.tuning[key].String() }) {
			o.choices = append(o.choices, o.choiceAmong(same))
		}
		slices.SortFunc(o.choices, func(a, b choice) int { return a.value.Compare(b.value) })
		least := e.rankBy.Cost(o.best.swept.median(e.rankBy.read))
		for _, cell := range cells {
			if median := e.rankBy.Cost(cell.swept.median(e.rankBy.read)); median < least {
				o.passedOver, least = cell, median
			}
		}
		optima = append(optima, o)
	}
	return optima
}

// choiceAmong sums up cells that have one value of the key.
func (o optimum) choiceAmong(cells []*cell) choice {
	c := choice{value: cells[0].tuning[o.key], cell: bestCell(cells, o.best.experiment.rankBy), closeness: unmeasured, significant: true}
	c.disturbed = slices.Concat(sweptSamples(cells)...).allDisturbed()
	for _, cell := range cells {
		c.closeness = min(c.closeness, o.closeness[cell])
		c.significant = c.significant && (o.significant[cell] || o.closeness[cell] == unmeasured)
	}
	return c
}

// values returns the values whose closeness lies from nearest to farthest.
func (o optimum) values(nearest, farthest closeness) []setting.Value {
	values := []setting.Value{}
	for _, c := range o.choices {
		if nearest <= c.closeness && c.closeness <= farthest {
			values = append(values, c.value)
		}
	}
	return values
}

func (o optimum) tried() []setting.Value { return o.values(tied, unmeasured) }

// equivalent returns the best value, and those within the tolerance or not shown to be worse.
func (o optimum) equivalent() []setting.Value { return o.values(tied, notShownWorse) }

// indistinguishable returns the other values that no test shows to be worse.
func (o optimum) indistinguishable() []setting.Value {
	values := []setting.Value{}
	for _, c := range o.others() {
		if !c.significant {
			values = append(values, c.value)
		}
	}
	return values
}

func (o optimum) others() []choice {
	return slices.DeleteFunc(slices.Clone(o.choices), func(c choice) bool { return c.value == o.value() })
}

func (o optimum) hasWinningValue() bool {
	var others []closeness
	for _, c := range o.others() {
		others = append(others, c.closeness)
	}
	return o.hasWinner(others)
}

// anyWillDo reports whether the setting made no difference that matters.
func (o optimum) anyWillDo() bool {
	return !o.hasWinningValue() && len(o.equivalent()) == len(o.choices) &&
		(o.minRepeats == 0 || len(o.values(notShownWorse, notShownWorse)) == 0)
}

// bestValue is the value that tables and JSON give as the best.
func (o optimum) bestValue() setting.Value {
	if o.anyWillDo() {
		return setting.TextValue("any")
	}
	return o.value()
}

// worst returns the measured value that costs most, with the fraction that it costs.
func (o optimum) worst() (worst choice, cost float64) {
	for _, c := range o.others() {
		if c.cell == nil || c.closeness == tied {
			continue
		}
		if excess := c.cell.excessOver(o.best, o.best.experiment.rankBy); worst.cell == nil || excess > cost {
			worst, cost = c, excess
		}
	}
	return worst, cost
}

func valuesText(values []setting.Value) string { return text.List(valueTexts(values), maxListedValues) }

const maxListedValues = 12

func valueTexts(values []setting.Value) []string {
	texts := make([]string, len(values))
	for i, value := range values {
		texts[i] = value.String()
	}
	return texts
}

// isRange reports whether values, which are sorted, are three or more numbers
// with no other tried value between them.
func (o optimum) isRange(values []setting.Value) bool {
	tried := o.tried()
	return len(values) > 2 && isQuantity(values[0]) && isQuantity(last(values)) &&
		slices.Index(tried, last(values))-slices.Index(tried, values[0]) == len(values)-1
}

func (o optimum) rangeText(values []setting.Value) string {
	if o.isRange(values) {
		return values[0].String() + " to " + last(values).String()
	}
	return valuesText(values)
}

func isQuantity(v setting.Value) bool { return v.Kind() != setting.Text && v.Kind() != setting.Switch }

// edge is "smallest" or "largest" where a better value may lie beyond the sweep.
// That takes a slope towards it: the next value is beyond the tolerance.
func (o optimum) edge() string {
	best := o.value()
	numbers := slices.DeleteFunc(slices.Clone(o.choices), func(c choice) bool { return !isQuantity(c.value) })
	if !isQuantity(best) || len(numbers) < 2 || !o.hasWinningValue() || len(o.equivalent()) == len(o.choices) {
		return ""
	}
	saturated := o.display().Meaning == setting.UpToSources && o.best.sources() > 0 && best.Int() >= o.best.sources()
	switch {
	case best == numbers[0].value && numbers[1].isWorse() && best.Float() > 0 && best != setting.CountValue(1):
		return "smallest"
	case best == last(numbers).value && numbers[len(numbers)-2].isWorse() && !saturated:
		return "largest"
	}
	return ""
}

// unmeasuredText names the values that have no result, and tells the protocol's failures from the testbed's.
func (o optimum) unmeasuredText() string {
	var failed, disturbed []setting.Value
	for _, c := range o.choices {
		if c.disturbed {
			disturbed = append(disturbed, c.value)
		} else if c.closeness == unmeasured {
			failed = append(failed, c.value)
		}
	}
	var clauses []string
	if len(failed) > 0 {
		clauses = append(clauses, "no trial succeeded with "+valuesText(failed))
	}
	if len(disturbed) > 0 {
		clauses = append(clauses, valuesText(disturbed)+" may be better, but had only disturbed trials")
	}
	return joined("; ", clauses...)
}

func (o optimum) caveats() []string {
	e := o.best.experiment
	caveats := o.best.swept.caveats()
	if edge := o.edge(); edge != "" {
		caveats = append(caveats, "This is the "+edge+" value tried, so a better value may lie outside the sweep.")
	}
	if o.minRepeats > 0 && len(o.values(notShownWorse, notShownWorse)) > 0 {
		caveats = append(caveats, untestedText(o.minRepeats))
	}
	if unmeasured := o.unmeasuredText(); unmeasured != "" {
		caveats = append(caveats, capitalized(unmeasured)+".")
	}
	if o.passedOver != nil {
		caveats = append(caveats, e.labels.settings(o.passedOver)+" was "+e.rankBy.comparative()+" in its successful trials, but also had failed or partial trials.")
	}
	return caveats
}

func (o optimum) display() setting.Display { return o.best.setting(o.key) }

// compareOptima puts the settings that have an Order first, and the others by name.
func compareOptima(a, b optimum) int {
	return cmp.Or(cmp.Compare(uint(a.display().Order-1), uint(b.display().Order-1)), cmp.Compare(a.key, b.key))
}

func (w *workload) optima(tolerance float64) []optimum {
	var optima []optimum
	for _, c := range w.measuredContenders() {
		optima = append(optima, c.optima(tolerance)...)
	}
	slices.SortStableFunc(optima, compareOptima)
	return optima
}

// optima returns all of e's, those of one setting together.
func (e *experiment) optima(tolerance float64) []optimum {
	var optima []optimum
	for _, w := range e.workloads {
		optima = append(optima, w.optima(tolerance)...)
	}
	slices.SortStableFunc(optima, compareOptima)
	return optima
}
