package inventory

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ticplab/ticplab/internal/text"
)

// Ansible's own groups, which Host.Groups leaves out.
const (
	allGroup       = "all"
	ungroupedGroup = "ungrouped"
)

const (
	// maxGroupDepth bounds the nesting of groups, and so detects a cycle.
	maxGroupDepth    = 100
	priorityVariable = "ansible_group_priority"
	defaultPriority  = 1
)

type group struct {
	position          // of the first mention
	name              string
	hosts             []*hostEntry
	parents, children []*group
	vars              attributes
	priority          int
	depth             int // the longest path from all, once known

	// A group is known once it has a section, and defined once that is more than [name:vars].
	known, defined bool
	// adopters named the group as a child before it was known. Ansible adds it
	// to them when it is defined, which decides the order of their hosts.
	adopters []*group
}

// groupTree holds the groups by their exact names, as Ansible does.
type groupTree struct {
	all, ungrouped *group
	groups         map[string]*group
	mentioned      []*group
	known          []*group          // in the order in which Ansible makes them
	defined        map[string]*group // the first with each groupKey
}

func newGroupTree() groupTree {
	t := groupTree{groups: map[string]*group{}, defined: map[string]*group{}}
	t.all = t.named(allGroup, position{})
	t.ungrouped = t.named(ungroupedGroup, position{})
	t.define(t.all)
	t.define(t.ungrouped)
	t.link(t.all, t.ungrouped)
	return t
}

// roleName returns the canonical spelling of a group that gives hosts a role, and any other name as it is.
func roleName(name string) string {
	switch strings.ToLower(name) {
	case "collector", "collectors":
		return "collector"
	case "landmark", "landmarks":
		return "landmarks"
	case "source", "sources":
		return "sources"
	}
	return name
}

// groupKey is equal for the names that a user may take for one group.
func groupKey(name string) string { return strings.ToLower(roleName(name)) }

func (t *groupTree) named(name string, at position) *group {
	if t.groups[name] == nil {
		t.groups[name] = &group{position: at, name: name, priority: defaultPriority}
		t.mentioned = append(t.mentioned, t.groups[name])
	}
	return t.groups[name]
}

func (b *builder) group(name string, line int) (*group, error) {
	if name == "" || len(name) > maxNameLength || text.Printable(name) != name {
		return nil, b.fail(line, fmt.Errorf("%.80q is not a valid group name", name))
	}
	return b.named(name, b.at(line)), b.countSteps(1, b.at(line))
}

func (t *groupTree) declare(g *group) {
	if !g.known {
		g.known = true
		t.known = append(t.known, g)
	}
}

func (t *groupTree) define(g *group) {
	t.declare(g)
	g.defined = true
	t.defined[groupKey(g.name)] = cmp.Or(t.defined[groupKey(g.name)], g)
	for _, parent := range g.adopters {
		t.link(parent, g)
	}
	g.adopters = nil
}

func (t *groupTree) link(parent, child *group) {
	if !child.known {
		child.adopters = append(child.adopters, parent)
		return
	}
	parent.children = append(parent.children, child)
	if parent != t.all {
		child.parents = append(child.parents, parent)
	}
}

func (b *builder) addChild(parent, child *group, at position) {
	if parent != b.all && (child == b.all || child == b.ungrouped) {
		b.warnings.add(at, fmt.Sprintf("%s is ignored as a child of %q; list the hosts or their groups", child.name, parent.name))
		return
	}
	b.link(parent, child)
}

func (b *builder) setPriority(g *group, value string, line int) {
	priority, err := strconv.Atoi(trim(value))
	if err != nil {
		b.warn(line, "%s is ignored, since %.40q is not a whole number", priorityVariable, value)
		return
	}
	g.priority = priority
}

// finishGroups settles each host's groups, once all sources are read.
func (b *builder) finishGroups() error {
	for _, g := range b.mentioned {
		b.checkDefined(g)
	}
	for _, g := range b.known {
		if len(g.parents) == 0 && g != b.all {
			b.link(b.all, g)
		}
	}
	for _, m := range b.entries {
		if err := b.findAncestors(m); err != nil {
			return err
		}
	}
	b.ungrouped.hosts = slices.DeleteFunc(b.ungrouped.hosts, func(m *hostEntry) bool { return m.ancestors[0] != b.ungrouped })
	return nil
}

// checkDefined warns of a name that is probably mistyped. An undefined name
// stands for the group that differs from it only in spelling, if there is one.
func (b *builder) checkDefined(g *group) {
	switch twin := b.defined[groupKey(g.name)]; {
	case twin == nil:
		b.warnings.add(g.position, fmt.Sprintf("the group %q is not defined, so it has no hosts; check its spelling", g.name))
	case !g.defined:
		b.warnings.add(g.position, fmt.Sprintf("the group %q is not defined, and is assumed to mean %q", g.name, twin.name))
		twin.vars.override(&g.vars)
		if g.priority != defaultPriority {
			twin.priority = g.priority
		}
		for _, parent := range slices.Concat(g.adopters, g.parents) {
			b.addChild(parent, twin, g.position)
		}
		b.groups[g.name] = twin
	case twin != g && strings.EqualFold(twin.name, g.name):
		b.warnings.add(g.position, fmt.Sprintf("the groups %q and %q differ only in letter case, and are two groups, as in Ansible", twin.name, g.name))
	}
}

// findAncestors orders m's groups as Ansible does: parents before children, then by priority, then by name.
func (b *builder) findAncestors(m *hostEntry) error {
	found := map[*group]bool{b.all: true, b.ungrouped: true}
	for waiting := slices.Clone(m.groups); len(waiting) > 0; waiting = waiting[1:] {
		g := waiting[0]
		if found[g] {
			continue
		}
		if err := cmp.Or(g.computeDepth(0), b.countSteps(len(g.parents), g.position)); err != nil {
			return err
		}
		found[g] = true
		m.ancestors = append(m.ancestors, g)
		waiting = append(waiting, g.parents...)
	}
	if len(m.ancestors) == 0 {
		m.ancestors = []*group{b.ungrouped}
		b.ungrouped.hosts = append(b.ungrouped.hosts, m)
	}
	slices.SortFunc(m.ancestors, func(x, y *group) int {
		return cmp.Or(x.depth-y.depth, cmp.Compare(x.priority, y.priority), cmp.Compare(x.name, y.name))
	})
	return nil
}

// computeDepth sets g's depth. It was reached through so many children.
func (g *group) computeDepth(children int) error {
	if g.depth > 0 {
		return nil
	}
	if children > maxGroupDepth {
		return g.fail(fmt.Errorf("the group %q is among its own children, or is nested more than %d levels deep", g.name, maxGroupDepth))
	}
	depth := 0
	for _, parent := range g.parents {
		if err := parent.computeDepth(children + 1); err != nil {
			return err
		}
		depth = max(depth, parent.depth)
	}
	g.depth = depth + 1
	return nil
}

// groupNames is the value of Host.Groups.
func (m *hostEntry) groupNames() []string {
	var names []string
	for _, g := range m.ancestors {
		if g.name != ungroupedGroup {
			names = append(names, roleName(g.name))
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func (t *groupTree) groupNames() []string {
	names := make([]string, len(t.known))
	for i, g := range t.known {
		names[i] = g.name
	}
	return names
}

// members returns the indexes of a group's hosts in Ansible's order: its own
// hosts, then those of its children, level by level.
func (b *builder) members(name string) []int {
	if name == allGroup && b.ansibleFiles == 0 {
		return indexesUpTo(len(b.entries))
	}
	var indexes []int
	seenGroups, seenHosts := map[*group]bool{}, map[*hostEntry]bool{}
	for waiting := []*group{b.groups[name]}; len(waiting) > 0; waiting = waiting[1:] {
		g := waiting[0]
		if seenGroups[g] {
			continue
		}
		seenGroups[g] = true
		waiting = append(waiting, g.children...)
		for _, m := range g.hosts {
			if !seenHosts[m] {
				seenHosts[m] = true
				indexes = append(indexes, m.index)
			}
		}
	}
	return indexes
}
