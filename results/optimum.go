package results

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/results/internal/stats"
	"github.com/ticplab/ticplab/setting"
)

// optimum is the best value of one setting, for one contender and workload.
type optimum struct {
	key  string
	best *cell
	// These are sorted. indistinguishable lacks the best value; untested had no OK trial.
	tried, indistinguishable, untested []setting.Value
	// tied are those of indistinguishable that gave the same median as the best.
	tied []setting.Value
	// minRepeats is set where the repeats are too few to tell some values apart.
	minRepeats int
	// passedOver had a better median of its OK trials, but too few of those.
	passedOver *cell
}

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

func (c *contender) optima() []optimum {
	byKey, by := c.sweeps(), c.cells[0].experiment.rankBy
	var optima []optimum
	// Most keys are in all cells, and so share one set of tests.
	var tested []*cell
	var worse []bool
	var minRepeats int
	for _, key := range sortedKeys(byKey) {
		cells := byKey[key]
		o := optimum{key: key, tried: valuesOf(key, cells)}
		o.best = bestCell(cells, by)
		if o.best == nil {
			continue
		}
		if !slices.Equal(tested, cells) {
			samples := make([][]float64, len(cells))
			for i, cell := range cells {
				samples[i] = cell.swept.costs(by)
			}
			worse, minRepeats = stats.Worse(samples, slices.Index(cells, o.best))
			tested = cells
		}
		var similar, tied []*cell
		least := by.Cost(o.best.swept.median(by.read))
		for i, cell := range cells {
			if !worse[i] && cell.swept.anyOK() && cell.tuning[key] != o.value() {
				similar = append(similar, cell)
				if cell.ties(o.best) {
					tied = append(tied, cell)
				}
			}
			if median := by.Cost(cell.swept.median(by.read)); median < least {
				o.passedOver, least = cell, median
			}
		}
		o.indistinguishable = valuesOf(key, similar)
		o.tied = valuesOf(key, tied)
		o.minRepeats = minRepeats
		measured := valuesOf(key, slices.DeleteFunc(slices.Clone(cells), func(c *cell) bool { return !c.swept.anyOK() }))
		o.untested = slices.DeleteFunc(slices.Clone(o.tried), func(v setting.Value) bool { return slices.Contains(measured, v) })
		optima = append(optima, o)
	}
	return optima
}

func valuesOf(key string, cells []*cell) []setting.Value {
	var values []setting.Value
	for _, c := range cells {
		if value, ok := c.params[key]; ok {
			values = append(values, value)
		}
	}
	slices.SortFunc(values, setting.Value.Compare)
	return slices.Compact(values)
}

func valuesText(values []setting.Value) string {
	texts := make([]string, len(values))
	for i, value := range values {
		texts[i] = value.String()
	}
	return text.List(texts, 12)
}

func isQuantity(v setting.Value) bool { return v.Kind() != setting.Text && v.Kind() != setting.Switch }

// allTied reports whether the setting made no difference at all.
func (o optimum) allTied() bool { return len(o.tied) == len(o.tried)-1 }

// allIndistinguishable reports whether no value was shown to be worse than the best.
func (o optimum) allIndistinguishable() bool { return len(o.indistinguishable) == len(o.tried)-1 }

// edge is "smallest" or "largest" where a better value may lie beyond the sweep.
// That takes a slope towards it: no tie, and some value that is worse.
func (o optimum) edge() string {
	best := o.value()
	tried := slices.DeleteFunc(slices.Clone(o.tried), func(v setting.Value) bool { return !isQuantity(v) })
	sources := o.best.workload[o.best.keyWith(setting.SourceCount)].Int()
	perSource := o.display().Meaning == setting.UpToSources
	switch {
	case !isQuantity(best), len(o.tied) > 0, o.allIndistinguishable():
	case best == tried[0] && best.Float() > 0 && best != setting.CountValue(1):
		return "smallest"
	case best == last(tried) && (!perSource || sources == 0 || best.Int() < sources):
		return "largest"
	}
	return ""
}

func (o optimum) caveats(l labels) []string {
	caveats := o.best.swept.caveats()
	if edge := o.edge(); edge != "" {
		caveats = append(caveats, "At the edge of the sweep: this is the "+edge+" value tried, and a better one may lie beyond.")
	}
	switch {
	case o.allTied():
		caveats = append(caveats, "Every value tried gave the same median.")
	case o.minRepeats > 0 && len(o.indistinguishable) > 0:
		caveats = append(caveats, fmt.Sprintf("Too few repeats to tell this many settings apart: it takes %d.", o.minRepeats))
	case o.allIndistinguishable():
		caveats = append(caveats, "No value tried is shown to be better than another.")
	}
	if len(o.untested) > 0 {
		caveats = append(caveats, "No trial went well with "+valuesText(o.untested)+".")
	}
	if o.passedOver != nil {
		caveats = append(caveats, l.settings(o.passedOver)+" was "+o.best.experiment.rankBy.comparative()+" when it went well, but had failed or partial trials.")
	}
	return caveats
}

func (o optimum) display() setting.Display { return o.best.setting(o.key) }

// compareOptima puts the settings that have an Order first, and the others by name.
func compareOptima(a, b optimum) int {
	return cmp.Or(cmp.Compare(uint(a.display().Order-1), uint(b.display().Order-1)), cmp.Compare(a.key, b.key))
}
