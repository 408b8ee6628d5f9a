package results

import (
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ticplab/ticplab/internal/hostrange"
	"github.com/ticplab/ticplab/setting"
)

// labels name an experiment's workloads and cells by the params that vary.
type labels struct {
	// contenders are in the order in which reports show them.
	contenders    []string
	fixedWorkload setting.Params
	// fixedTuning is by contender.
	fixedTuning map[string]setting.Params
	// The names of the other params; those of tuning follow their contender's.
	sweptWorkload map[string]bool
	sweptTuning   map[[2]string]bool
}

func newLabels(cells []*cell) labels {
	l := labels{fixedTuning: map[string]setting.Params{}, sweptWorkload: map[string]bool{}, sweptTuning: map[[2]string]bool{}}
	for _, c := range cells {
		l.fixedWorkload = intersect(l.fixedWorkload, c.workload)
		l.fixedTuning[c.contender] = intersect(l.fixedTuning[c.contender], c.tuning)
	}
	for _, c := range cells {
		for name := range l.variedWorkload(c) {
			l.sweptWorkload[name] = true
		}
		for name := range l.variedTuning(c) {
			l.sweptTuning[[2]string{c.contender, name}] = true
		}
	}
	for _, c := range slices.SortedFunc(slices.Values(cells), compareContenders) {
		l.contenders = append(l.contenders, c.contender)
	}
	l.contenders = slices.Compact(l.contenders)
	return l
}

// intersect narrows soFar, which is nil at first, to what next has too.
func intersect(soFar, next setting.Params) setting.Params {
	if soFar == nil {
		return maps.Clone(next)
	}
	maps.DeleteFunc(soFar, func(name string, value setting.Value) bool {
		other, ok := next[name]
		return !ok || other != value
	})
	return soFar
}

func without(params setting.Params, names ...string) setting.Params {
	rest := maps.Clone(params)
	for _, name := range names {
		delete(rest, name)
	}
	return rest
}

// agree reports whether the params that a and b both have are the same.
func agree(a, b setting.Params) bool {
	for name, value := range a {
		if other, ok := b[name]; ok && other != value {
			return false
		}
	}
	return true
}

func excluding(params, fixed setting.Params) setting.Params {
	rest := setting.Params{}
	for name, value := range params {
		if _, isFixed := fixed[name]; !isFixed {
			rest[name] = value
		}
	}
	return rest
}

func (l labels) variedWorkload(c *cell) setting.Params { return excluding(c.workload, l.fixedWorkload) }

func (l labels) variedTuning(c *cell) setting.Params {
	return excluding(c.tuning, l.fixedTuning[c.contender])
}

func (l labels) workload(c *cell) string { return paramsText(l.variedWorkload(c)) }

// shownTuning is variedTuning with the settings that make the cell's variant.
func (l labels) shownTuning(c *cell) setting.Params {
	shown := l.variedTuning(c)
	for _, key := range c.variantKeys() {
		shown[key] = c.tuning[key]
	}
	return shown
}

func (l labels) settings(c *cell) string { return paramsText(l.shownTuning(c)) }

// settingsAndFacts also has what the hosts chose, for rows that stand beside other protocols.
func (l labels) settingsAndFacts(c *cell) string {
	shown := l.shownTuning(c)
	facts := maps.Clone(c.facts)
	for key, value := range shown {
		if name := key[strings.LastIndexByte(key, '.')+1:]; facts[name].String() == value.String() {
			delete(facts, name) // the row says it already
		}
	}
	maps.Copy(shown, facts)
	return paramsText(shown)
}

// constants states each param that no label shows, once where it can.
func (l labels) constants() []string {
	var lines []string
	if len(l.fixedWorkload) > 0 {
		lines = append(lines, "Fixed for all rows: "+paramsText(l.fixedWorkload))
	}
	names := l.contenders
	fixed := func(contender string) setting.Params {
		params := maps.Clone(l.fixedTuning[contender])
		maps.DeleteFunc(params, func(key string, _ setting.Value) bool { return flowProtocolKey.MatchString(key) })
		return params
	}
	for i, name := range names {
		own, first := fixed(name), fixed(names[0])
		if len(own) == 0 {
			continue
		}
		line := paramsText(own)
		inherits := i > 0 && !slices.ContainsFunc(sortedKeys(excluding(first, own)), func(key string) bool { return !l.sweptTuning[[2]string{name, key}] })
		if short := joined(", but with ", "as for "+names[0], paramsText(excluding(own, intersect(first, own)))); inherits && len(short) < len(line) {
			line = short
		}
		lines = append(lines, "Fixed for "+name+": "+line)
	}
	return lines
}

var (
	flowKey         = regexp.MustCompile(`^flows\.(\d+)(\..+)$`)
	flowProtocolKey = regexp.MustCompile(`^flows\.\d+\.protocol$`)
)

// paramsText folds the keys that several flows agree on, as "flows.[1-4].start=0s".
func paramsText(params setting.Params) string {
	var tokens []string
	flows, position := map[string][]string{}, map[string]int{}
	for _, name := range sortedKeys(params) {
		token := name + "=" + params[name].String()
		if parts := flowKey.FindStringSubmatch(token); parts != nil {
			flows[parts[2]] = append(flows[parts[2]], parts[1])
			if len(flows[parts[2]]) > 1 {
				continue
			}
			position[parts[2]] = len(tokens)
		}
		tokens = append(tokens, token)
	}
	for rest, numbers := range flows {
		tokens[position[rest]] = "flows." + hostrange.Fold(numbers) + rest
	}
	return strings.Join(tokens, " ")
}

// joined joins the parts that are not empty.
func joined(separator string, parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), separator)
}

// forClause continues a caption with a label, if there is one.
func forClause(label string) string {
	if label == "" {
		return ""
	}
	return ", for " + label
}

func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}

// number writes three significant digits or more, or nothing for NaN.
func number(value float64) string {
	magnitude := math.Abs(value)
	switch {
	case math.IsNaN(value):
		return ""
	case value == 0:
		return "0"
	case magnitude < 1e-6 || magnitude >= 1e12:
		return strconv.FormatFloat(value, 'g', 3, 64)
	}
	return strconv.FormatFloat(value, 'f', max(0, 2-int(math.Floor(math.Log10(magnitude*1.0005)))), 64)
}

// hundredths does not let a small value pass for zero.
func hundredths(value float64) string {
	if value > 0 && value < 0.005 {
		return "<0.01"
	}
	return decimals(value, 2)
}

func decimals(value float64, decimalPlaces int) string {
	if math.IsNaN(value) {
		return ""
	}
	return strconv.FormatFloat(value, 'f', decimalPlaces, 64)
}
