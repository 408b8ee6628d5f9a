package inventory

import (
	"errors"
	"fmt"
	"strings"

	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/parser"

	"github.com/ticplab/ticplab/internal/yamlguard"
)

const yamlHint = "an Ansible inventory maps each group to its hosts, vars and children"

// yamlEntry is a key of a mapping with its value, or an item of a list without one.
type yamlEntry struct {
	key   string
	line  int
	value ast.Node
}

// readYAML reads Ansible's YAML, the output of "ansible-inventory --list", or a list of hosts.
func readYAML(r *roster, content string) error {
	file, err := yamlguard.Parse(content, r.file, parser.AllowDuplicateMapKey())
	if err != nil {
		return err
	}
	for _, document := range file.Docs {
		switch body := untagged(document.Body).(type) {
		case *ast.DirectiveNode:
		case *ast.SequenceNode:
			err = r.readYAMLHosts(allGroup, body)
		default:
			err = r.readYAMLGroups(body)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *roster) readYAMLGroups(top ast.Node) error {
	var meta ast.Node
	err := r.eachEntry(top, func(e yamlEntry) error {
		switch strings.ToLower(e.key) {
		case "_meta":
			meta = e.value
			return nil
		case "plugin":
			return r.fail(e.line, errors.New("this configures one of Ansible's inventory plugins, and lists no hosts")).
				WithHint("pipe the output of ansible-inventory --list to -i -")
		case "hosts":
			return r.readYAMLHosts(allGroup, e.value)
		}
		return r.readYAMLGroup(e)
	})
	if err != nil {
		return err
	}
	return r.eachEntry(meta, func(e yamlEntry) error {
		if e.key != "hostvars" {
			return nil
		}
		return r.readYAMLHosts(allGroup, e.value)
	})
}

func (r *roster) readYAMLGroup(definition yamlEntry) error {
	g, err := r.group(definition.key, definition.line)
	if err != nil {
		return err
	}
	if list, ok := untagged(definition.value).(*ast.SequenceNode); ok {
		return r.readYAMLHosts(g.name, list)
	}
	return r.eachEntry(definition.value, func(e yamlEntry) error {
		switch strings.ToLower(e.key) {
		case "hosts":
			return r.readYAMLHosts(g.name, e.value)
		case "vars":
			return r.readYAMLVariables(&g.vars, e.value)
		case "children":
			return r.eachEntry(e.value, func(child yamlEntry) error {
				if err := r.adopt(g, child.key, child.line); err != nil {
					return err
				}
				return r.readYAMLGroup(child)
			})
		}
		return r.fail(e.line, fmt.Errorf("the group %q has an unknown key %.40q", g.name, e.key)).WithHint(yamlHint)
	})
}

func (r *roster) readYAMLHosts(group string, hosts ast.Node) error {
	return r.eachEntry(hosts, func(e yamlEntry) error {
		l := listing{pattern: e.key, line: e.line, groups: []string{group}}
		if err := r.readYAMLVariables(&l.own, e.value); err != nil {
			return err
		}
		return r.add(l)
	})
}

func (r *roster) readYAMLVariables(into *attributes, mapping ast.Node) error {
	return r.eachEntry(mapping, func(e yamlEntry) error {
		if e.value == nil {
			return r.fail(e.line, fmt.Errorf("expected variables as name: value, not %.40q", e.key)).WithHint(yamlHint)
		}
		value, ok := scalar(e.value)
		if _, matters := variables[strings.ToLower(e.key)]; matters && !ok {
			return r.fail(e.line, fmt.Errorf("%s must be a single value", e.key))
		}
		into.setVariable(e.key, value, e.line)
		return nil
	})
}

// eachEntry visits a mapping, a list or a single word. What a merge key brings
// comes first, so that the mapping's own keys override it.
func (r *roster) eachEntry(node ast.Node, visit func(yamlEntry) error) error {
	switch node := untagged(node).(type) {
	case nil, *ast.NullNode:
	case *ast.MappingNode:
		return r.eachPair(node.Values, visit)
	case *ast.SequenceNode:
		for _, item := range node.Values {
			if err := r.eachEntry(item, visit); err != nil {
				return err
			}
		}
	default:
		word, _ := scalar(node)
		return visit(yamlEntry{key: word, line: node.GetToken().Position.Line})
	}
	return nil
}

func (r *roster) eachPair(pairs []*ast.MappingValueNode, visit func(yamlEntry) error) error {
	for _, pair := range pairs {
		if !pair.Key.IsMergeKey() {
			continue
		}
		merged := []ast.Node{pair.Value}
		if list, ok := pair.Value.(*ast.SequenceNode); ok {
			merged = list.Values
		}
		for i := len(merged) - 1; i >= 0; i-- { // the first of several wins
			if err := r.eachEntry(merged[i], visit); err != nil {
				return err
			}
		}
	}
	for _, pair := range pairs {
		if pair.Key.IsMergeKey() {
			continue
		}
		key, _ := scalar(pair.Key)
		if err := visit(yamlEntry{key, pair.Key.GetToken().Position.Line, pair.Value}); err != nil {
			return err
		}
	}
	return nil
}

func untagged(node ast.Node) ast.Node {
	if tag, ok := node.(*ast.TagNode); ok {
		return untagged(tag.Value)
	}
	return node
}

// scalar returns a value as it was written, so that 010 stays 010.
func scalar(node ast.Node) (string, bool) {
	switch node := untagged(node).(type) {
	case *ast.NullNode:
		return "", true
	case *ast.LiteralNode:
		return strings.Join(strings.Fields(node.Value.Value), " "), true
	case *ast.StringNode:
		return trim(node.Value), true
	case ast.ScalarNode:
		return node.GetToken().Value, true
	}
	return "", false
}
