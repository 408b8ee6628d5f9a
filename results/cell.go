package results

import (
	"cmp"
	"maps"
	"reflect"
	"slices"
	"strconv"

	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/setting"
)

type cell struct {
	experiment               *experiment
	protocol, contender      string
	params, workload, tuning setting.Params
	// facts are what the hosts chose, such as TCP's congestion control.
	facts setting.Params
	// swept trials choose the best cell; confirmed ones have no part in that.
	swept, confirmed sample
}

func (e *experiment) sortedCells(trials []*Trial) []*cell {
	byKey, keys := map[cellKey]*cell{}, cellKeys{}
	var cells []*cell
	for _, t := range trials {
		key := keys.of(t)
		c := byKey[key]
		if c == nil {
			c = e.newCell(t)
			byKey[key] = c
			cells = append(cells, c)
		}
		if t.Phase == Confirm {
			c.confirmed = append(c.confirmed, t)
		} else {
			c.swept = append(c.swept, t)
		}
	}
	byRepeat := func(a, b *Trial) int { return cmp.Compare(a.Repeat, b.Repeat) }
	for _, c := range cells {
		slices.SortFunc(c.swept, byRepeat)
		slices.SortFunc(c.confirmed, byRepeat)
		c.facts = factsOf(slices.Concat(c.swept, c.confirmed))
	}
	slices.SortFunc(cells, func(a, b *cell) int {
		if order := compareParams(a.workload, b.workload); order != 0 {
			return order
		}
		return cmp.Or(compareContenders(a, b), compareParams(a.tuning, b.tuning))
	})
	return cells
}

func (e *experiment) newCell(t *Trial) *cell {
	c := &cell{
		experiment: e, protocol: t.Protocol, contender: t.Protocol,
		params: t.Params, workload: setting.Params{}, tuning: setting.Params{},
	}
	for name, value := range t.Params {
		if slices.Contains(t.Workload, name) {
			c.workload[name] = value
		} else {
			c.tuning[name] = value
		}
	}
	for _, key := range c.variantKeys() {
		c.contender += ", " + c.setting(key).Variant
	}
	return c
}

// factsOf joins the values of a fact that varies between trials.
func factsOf(s sample) setting.Params {
	found := map[string][]string{}
	for _, t := range s {
		for name, fact := range t.Facts {
			if !slices.Contains(found[name], fact) {
				found[name] = append(found[name], fact)
			}
		}
	}
	facts := setting.Params{}
	for name, values := range found {
		slices.Sort(values)
		facts[name] = setting.TextValue(text.List(values, maxListedValues))
	}
	return facts
}

// paramsAndFacts has the facts in place of the params of the same name.
func (c *cell) paramsAndFacts() setting.Params {
	all := maps.Clone(c.facts)
	maps.Copy(all, excluding(c.params, c.facts))
	return all
}

func (c *cell) protocolSchema() ProtocolSchema { return c.experiment.schema.Protocols[c.protocol] }

func (c *cell) setting(key string) setting.Display {
	return c.experiment.schema.setting(c.protocol, key)
}

// variantKeys returns the settings that make c's protocol a contender of its own.
func (c *cell) variantKeys() []string {
	return slices.DeleteFunc(sortedKeys(c.tuning), func(key string) bool {
		return c.setting(key).Variant == "" || c.tuning[key].Float() <= 0
	})
}

// keyWith returns the key of c's params that has that meaning, or "".
func (c *cell) keyWith(meaning setting.Meaning) string {
	for _, key := range sortedKeys(c.params) {
		if c.setting(key).Meaning == meaning {
			return key
		}
	}
	return ""
}

// ties reports whether all trials of both cells succeeded, and their medians
// are the same in the digits that a report shows.
func (c *cell) ties(other *cell, by measure) bool {
	return c.swept.allOK() && other.swept.allOK() && by.text(c.swept) == by.text(other.swept)
}

func compareContenders(a, b *cell) int {
	return cmp.Or(cmp.Compare(a.protocolSchema().Order, b.protocolSchema().Order), cmp.Compare(a.contender, b.contender))
}

func last[T any](list []T) T { return list[len(list)-1] }

func sortedKeys[V any](m map[string]V) []string {
	keys := slices.AppendSeq(make([]string, 0, len(m)), maps.Keys(m))
	slices.Sort(keys)
	return keys
}

type cellKey struct{ experiment, protocol, params string }

// cellKeys spares the work for trials that share one map of params.
type cellKeys map[uintptr]string

func (k cellKeys) of(t *Trial) cellKey {
	identity := reflect.ValueOf(t.Params).Pointer()
	params, known := k[identity]
	if !known {
		params = paramsKey(t.Params)
		k[identity] = params
	}
	return cellKey{t.Experiment, t.Protocol, params}
}

func paramsKey(params setting.Params) string {
	key := make([]byte, 0, 256)
	for _, name := range sortedKeys(params) {
		key = append(append(key, name...), '=')
		key = append(strconv.AppendQuote(key, params[name].String()), ' ')
	}
	return string(key)
}

// compareParams orders by the first name in the alphabet whose values differ.
// An absent value comes last.
func compareParams(a, b setting.Params) int {
	first, order := "", 0
	note := func(name string, o int) {
		if o != 0 && (order == 0 || name < first) {
			first, order = name, o
		}
	}
	for name, x := range a {
		if y, ok := b[name]; !ok {
			note(name, -1)
		} else if x != y {
			note(name, cmp.Or(x.Compare(y), cmp.Compare(x.String(), y.String())))
		}
	}
	for name := range b {
		if _, ok := a[name]; !ok {
			note(name, 1)
		}
	}
	return order
}
