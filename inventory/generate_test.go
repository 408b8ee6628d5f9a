package inventory

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// A group's children come after it here, so there are no cycles. The order is not the alphabet's.
var (
	someGroups = []string{"zone", "hosts", "Edge", "db", "edge", "web-1", "core"}
	someHosts  = []string{"n0.example", "n1.example", "n2.example", "kiln", "loom", "r01-a", "192.0.2.7"}
	someRanges = []string{"n[:2].example", "n[0:4:2].example", "r[01:02]-[a:b]", "192.0.2.[6:8]"}
)

// generator writes inventories that Ansible accepts. It leaves out the cases in which
// ticplab differs on purpose: a name with two ports, a glob that matches "all" or
// "ungrouped", and variables on a host that has the name of a group.
type generator struct {
	*rand.Rand
	t   *testing.T
	dir string
}

func writeFile(t *testing.T, path, content string) string {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func generateInventory(t *testing.T, seed uint64) ansibleCase {
	g := generator{rand.New(rand.NewPCG(seed, 0)), t, t.TempDir()}
	c := ansibleCase{Output: filepath.Join(g.dir, "list.json")}
	for i := range 1 + g.IntN(3) {
		dir := filepath.Join(g.dir, g.oneOf("a", "b"))
		switch g.IntN(8) {
		case 0:
			c.Sources = append(c.Sources, g.oneOf(someHosts...)+",extra.example")
			continue
		case 1, 2:
			dir = filepath.Join(g.dir, fmt.Sprint("folder", i))
			for _, name := range []string{"20-b", "10-a", "more/c"}[:1+g.IntN(3)] {
				g.inventoryFile(filepath.Join(dir, name), "")
			}
			writeFile(t, filepath.Join(dir, g.oneOf("README.md", ".hidden", "old.bak", "10-a~", "x.retry")), "skipped.example\n")
			c.Sources = append(c.Sources, dir)
		default:
			c.Sources = append(c.Sources, g.inventoryFile(filepath.Join(dir, fmt.Sprint("hosts", i)), ".ini"))
		}
		g.varsFiles(filepath.Join(dir, "group_vars"), append([]string{"all", "ungrouped"}, someGroups...), false)
		g.varsFiles(filepath.Join(dir, "host_vars"), someHosts, true)
	}
	for range 30 {
		c.Limits = append(c.Limits, strings.Join(g.terms(), g.oneOf(",", ":", ", ")))
	}
	c.Limits = append(c.Limits, "@"+writeFile(t, filepath.Join(g.dir, "retry"), strings.Join(g.terms(), "\n")+"\n"))
	return c
}

func (g generator) oneOf(choices ...string) string { return choices[g.IntN(len(choices))] }

// some returns up to most of the choices, in any order.
func (g generator) some(choices []string, most int) []string {
	var chosen []string
	for _, i := range g.Perm(len(choices))[:min(len(choices), g.IntN(most+1))] {
		chosen = append(chosen, choices[i])
	}
	return chosen
}

// variables returns pairs of a name and a value, joined by separator.
func (g generator) variables(separator string, ofHost bool) []string {
	names := []string{"ansible_user", "ansible_port", "http_port", g.oneOf("ansible_ssh_user", "ansible_ssh_port", "user", "port")}
	if ofHost {
		names = append(names, g.oneOf("ansible_host", "ansible_host", "ansible_ssh_host"))
	} else {
		names = append(names, priorityVariable)
	}
	var pairs []string
	for _, name := range g.some(names, 3) {
		value := fmt.Sprint(2000 + g.IntN(1000))
		switch {
		case name == priorityVariable:
			value = fmt.Sprint(g.IntN(5) - 1)
		case strings.HasSuffix(name, "user"):
			value = "u" + value
		case strings.HasSuffix(name, "host"):
			value = "a" + value + ".example"
		}
		quote := g.oneOf("", "", `"`, "'")
		pairs = append(pairs, name+separator+quote+value+quote)
	}
	return pairs
}

func (g generator) hostPatterns(group string) []string {
	patterns := append(g.some(someHosts, 3), g.some(someRanges, 1)...)
	if g.IntN(4) == 0 {
		// One group with both spellings would be a name with two ports.
		patterns = append(patterns, []string{"gate.example", "gate.example:2222"}[len(group)%2], []string{"hub.example:2200", "hub.example"}[len(group)%2])
	}
	return patterns
}

// plan returns the groups of a file, each with its children.
func (g generator) plan() (groups []string, children map[string][]string) {
	groups = g.some(someGroups, len(someGroups))
	children = map[string][]string{}
	for _, name := range groups {
		later := slices.DeleteFunc(slices.Clone(groups), func(other string) bool {
			return slices.Index(someGroups, other) <= slices.Index(someGroups, name)
		})
		children[name] = g.some(later, 2)
	}
	return groups, children
}

func (g generator) inventoryFile(path, iniEnding string) string {
	if g.IntN(2) == 0 {
		return writeFile(g.t, path+iniEnding, g.ini())
	}
	groups, children := g.plan()
	content := "all:\n  hosts:\n    first.example:\n" + g.yamlMapping("  ", "vars", g.variables(": ", false))
	if nested := g.some(groups, 2); len(nested) > 0 {
		content += "  children:\n    " + strings.Join(nested, ":\n    ") + ":\n"
	}
	for _, name := range groups {
		content += g.yamlGroup("", name, children)
	}
	return writeFile(g.t, path+g.oneOf(".yml", ".yaml"), content)
}

func (g generator) ini() string {
	hostLines := func(group string) (lines string) {
		for _, pattern := range g.hostPatterns(group) {
			lines += strings.Join(append([]string{pattern}, g.variables("=", true)...), " ") + g.oneOf("\n", " # remark\n")
		}
		return lines
	}
	varsSection := func(name string) string {
		return "[" + name + ":vars]\n" + strings.Join(g.variables(g.oneOf("=", " = "), false), "\n") + "\n"
	}
	groups, children := g.plan()
	sections := []string{varsSection("all"), varsSection("ungrouped")}
	for _, name := range groups {
		sections = append(sections, "["+name+"]\n"+hostLines(name)+g.oneOf("", "", "", "db\n"), varsSection(name))
		if len(children[name]) > 0 {
			sections = append(sections, "["+name+":children]\n"+strings.Join(children[name], "\n")+"\n")
		}
	}
	g.Shuffle(len(sections), func(i, k int) { sections[i], sections[k] = sections[k], sections[i] })
	return "first.example\n" + hostLines("ungrouped") + strings.Join(sections, "; remark\n")
}

func (generator) yamlMapping(indent, key string, pairs []string) string {
	content := indent + key + ":\n"
	for _, pair := range pairs {
		content += indent + "  " + pair + "\n"
	}
	return content
}

func (g generator) yamlGroup(indent, name string, children map[string][]string) string {
	content := indent + name + ":\n" + g.yamlMapping(indent+"  ", "vars", g.variables(": ", false)) + indent + "  hosts:\n"
	for _, pattern := range g.hostPatterns(name) {
		content += g.yamlMapping(indent+"    ", `"`+pattern+`"`, g.variables(": ", true))
	}
	content += indent + "  children:\n"
	for _, child := range children[name] {
		if g.IntN(3) == 0 {
			content += g.yamlGroup(indent+"    ", child, children)
		} else {
			content += indent + "    " + child + ":\n"
		}
	}
	return content
}

func (g generator) varsFiles(dir string, names []string, ofHost bool) {
	for _, name := range g.some(names, 4) {
		for _, ending := range g.some([]string{".yml", ".yaml", ".json", "/b.yml", "/a", "/c/d.yaml", "/e.bak"}, 3) {
			content := strings.Join(g.variables(": ", ofHost), "\n") + "\n"
			if ending == ".json" {
				content = fmt.Sprintf(`{"ansible_user": "j%d"}`, g.IntN(1000))
			}
			writeFile(g.t, filepath.Join(dir, name+ending), content)
		}
	}
}

func (g generator) terms() []string {
	var terms []string
	for range 1 + g.IntN(3) {
		group := g.oneOf(append([]string{"all", "ungrouped"}, someGroups...)...)
		term := g.oneOf(group, group, g.oneOf(someHosts...),
			group+g.oneOf("[0]", "[1]", "[-1]", "[0:1]", "[1:]", "[1:3]", "[0-1]"),
			g.oneOf("*.example", "e*", "E*", "n?.example", "*or*", "*m", "n[01].example", "n[!0].example", "r0*[1]", `~n[12]\.`, "~(kiln|web)", "~.dge"))
		terms = append(terms, g.oneOf("", "", "", "!", "&")+term)
	}
	return terms
}
