package results

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/ticplab/ticplab/internal/hostrange"
	"github.com/ticplab/ticplab/setting"
)

// Comparison sets two runs side by side.
type Comparison struct {
	// Width is as for a Report.
	Width int

	runs    [2]*Run
	matches []*match
}

var sideNames = [2]string{"A", "B"}

// match is an experiment in both runs. One side is nil where a run lacks it.
type match struct {
	sides [2]*experiment
	pairs []pair
	// paired says that both runs drew a topology for each repeat from the same seed.
	paired bool
	// alone holds the cells of each side that have no partner.
	alone [2][]*cell
}

type pair struct {
	cells [2]*cell
	// differences are in the settings that pairing overlooked, and in what the hosts chose.
	differences []string
	paired      bool
}

// Compare pairs the cells that have the same experiment, protocol and swept
// settings. A setting that neither run sweeps may differ, as the number of
// sources does between a simulation and a fleet; the pair then says so.
func Compare(a, b *Run) *Comparison {
	c := &Comparison{runs: [2]*Run{a, b}}
	left, right := groupTrials(a), groupTrials(b)
	for _, e := range left {
		m := &match{sides: [2]*experiment{e}}
		if i := slices.IndexFunc(right, func(other *experiment) bool { return other.name == e.name && other.kind == e.kind }); i >= 0 {
			m.sides[1] = right[i]
			right = slices.Delete(right, i, i+1)
		}
		c.matches = append(c.matches, m)
	}
	for _, e := range right {
		c.matches = append(c.matches, &match{sides: [2]*experiment{nil, e}})
	}
	for _, m := range c.matches {
		m.paired = a.Manifest.Seed == b.Manifest.Seed && m.sides[0] != nil && m.sides[1] != nil && m.sides[0].schema.Paired && m.sides[1].schema.Paired
		m.pairCells()
	}
	return c
}

func (m *match) pairCells() {
	waiting, paired := map[string]*cell{}, map[*cell]bool{}
	if m.sides[0] != nil && m.sides[1] != nil {
		for _, c := range m.sides[1].cells {
			waiting[m.pairingKey(c)] = c
		}
		for _, c := range m.sides[0].cells {
			if partner := waiting[m.pairingKey(c)]; partner != nil {
				m.pairs = append(m.pairs, pair{[2]*cell{c, partner}, differences(c.conditions(), partner.conditions()), m.paired})
				paired[c], paired[partner] = true, true
			}
		}
	}
	for side, e := range m.sides {
		if e != nil {
			m.alone[side] = slices.DeleteFunc(slices.Clone(e.cells), func(c *cell) bool { return paired[c] })
		}
	}
}

// swept returns the params of c that vary in either run.
func (m *match) swept(c *cell) (workload, tuning setting.Params) {
	workload = setting.Params{}
	tuning = setting.Params{}
	for name, value := range c.params {
		for _, e := range m.sides {
			if e == nil {
				continue
			}
			if e.labels.sweptWorkload[name] {
				workload[name] = value
			} else if e.labels.sweptTuning[[2]string{c.contender, name}] {
				tuning[name] = value
			}
		}
	}
	return workload, tuning
}

func (m *match) pairingKey(c *cell) string {
	workload, tuning := m.swept(c)
	return fmt.Sprintf("%q %s %s", c.contender, paramsKey(workload), paramsKey(tuning))
}

// conditions are c's settings, what the hosts chose, and the path of each flow.
func (c *cell) conditions() setting.Params {
	conditions := c.paramsAndFacts()
	for i, flow := range c.swept.firstOK().Flows {
		conditions[fmt.Sprintf("flow%d", i+1)] = setting.TextValue(flow.From + "→" + hostrange.Brief(flow.To))
	}
	return conditions
}

// differenceFields has each side's value of the conditions that differ, as a_cc and b_cc.
func (p pair) differenceFields() record {
	a, b := p.cells[0].conditions(), p.cells[1].conditions()
	shared := intersect(maps.Clone(a), b)
	var fields record
	for side, conditions := range []setting.Params{a, b} {
		for _, name := range sortedKeys(excluding(conditions, shared)) {
			fields = append(fields, field{strings.ToLower(sideNames[side]) + "_" + name, conditions[name].String()})
		}
	}
	return fields
}

// differences has a phrase for each side that has params which the other has not.
func differences(a, b setting.Params) []string {
	shared := intersect(maps.Clone(a), b)
	var phrases []string
	for side, params := range []setting.Params{a, b} {
		if own := excluding(params, shared); len(own) > 0 {
			phrases = append(phrases, sideNames[side]+" has "+paramsText(own))
		}
	}
	return phrases
}

func (m *match) either() *experiment { return cmp.Or(m.sides[0], m.sides[1]) }

// comparedPart is a figure that a pair is compared by, of all flows or of one.
type comparedPart struct {
	part    string
	measure measure
}

func (m *match) comparedParts(p pair) []comparedPart {
	return m.either().kind.comparedParts(p, m.either().rankBy)
}

func (p pair) contrast(by comparedPart) contrast {
	return contrastSamples(p.cells[1].swept, p.cells[0].swept, by.measure, p.paired)
}

func (p pair) caveats() []string {
	var caveats []string
	if len(p.differences) > 0 {
		caveats = append(caveats, "The settings differ: "+strings.Join(p.differences, "; ")+".")
	}
	for side, c := range p.cells {
		for _, caveat := range c.swept.caveats() {
			caveats = append(caveats, sideNames[side]+": "+caveat)
		}
	}
	return caveats
}

// Pairs counts the cells that have a partner in the other run.
func (c *Comparison) Pairs() int {
	n := 0
	for _, m := range c.matches {
		n += len(m.pairs)
	}
	return n
}

// Write writes the comparison.
func (c *Comparison) Write(w io.Writer, style Style) error { return write(w, c, style) }

// Save writes the comparison to a file.
func (c *Comparison) Save(path string, style Style) error { return save(path, c, style) }

// Incomplete is as for a Report, of both runs.
func (c *Comparison) Incomplete() error { return incomplete(c.ofBoth((*Run).missingParts)) }

func (c *Comparison) ofBoth(lines func(*Run) []string) []string {
	var both []string
	for side, run := range c.runs {
		for _, line := range lines(run) {
			both = append(both, sideNames[side]+": "+line)
		}
	}
	return both
}
