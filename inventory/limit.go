package inventory

import (
	"fmt"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/hostrange"
)

var subscript = regexp.MustCompile(`^([^\[]+)\[(?:(-?\d+)|(\d*):(\d*))\]$`)

// Limit returns the hosts that pattern selects, in their order in hosts. As in
// Ansible, terms are separated by "," or ":" and are names, groups, globs, ranges,
// "~regexp" or "group[0:2]"; the hosts of all plain terms are narrowed to those
// of each "&term", less those of each "!term". An empty pattern selects all. A
// term that matches nothing is an error, being most likely a typing error.
func Limit(hosts []Host, pattern string) ([]Host, error) {
	index := indexHosts(hosts)
	wanted, excluded := make([]bool, len(hosts)), make([]bool, len(hosts))
	fromAll := true
	for _, term := range index.terms(pattern) {
		matches, err := index.match(strings.TrimLeft(term, "!&"))
		if err != nil {
			return nil, fault.New(fault.BadInput, fmt.Errorf("--limit: %w", err))
		}
		if len(matches) == 0 {
			return nil, fault.Input(fmt.Sprintf("--limit: %.80q matches no host or group", term)).
				WithHint("ticplab hosts, without --limit, lists the hosts and their groups")
		}
		matched := make([]bool, len(hosts))
		for _, i := range matches {
			matched[i] = true
		}
		for i := range hosts {
			switch term[0] {
			case '!':
				excluded[i] = excluded[i] || matched[i]
			case '&':
				excluded[i] = excluded[i] || !matched[i]
			default:
				wanted[i] = wanted[i] || matched[i]
				fromAll = false
			}
		}
	}
	var chosen []Host
	for i, h := range hosts {
		if (fromAll || wanted[i]) && !excluded[i] {
			chosen = append(chosen, h)
		}
	}
	if len(chosen) == 0 {
		return nil, fault.Input(fmt.Sprintf("--limit: %.80q leaves no host", pattern))
	}
	return chosen, nil
}

// hostIndex holds indexes into a list of hosts, by lower-case name and group.
type hostIndex struct{ names, groups map[string][]int }

func indexHosts(hosts []Host) hostIndex {
	x := hostIndex{map[string][]int{}, map[string][]int{}}
	for i, h := range hosts {
		x.names[identity(h.Name)] = append(x.names[identity(h.Name)], i)
		groups := append([]string{allGroup}, h.Groups...)
		if len(h.Groups) == 0 {
			groups = append(groups, ungroupedGroup)
		}
		for _, g := range groups {
			x.groups[groupKey(g)] = append(x.groups[groupKey(g)], i)
		}
	}
	return x
}

func groupKey(name string) string { return strings.ToLower(groupName(name)) }

// terms splits at colons only where they are not part of a name.
func (x hostIndex) terms(pattern string) []string {
	var terms []string
	for _, item := range hostrange.Split(pattern, ", ") {
		bare := strings.TrimLeft(item, "!&")
		if matches, _ := x.match(bare); len(matches) > 0 || strings.HasPrefix(bare, "~") || isIP(bare) {
			terms = append(terms, item)
		} else {
			terms = append(terms, hostrange.Split(item, ":")...)
		}
	}
	return terms
}

func (x hostIndex) match(term string) ([]int, error) {
	if exact := x.named(term); len(exact) > 0 {
		return exact, nil
	}
	if expression, ok := strings.CutPrefix(term, "~"); ok {
		re, err := regexp.Compile("(?i)^(?:" + expression + ")")
		if err != nil {
			return nil, fmt.Errorf("%.80q is not a regular expression", expression)
		}
		return x.matching(re.MatchString), nil
	}
	if parts := subscript.FindStringSubmatch(term); parts != nil && x.groups[groupKey(parts[1])] != nil {
		return slice(x.groups[groupKey(parts[1])], parts[2], parts[3], parts[4]), nil
	}
	names, err := hostrange.Expand(term, maxHosts)
	var matches []int
	for _, name := range names {
		matches = append(matches, x.named(name)...)
		if glob := strings.ToLower(name); strings.ContainsAny(glob, "*?") {
			matches = append(matches, x.matching(func(s string) bool {
				ok, _ := path.Match(glob, s) // a malformed glob matches nothing
				return ok
			})...)
		}
	}
	return matches, err
}

func (x hostIndex) named(name string) []int {
	return slices.Concat(x.names[identity(name)], x.groups[groupKey(name)])
}

func (x hostIndex) matching(accepts func(string) bool) []int {
	var matches []int
	for name, indexes := range x.names {
		if accepts(name) {
			matches = append(matches, indexes...)
		}
	}
	for name, indexes := range x.groups {
		// Else "a*" would select every host through "all".
		if name != allGroup && name != ungroupedGroup && accepts(name) {
			matches = append(matches, indexes...)
		}
	}
	return matches
}

// slice applies [only] or [from:to], which count from 0 and include both ends.
func slice(indexes []int, only, from, to string) []int {
	first, _ := strconv.Atoi(only + from) // digits, or empty for 0
	if first < 0 {
		first += len(indexes)
	}
	last := len(indexes) - 1
	if only != "" {
		last = min(last, first)
	} else if n, err := strconv.Atoi(to); err == nil {
		last = min(last, n)
	}
	if first < 0 || first > last {
		return nil
	}
	return indexes[first : last+1]
}
