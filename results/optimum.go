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
	// These are sorted. alike lacks the best value; untested had no OK trial.
	tried, alike, untested []setting.Value
	// tied are those of alike that gave the same median as the best.
	tied []setting.Value
	// need is set where the repeats are too few to tell some values apart.
	need int
	// passedOver had a lower median of its OK trials, but too few of those.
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
	byKey := c.sweeps()
	var optima []optimum
	// Most keys are in all cells, and so share one set of tests.
	var tested []*cell
	var worse []bool
	var need int
	for _, key := range sortedKeys(byKey) {
		cells := byKey[key]
		o := optimum{key: key, tried: valuesOf(key, cells)}
		o.best = fastest(cells)
		if o.best == nil {
			continue
		}
		if !slices.Equal(tested, cells) {
			samples := make([][]float64, len(cells))
			for i, cell := range cells {
				samples[i] = cell.swept.penalized()
			}
			worse, need = stats.Worse(samples, slices.Index(cells, o.best))
			tested = cells
		}
		var alike, tied []*cell
		least := o.best.swept.median(duration)
		for i, cell := range cells {
			if !worse[i] && cell.swept.anyOK() && cell.tuning[key] != o.value() {
				alike = append(alike, cell)
				if cell.ties(o.best) {
					tied = append(tied, cell)
				}
			}
			if median := cell.swept.median(duration); median < least {
				o.passedOver, least = cell, median
			}
		}
		o.alike = valuesOf(key, alike)
		o.tied = valuesOf(key, tied)
		o.need = need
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

// allAlike reports whether no value was shown to be worse than the best.
func (o optimum) allAlike() bool { return len(o.alike) == len(o.tried)-1 }

// edge is "smallest" or "largest" where a better value may lie beyond the sweep.
// That takes a slope towards it: no tie, and some value that is worse.
func (o optimum) edge() string {
	best := o.value()
	tried := slices.DeleteFunc(slices.Clone(o.tried), func(v setting.Value) bool { return !isQuantity(v) })
	sources := o.best.workload[sourcesKey].Int()
	perSource := o.key == "connections" || o.key == proxiesKey
	switch {
	case !isQuantity(best), len(o.tied) > 0, o.allAlike():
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
	case o.need > 0 && len(o.alike) > 0:
		caveats = append(caveats, fmt.Sprintf("Too few repeats to tell this many settings apart: it takes %d.", o.need))
	case o.allAlike():
		caveats = append(caveats, "No value tried is shown to be better than another.")
	}
	if len(o.untested) > 0 {
		caveats = append(caveats, "No trial went well with "+valuesText(o.untested)+".")
	}
	if o.passedOver != nil {
		caveats = append(caveats, l.settings(o.passedOver)+" was faster when it went well, but had failed or partial trials.")
	}
	return caveats
}

// settingNames are in the order in which their optima are shown, before all others.
var settingNames = [][2]string{
	{clusterSizeKey, "cluster size"},
	{proxiesKey, "number of proxies"},
	{"window", "window"},
	{"connections", "number of connections"},
}

func settingPlace(key string) uint {
	return uint(slices.IndexFunc(settingNames, func(pair [2]string) bool { return pair[0] == key }))
}

func compareSettings(a, b string) int {
	return cmp.Or(cmp.Compare(settingPlace(a), settingPlace(b)), cmp.Compare(a, b))
}

func settingName(key string) string {
	if place := settingPlace(key); place < uint(len(settingNames)) {
		return settingNames[place][1]
	}
	return key
}
