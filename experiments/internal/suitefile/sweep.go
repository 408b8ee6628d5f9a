package suitefile

import (
	"fmt"
	"maps"
	"slices"

	"github.com/ticplab/ticplab/setting"
)

// maxCombinations bounds what the sweeps of one file may add, all together.
const maxCombinations = 100_000

// Sweep reads settings, and returns every distinct combination of their
// values, the first setting varying slowest.
func (s *Section) Sweep(settings []setting.Setting) []setting.Params {
	return s.Sweeps([][]setting.Setting{settings})[0]
}

// Sweeps is Sweep for a section that stands for several alternatives, such as
// a list of protocols. Each takes the keys that it knows.
func (s *Section) Sweeps(alternatives [][]setting.Setting) [][]setting.Params {
	sweeps := make([][]setting.Params, len(alternatives))
	var keys []setting.Setting
	// A default that alternatives do not share cannot be written out for all.
	disputed := map[string]bool{}
	for i, settings := range alternatives {
		sweeps[i] = s.combine(settings)
		for _, key := range settings {
			if k := slices.IndexFunc(keys, func(k setting.Setting) bool { return k.Name == key.Name }); k < 0 {
				keys = append(keys, key)
			} else if keys[k].Default != key.Default {
				disputed[key.Name] = true
			}
		}
	}
	if s.failed || s.Aborted() {
		return make([][]setting.Params, len(alternatives))
	}
	for _, key := range keys {
		if s.Has(key.Name) || !disputed[key.Name] {
			s.recordInForce(key, slices.Concat(sweeps...))
		}
	}
	return sweeps
}

func (s *Section) combine(settings []setting.Setting) []setting.Params {
	given := make([][]setting.Value, len(settings))
	count := 1
	for i, key := range settings {
		given[i] = s.given(key)
		count *= max(1, len(given[i]))
		if s.document.combinations+count-1 > maxCombinations {
			s.Abort(key.Name, fmt.Sprintf("the suite's lists make more than %d combinations", maxCombinations),
				"sweep fewer values, or split the suite")
		}
		if s.Aborted() {
			return nil
		}
	}
	if s.failed {
		return nil
	}
	s.document.combinations += count - 1

	combinations := []setting.Params{{}}
	for i, key := range settings {
		values := given[i]
		if len(values) == 0 {
			continue
		}
		longer := make([]setting.Params, 0, len(combinations)*len(values))
		for _, combination := range combinations {
			for _, value := range values {
				next := maps.Clone(combination)
				next[key.Name] = value
				longer = append(longer, next)
			}
		}
		combinations = longer
	}

	var distinct []setting.Params
	seen := map[string]bool{}
	for _, combination := range combinations {
		params, err := setting.Resolve(settings, combination)
		if err != nil {
			s.Fail("", err.Error(), "")
			return nil
		}
		if key := params.String(); !seen[key] {
			distinct = append(distinct, params)
			seen[key] = true
		}
	}
	return distinct
}

// recordInForce notes the values of key for the resolved file. A given key
// that is in force nowhere is an error: its author expects it to matter.
func (s *Section) recordInForce(key setting.Setting, all []setting.Params) {
	var inForce []setting.Value
	seen := map[setting.Value]bool{}
	for _, params := range all {
		if value, ok := params[key.Name]; ok && !seen[value] {
			inForce = append(inForce, value)
			seen[value] = true
		}
	}
	if s.Has(key.Name) && len(inForce) == 0 {
		s.Fail(key.Name, fmt.Sprintf("%s (%s) has no effect with the other settings here", key.Name, summary(key)),
			"remove the key, or change the setting that it depends on")
	}
	s.record(key.Name, inForce)
}
