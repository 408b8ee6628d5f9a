package inventory

import (
	"fmt"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ticplab/ticplab/internal/hostrange"
)

// subscript is [only], [from:to] or the older [from-to] at the end of a term.
var subscript = regexp.MustCompile(`^([^\[]+)\[(?:(-?\d+)|(\d*)([:-])(\d*))\]$`)

// selector matches the terms of a limit. It knows hosts by their indexes.
type selector struct {
	hosts, groups []string
	members       func(group string) []int
	warnings      *warnings

	byName     map[string]int
	byIdentity map[string][]int
	byGroupKey map[string][]string
}

func newSelector(hosts, groups []string, members func(string) []int, w *warnings) *selector {
	s := &selector{hosts, groups, members, w, map[string]int{}, map[string][]int{}, map[string][]string{}}
	for i, name := range hosts {
		s.byName[name] = i
		s.byIdentity[identity(name)] = append(s.byIdentity[identity(name)], i)
	}
	for _, name := range groups {
		s.byGroupKey[groupKey(name)] = append(s.byGroupKey[groupKey(name)], name)
	}
	return s
}

func (s *selector) warn(format string, args ...any) {
	s.warnings.add(position{file: "--limit"}, fmt.Sprintf(format, args...))
}

func (s *selector) match(term string) ([]int, error) {
	if exact := s.named(term); len(exact) > 0 {
		return exact, nil
	}
	if expression, ok := strings.CutPrefix(term, "~"); ok {
		exact, err := regexp.Compile("^(?:" + expression + ")")
		anyCase, errAnyCase := regexp.Compile("(?i)^(?:" + expression + ")")
		if err != nil || errAnyCase != nil {
			return nil, fmt.Errorf("%.80q is not a regular expression", expression)
		}
		return s.matching(term, exact.MatchString, anyCase.MatchString), nil
	}
	parts := subscript.FindStringSubmatch(term)
	if parts != nil && parts[4] != "-" && len(s.groupsNamed(parts[1])) > 0 {
		return slice(s.membersOf(s.groupsNamed(parts[1])), parts[2], parts[3], parts[5]), nil
	}
	if parts != nil && parts[4] != "-" && strings.HasSuffix(parts[1], "*") {
		return slice(s.glob(parts[1]), parts[2], parts[3], parts[5]), nil
	}
	matches, err := s.expand(term)
	switch {
	case len(matches) > 0:
		return matches, nil
	case parts != nil && len(s.groupsNamed(parts[1])) > 0:
		matches = slice(s.membersOf(s.groupsNamed(parts[1])), parts[2], parts[3], parts[5])
	case parts != nil:
		matches = slice(s.glob(parts[1]), parts[2], parts[3], parts[5])
	case strings.Contains(term, "["): // no range, so perhaps a set of characters
		matches = s.glob(term)
	}
	if len(matches) > 0 {
		return matches, nil
	}
	return nil, err
}

// expand matches each of the names and globs that the ranges in term stand for.
func (s *selector) expand(term string) ([]int, error) {
	names, err := hostrange.Expand(term, maxHosts)
	var matches []int
	for _, name := range names {
		if strings.ContainsAny(name, "*?") {
			matches = append(matches, s.glob(name)...)
		} else {
			matches = append(matches, s.named(name)...)
		}
	}
	return matches, err
}

// groupsNamed ignores letter case unless a group has just this name. All spellings of a role are one group.
func (s *selector) groupsNamed(name string) []string {
	similar := s.byGroupKey[groupKey(name)]
	if slices.Contains(similar, name) && roleName(strings.ToUpper(name)) == strings.ToUpper(name) {
		return []string{name}
	}
	return similar
}

func (s *selector) membersOf(groups []string) []int {
	var indexes []int
	for _, name := range groups {
		indexes = append(indexes, s.members(name)...)
	}
	return indexes
}

func (s *selector) named(name string) []int {
	hosts, groups := s.byIdentity[identity(name)], s.groupsNamed(name)
	_, isHost := s.byName[name]
	switch isGroup := slices.Contains(groups, name); {
	case isHost && !isGroup:
		return hosts
	case isGroup && !isHost:
		return s.membersOf(groups)
	}
	return slices.Concat(hosts, s.membersOf(groups))
}

func (s *selector) glob(term string) []int {
	accepts := func(pattern, name string) bool {
		ok, _ := path.Match(pattern, name) // a malformed glob matches nothing
		return ok
	}
	pattern := strings.ReplaceAll(term, "[!", "[^")
	lower := strings.ToLower(pattern)
	return s.matching(term,
		func(name string) bool { return accepts(pattern, name) },
		func(name string) bool { return accepts(lower, strings.ToLower(name)) })
}

// matching ignores letter case only if nothing matches otherwise.
func (s *selector) matching(term string, exact, anyCase func(string) bool) []int {
	matches := s.accepted(exact)
	loose := s.accepted(func(name string) bool { return anyCase(name) || anyCase(roleName(name)) || anyCase(identity(name)) })
	if len(matches) == 0 {
		return loose
	}
	matched := make([]bool, len(s.hosts))
	mark(matched, matches)
	missed := func(i int) bool { return !matched[i] }
	if slices.ContainsFunc(loose, missed) {
		s.warn("%.80q does not match names that differ from it in letter case, as in Ansible", term)
	}
	for _, name := range []string{allGroup, ungroupedGroup} {
		if exact(name) && slices.ContainsFunc(s.members(name), missed) {
			s.warn("%.80q does not select the group %s, though it does in Ansible", term, name)
		}
	}
	return matches
}

// accepted lists the hosts of groups first, as Ansible does before it applies a subscript.
func (s *selector) accepted(accepts func(string) bool) []int {
	var matches []int
	for _, name := range s.groups {
		// Else "a*" would select every host through "all".
		if name != allGroup && name != ungroupedGroup && accepts(name) {
			matches = append(matches, s.members(name)...)
		}
	}
	for i, name := range s.hosts {
		if accepts(name) {
			matches = append(matches, i)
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
