package inventory

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/ticplab/ticplab/internal/text"
)

// Ansible's own groups, which Host.Groups leaves out.
const (
	allGroup       = "all"
	ungroupedGroup = "ungrouped"
)

// maxGroupDepth bounds the nesting of groups, and so detects a cycle.
const maxGroupDepth = 100

type group struct {
	name    string
	line    int
	parents []*group
	vars    attributes
	depth   int // the longest path to a group without parents, once known
}

// groupName returns the canonical spelling of the groups that have a meaning.
func groupName(name string) string {
	switch lower := strings.ToLower(name); lower {
	case "collector", "collectors":
		return "collector"
	case "landmark", "landmarks":
		return "landmarks"
	case "source", "sources":
		return "sources"
	case allGroup, ungroupedGroup:
		return lower
	}
	return name
}

func (b *builder) group(name string, line int) (*group, error) {
	name = groupName(name)
	key := groupKey(name)
	if b.groups[key] == nil {
		if name == "" || len(name) > maxNameLength || text.Printable(name) != name {
			return nil, b.fail(line, fmt.Errorf("%.80q cannot name a group", name))
		}
		b.groups[key] = &group{name: name, line: line}
	}
	return b.groups[key], nil
}

// addChild makes the group called child a child of parent.
func (b *builder) addChild(parent *group, child string, line int) error {
	g, err := b.group(child, line)
	if err == nil && parent.name != allGroup {
		g.parents = append(g.parents, parent)
	}
	return err
}

// inherit returns the names of all of m's groups, and their variables with
// Ansible's precedence: all, then parents before children, then by name.
func (b *builder) inherit(m *hostEntry) (names []string, vars attributes, err error) {
	if all := b.groups[allGroup]; all != nil {
		vars = all.vars
	}
	found := map[*group]bool{}
	var groups []*group
	for waiting := slices.Clone(m.groups); len(waiting) > 0; waiting = waiting[1:] {
		g := waiting[0]
		if found[g] || g.name == allGroup {
			continue
		}
		if err := cmp.Or(b.computeDepth(g, 0), b.countSteps(len(g.parents), g.line)); err != nil {
			return nil, vars, err
		}
		found[g] = true
		groups = append(groups, g)
		waiting = append(waiting, g.parents...)
	}
	slices.SortFunc(groups, func(x, y *group) int { return cmp.Or(x.depth-y.depth, cmp.Compare(x.name, y.name)) })
	for _, g := range groups {
		if g.name != ungroupedGroup {
			vars.override(&g.vars)
			names = append(names, g.name)
		}
	}
	if ungrouped := b.groups[ungroupedGroup]; ungrouped != nil && len(names) == 0 {
		vars.override(&ungrouped.vars)
	}
	slices.Sort(names)
	return names, vars, nil
}

// computeDepth sets g's depth. It was reached through so many children.
func (b *builder) computeDepth(g *group, children int) error {
	if g.depth > 0 {
		return nil
	}
	if children > maxGroupDepth {
		return b.fail(g.line, fmt.Errorf("the group %q is among its own children, or is nested over %d deep", g.name, maxGroupDepth))
	}
	depth := 0
	for _, parent := range g.parents {
		if err := b.computeDepth(parent, children+1); err != nil {
			return err
		}
		depth = max(depth, parent.depth)
	}
	g.depth = depth + 1
	return nil
}
