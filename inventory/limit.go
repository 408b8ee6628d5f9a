package inventory

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/hostrange"
	"github.com/ticplab/ticplab/internal/text"
)

// Limit returns the hosts that pattern selects, in their order in hosts. As in
// Ansible, terms are separated by "," or ":" and are names, groups, globs, ranges,
// "~regexp", "group[0:2]" or "@file"; the hosts of all plain terms are narrowed to
// those of each "&term", less those of each "!term". An empty pattern selects all.
// A term that matches nothing is an error, being most likely a typing error.
//
// A subscript counts in the order of hosts. Options.Limit counts in the order in
// which the inventory lists the group.
func Limit(hosts []Host, pattern string) ([]Host, error) {
	names := make([]string, len(hosts))
	groups := []string{allGroup}
	members := map[string][]int{allGroup: indexesUpTo(len(hosts))}
	for i, h := range hosts {
		names[i] = h.Name
		if len(h.Groups) == 0 {
			h.Groups = []string{ungroupedGroup}
		}
		for _, g := range h.Groups {
			if members[g] == nil {
				groups = append(groups, g)
			}
			members[g] = append(members[g], i)
		}
	}
	indexes, err := newSelector(names, groups, func(group string) []int { return members[group] }, new(warnings)).choose(pattern)
	var chosen []Host
	for _, i := range indexes {
		chosen = append(chosen, hosts[i])
	}
	return chosen, err
}

func indexesUpTo(count int) []int {
	indexes := make([]int, count)
	for i := range indexes {
		indexes[i] = i
	}
	return indexes
}

// choose returns the indexes of the hosts that pattern selects, in rising order.
func (s *selector) choose(pattern string) ([]int, error) {
	terms, err := s.termsWithFiles(pattern)
	if err != nil {
		return nil, err
	}
	wanted, excluded := make([]bool, len(s.hosts)), make([]bool, len(s.hosts))
	fromAll := true
	for _, term := range terms {
		matches, err := s.matchTerm(term)
		if err != nil {
			return nil, err
		}
		switch term[0] {
		case '!':
			mark(excluded, matches)
		case '&':
			matched := make([]bool, len(s.hosts))
			mark(matched, matches)
			for i := range excluded {
				excluded[i] = excluded[i] || !matched[i]
			}
		default:
			mark(wanted, matches)
			fromAll = false
		}
	}
	chosen := slices.DeleteFunc(indexesUpTo(len(s.hosts)), func(i int) bool { return excluded[i] || !fromAll && !wanted[i] })
	if len(chosen) == 0 {
		return nil, fault.Input(fmt.Sprintf("--limit: %.80q leaves no host", pattern)).WithHint("check the terms that start with ! or &")
	}
	return chosen, nil
}

func mark(set []bool, indexes []int) {
	for _, i := range indexes {
		set[i] = true
	}
}

func (s *selector) matchTerm(term string) ([]int, error) {
	bare := strings.TrimLeft(term, "!&")
	matches, err := s.match(bare)
	if err != nil {
		return nil, fault.New(fault.BadInput, fmt.Errorf("--limit: %w", err))
	}
	if len(matches) == 0 && len(s.groupsNamed(bare)) == 0 {
		return nil, fault.Input(fmt.Sprintf("--limit: %.80q matches no host or group", term)).
			WithHint("ticplab hosts, without --limit, lists the hosts and their groups")
	}
	// Ansible takes a name that is both for the host, but for the group after ! or &.
	host, isHost := s.byName[bare]
	if !isHost || !slices.Contains(s.groupsNamed(bare), bare) || slices.Equal(s.members(bare), []int{host}) {
		return matches, nil
	}
	if term == bare {
		s.warn("%q names a host and a group, and selects the host, as in Ansible; write %s[0:] to select the group", bare, bare)
		return []int{host}, nil
	}
	s.warn("%q names a host and a group, and means the group after ! or &, as in Ansible", bare)
	return s.members(bare), nil
}

// termsWithFiles replaces each @file by the terms on its lines.
func (s *selector) termsWithFiles(pattern string) ([]string, error) {
	var terms []string
	for _, term := range s.terms(pattern) {
		path, isFile := strings.CutPrefix(term, "@")
		if !isFile {
			terms = append(terms, term)
			continue
		}
		content, err := text.ReadFile(path, maxBytes)
		if err != nil {
			return nil, fault.New(fault.BadInput, fmt.Errorf("--limit: %w", err))
		}
		before := len(terms)
		for _, line := range statements(content) {
			terms = append(terms, s.terms(trailingComment.ReplaceAllString(line, ""))...)
		}
		if len(terms) == before {
			return nil, fault.Input(fmt.Sprintf("--limit: the file %.80q names no host", path)).WithHint("write one host, group or pattern on each line")
		}
	}
	return terms, nil
}

// terms splits at colons only where they are not part of a name, and at spaces except in the name of a file.
func (s *selector) terms(pattern string) []string {
	var terms []string
	for _, part := range hostrange.Split(pattern, ",") {
		if strings.HasPrefix(part, "@") && isFile(part[1:]) {
			terms = append(terms, part)
			continue
		}
		for _, item := range hostrange.Split(part, " ") {
			if s.isOneTerm(strings.TrimLeft(item, "!&")) {
				terms = append(terms, item)
			} else {
				terms = append(terms, hostrange.Split(item, ":")...)
			}
		}
	}
	return terms
}

func (s *selector) isOneTerm(item string) bool {
	if !strings.Contains(item, ":") || isIP(item) || strings.HasPrefix(item, "~") && strings.Contains(item, "(?") {
		return true
	}
	quiet := *s
	quiet.warnings = new(warnings)
	matches, _ := quiet.match(item)
	hasColon := func(i int) bool { return strings.Contains(s.hosts[i], ":") }
	return slices.ContainsFunc(matches, hasColon) || len(s.groupsNamed(item)) > 0
}
