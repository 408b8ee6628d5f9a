package gnp

import (
	"cmp"
	"slices"
	"strings"
)

// A pairList collects round trips between hosts, in any order.
type pairList struct {
	names   []string
	index   map[string]int
	entries [][]pairEntry // from each host
}

type pairEntry struct {
	to   int32
	cell float64
}

func (p *pairList) host(name string) int {
	i, known := p.index[name]
	if !known {
		if p.index == nil {
			p.index = map[string]int{}
		}
		i = len(p.names)
		name = strings.Clone(name)
		p.index[name] = i
		p.names = append(p.names, name)
		p.entries = append(p.entries, nil)
	}
	return i
}

func (p *pairList) add(from, to string, cell float64) {
	i, j := p.host(from), p.host(to)
	p.entries[i] = append(p.entries[i], pairEntry{int32(j), cell})
}

// foldCase returns the same text for names that differ only in letter case.
func foldCase(name string) string { return strings.ToLower(strings.ToUpper(name)) }

// sharedNames counts the names that are in both lists, in any letter case.
func sharedNames(a, b []string) int {
	inA, shared := make(map[string]bool, len(a)), 0
	for _, name := range a {
		inA[foldCase(name)] = name != ""
	}
	for _, name := range b {
		if key := foldCase(name); inA[key] {
			inA[key] = false
			shared++
		}
	}
	return shared
}

// mergeSpellings makes one host of names that differ only in letter case, unless
// the file treats them as two.
func (r *matrixReader) mergeSpellings(p *pairList) {
	firsts, first := map[string]int{}, make([]int, len(p.names))
	for i, name := range p.names {
		key := foldCase(name)
		if _, known := firsts[key]; !known {
			firsts[key] = i
		}
		first[i] = firsts[key]
	}
	if len(firsts) == len(p.names) {
		return
	}
	distinct := p.distinctSpellings(first, len(firsts))
	var merged pairList
	var joined, apart []string
	index := make([]int32, len(p.names))
	for i, name := range p.names {
		switch both := p.names[first[i]] + " and " + name; {
		case first[i] == i:
		case distinct[first[i]]:
			apart = append(apart, both)
		default:
			joined = append(joined, both)
			name = p.names[first[i]]
		}
		index[i] = int32(merged.host(name))
	}
	for i, list := range p.entries {
		for _, e := range list {
			merged.entries[index[i]] = append(merged.entries[index[i]], pairEntry{index[e.to], e.cell})
		}
	}
	*p = merged
	if len(joined) > 0 {
		r.warnf(line{}, "names that differ only in case are read as one host: %s", listNames(joined))
	}
	if len(apart) > 0 {
		r.warnf(line{}, "these names differ only in case, but the file treats them as two hosts: %s", listNames(apart))
	}
}

// distinctSpellings finds the first spellings of names that stand for several hosts: each
// spelling has a diagonal entry of its own, or there is a round trip between two of them.
func (p *pairList) distinctSpellings(first []int, hosts int) map[int]bool {
	diagonals, between, selfPaired := map[int]int{}, map[int]bool{}, map[int]bool{}
	for i, list := range p.entries {
		if slices.ContainsFunc(list, func(e pairEntry) bool { return int(e.to) == i }) {
			diagonals[first[i]]++
		}
		for _, e := range list {
			if first[e.to] == first[i] {
				selfPaired[first[i]] = true
				between[first[i]] = between[first[i]] || int(e.to) != i && e.cell > 0
			}
		}
	}
	// Where most hosts ping themselves, a round trip from a to A is one of those.
	pingsItself := len(selfPaired) > 1 && 2*len(selfPaired) > hosts
	distinct := map[int]bool{}
	for i := range selfPaired {
		distinct[i] = diagonals[i] > 1 || between[i] && !pingsItself
	}
	return distinct
}

// matrix keeps the least round trip of a pair that is listed more than once.
func (p *pairList) matrix() *Matrix {
	m := &Matrix{Names: p.names, rows: make([]matrixRow, len(p.entries))}
	for i, list := range p.entries {
		// The least positive value comes first, or else a 0.
		slices.SortFunc(list, func(a, b pairEntry) int {
			if a.cell <= 0 || b.cell <= 0 {
				a.cell, b.cell = b.cell, a.cell
			}
			return cmp.Or(cmp.Compare(a.to, b.to), cmp.Compare(a.cell, b.cell))
		})
		for _, e := range slices.CompactFunc(list, func(a, b pairEntry) bool { return a.to == b.to }) {
			m.rows[i].to = append(m.rows[i].to, e.to)
			m.rows[i].cells = append(m.rows[i].cells, e.cell)
		}
	}
	return m
}
