package results

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/ticplab/ticplab/internal/text"
)

// maxListedDifferences keeps a finding readable.
const maxListedDifferences = 6

func (c *Comparison) findings() []finding {
	var findings []finding
	for _, m := range c.matches {
		if len(m.pairs) == 0 {
			continue
		}
		name := m.either().name
		findings = append(findings, finding{name, m.resultText()})
		var differences []string
		for _, p := range m.pairs {
			if len(p.differences) > 0 {
				differences = append(differences, "for "+p.cells[0].sentenceName()+", "+andList(p.differences))
			}
		}
		if len(differences) > 0 {
			differences = slices.Compact(slices.Sorted(slices.Values(differences)))
			findings = append(findings, finding{name, "The settings differ: " + semicolonList(differences) + "."})
		}
		if differences := c.experimentDifferences(m); len(differences) > 0 {
			findings = append(findings, finding{name, "The experiments differ in " + semicolonList(differences) + "."})
		}
		if difference := networkDifference(c.runs[0].networkText(name), c.runs[1].networkText(name)); difference != "" {
			findings = append(findings, finding{name, difference})
		}
	}
	if differences := c.runDifferences(); len(differences) > 0 {
		findings = append(findings, finding{"", "The runs differ in " + semicolonList(differences) + "."})
	}
	return findings
}

func semicolonList(items []string) string {
	if extra := len(items) - maxListedDifferences; extra > 0 {
		items = append(slices.Clip(items[:maxListedDifferences]), fmt.Sprintf("and %d more", extra))
	}
	return strings.Join(items, "; ")
}

// resultText counts the pairs that differ, and gives the largest difference.
func (m *match) resultText() string {
	var largest pair
	var largestRatio float64
	differing, tested := 0, 0
	for _, p := range m.pairs {
		c := p.contrast(m.comparedParts(p)[0])
		if c.verdict == significant || c.verdict == notSignificant {
			tested++
		}
		if c.verdict != significant {
			continue
		}
		differing++
		if differing == 1 || math.Abs(math.Log(c.ratio)) > math.Abs(math.Log(largestRatio)) {
			largest, largestRatio = p, c.ratio
		}
	}
	by := m.either().rankBy
	if tested == 0 {
		return "No pair of cells has enough successful trials for a significance test."
	}
	result := fmt.Sprintf("The %s differs significantly in %d of %s tested.", by, differing, counted(tested, "pair"))
	if differing == 0 {
		return result
	}
	workload, tuning := m.swept(largest.cells[0])
	return fmt.Sprintf("%s The largest difference is for %s%s: B has %s, %s A.", result, largest.cells[0].sentenceName(),
		bracketed(joined(" ", paramsText(workload), paramsText(tuning))), by.quantity(largest.cells[1].swept.median(by.read)), relativeTo(largestRatio))
}

// experimentDifferences names the keys of an experiment that differ, and that no trial has among its params.
func (c *Comparison) experimentDifferences(m *match) []string {
	var differences []string
	for _, key := range []string{"collector", "crashes", "limit", "send_jitter", "virtual_sources"} {
		var values [2]string
		for side, run := range c.runs {
			values[side] = strings.Join(strings.Fields(run.suiteValue(m.either().name, key)), " ")
			if key == "collector" && (values[side] == "" || run.Manifest.Testbed == "ssh") {
				values[side] = run.Manifest.Collector
			}
		}
		if values[0] != values[1] && (key != "collector" || m.either().schema.Kind == CollectionExperiment) {
			differences = append(differences, fmt.Sprintf("%s (A: %s, B: %s)", key, cmp.Or(values[0], "not set"), cmp.Or(values[1], "not set")))
		}
	}
	return differences
}

// networkDifference gives the lines that only one of two modelled networks has.
func networkDifference(a, b string) string {
	if a == b || a == "" || b == "" {
		return ""
	}
	lines := [2][]string{strings.Split(a, "\n"), strings.Split(b, "\n")}
	var phrases []string
	for side, own := range lines {
		theirs := map[string]bool{}
		for _, line := range lines[1-side] {
			theirs[line] = true
		}
		var only []string
		for _, line := range own {
			if !theirs[line] {
				only = append(only, strings.TrimLeft(line, " -"))
			}
		}
		if len(only) > 0 {
			phrases = append(phrases, sideNames[side]+" has "+text.List(only, 2))
		}
	}
	return joined(": ", "The networks differ", strings.Join(phrases, "; ")) + "."
}

// runDifferences names what differs between the runs as a whole.
func (c *Comparison) runDifferences() []string {
	a, b := c.runs[0].conditions(), c.runs[1].conditions()
	var differences []string
	for _, name := range sortedKeys(a) {
		if theirs, ok := b[name]; ok && theirs != a[name] {
			differences = append(differences, fmt.Sprintf("%s (A: %s, B: %s)", name, a[name], theirs))
		}
	}
	return differences
}

// conditions returns what a run was made under, by name.
func (r *Run) conditions() map[string]string {
	m := &r.Manifest
	found := map[string]map[string]bool{}
	for _, host := range m.Hosts {
		for name, fact := range host.Facts {
			if found[name] == nil {
				found[name] = map[string]bool{}
			}
			found[name][fact] = true
		}
	}
	conditions := map[string]string{
		"testbed": m.Testbed, "seed": fmt.Sprint(m.Seed), "version": m.Version, "number of hosts": fmt.Sprint(len(m.Hosts)),
	}
	for name, facts := range found {
		conditions["the hosts' "+name] = text.List(slices.Sorted(maps.Keys(facts)), 2)
	}
	return conditions
}
