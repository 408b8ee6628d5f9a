package inventory

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

const yamlHint = "an Ansible inventory maps each group to its hosts, vars and children"

// readYAML reads Ansible's YAML, the output of "ansible-inventory --list", or a list of hosts.
func readYAML(b *builder, content string) error {
	b.ansibleFiles++
	documents, err := b.parseYAML(content)
	for _, top := range documents {
		switch {
		case err != nil:
		case top.Kind == yaml.SequenceNode:
			err = b.readYAMLHosts(b.all, top)
		default:
			err = b.readYAMLGroups(top)
		}
	}
	return err
}

func (b *builder) readYAMLGroups(top *yaml.Node) error {
	var meta *yaml.Node
	err := eachEntry(top, func(e yamlEntry) error {
		if strings.EqualFold(e.key, "plugin") {
			return b.needsAnsible(e.line, "the configuration of one of Ansible's inventory plugins")
		}
		return nil
	})
	if err != nil {
		return err
	}
	b.warnOfRepeatedKeys(top)
	firstNew := len(b.mentioned)
	err = eachEntry(top, func(e yamlEntry) error {
		switch key := strings.ToLower(e.key); {
		case key == "_meta":
			meta = e.value
			return nil
		case key == "hosts" && !isGroupDefinition(e.value):
			return b.readYAMLHosts(b.all, e.value)
		}
		return b.readYAMLGroup(nil, e)
	})
	if err != nil || meta == nil {
		return err
	}
	// The output of --list names an empty group only as a child.
	for _, g := range b.mentioned[firstNew:] {
		b.define(g)
	}
	return eachEntry(meta, func(e yamlEntry) error {
		if e.key != "hostvars" {
			return nil
		}
		return eachEntry(e.value, func(host yamlEntry) error { return b.readYAMLHost(nil, host) })
	})
}

// isGroupDefinition tells a group that is called "hosts" from a mapping of hosts.
func isGroupDefinition(node *yaml.Node) bool {
	found := false
	if node != nil && node.Kind == yaml.MappingNode {
		for pair := range slices.Chunk(node.Content, 2) {
			found = found || slices.Contains([]string{"hosts", "vars", "children"}, strings.ToLower(pair[0].Value))
		}
	}
	return found
}

// readYAMLGroup reads a group at the top, or a child of parent.
func (b *builder) readYAMLGroup(parent *group, definition yamlEntry) error {
	g, err := b.group(definition.key, definition.line)
	if err != nil {
		return err
	}
	b.declare(g)
	if parent != nil {
		b.addChild(parent, g, b.at(definition.line))
	}
	if parent == nil || !isNull(definition.value) {
		b.define(g)
	}
	if definition.value != nil && definition.value.Kind == yaml.SequenceNode {
		return b.readYAMLHosts(g, definition.value)
	}
	b.warnOfRepeatedKeys(definition.value)
	return eachEntry(definition.value, func(e yamlEntry) error {
		switch strings.ToLower(e.key) {
		case "hosts":
			return b.readYAMLHosts(g, e.value)
		case "vars":
			return b.readYAMLGroupVariables(g, e.value)
		case "children":
			b.warnOfRepeatedKeys(e.value)
			return eachEntry(e.value, func(child yamlEntry) error { return b.readYAMLGroup(g, child) })
		}
		return b.fail(e.line, fmt.Errorf("the group %q has an unknown key %.40q", g.name, e.key)).WithHint(yamlHint)
	})
}

func (b *builder) warnOfRepeatedKeys(mapping *yaml.Node) {
	if mapping == nil || mapping.Kind != yaml.MappingNode {
		return
	}
	seen := map[string]bool{}
	for pair := range slices.Chunk(mapping.Content, 2) {
		if seen[pair[0].Value] {
			b.warn(pair[0].Line, "the key %.80q is repeated: ticplab reads both values, but Ansible reads only the last", pair[0].Value)
		}
		seen[pair[0].Value] = true
	}
}

func (b *builder) readYAMLHosts(g *group, hosts *yaml.Node) error {
	b.warnOfRepeatedKeys(hosts)
	return eachEntry(hosts, func(e yamlEntry) error { return b.readYAMLHost([]*group{g}, e) })
}

func (b *builder) readYAMLHost(groups []*group, e yamlEntry) error {
	l := hostSpec{pattern: e.key, line: e.line, groups: groups, ansible: true}
	if err := b.readYAMLVariables(&l.own, e.value); err != nil {
		return err
	}
	return b.add(l)
}

func (b *builder) readYAMLGroupVariables(g *group, mapping *yaml.Node) error {
	if err := b.readYAMLVariables(&g.vars, mapping); err != nil {
		return err
	}
	return eachEntry(mapping, func(e yamlEntry) error {
		if strings.EqualFold(e.key, priorityVariable) {
			b.setPriority(g, e.value.Value, e.line)
		}
		return nil
	})
}

func (b *builder) readYAMLVariables(into *attributes, mapping *yaml.Node) error {
	return eachEntry(mapping, func(e yamlEntry) error {
		if e.value == nil {
			return b.fail(e.line, fmt.Errorf("expected variables as name: value, not %.40q", e.key)).WithHint(yamlHint)
		}
		f, matters := variables[strings.ToLower(e.key)]
		if !matters {
			return nil
		}
		a := &attribute{position: b.at(e.line), variable: e.key}
		switch {
		case e.value.Tag == vaultTag:
			a.err = errVault
		case isUnquotedTemplate(e.value):
			a.err = errors.New("the value is a template, which only Ansible can expand: replace it with its value")
		case e.value.Kind != yaml.ScalarNode:
			a.err = errors.New("the variable must have a single value in plain text")
		case !isNull(e.value):
			a.value = trim(strings.ReplaceAll(e.value.Value, "\n", " "))
		}
		into[f] = a
		return nil
	})
}

// isUnquotedTemplate recognises {{ name }}, which YAML takes for a mapping whose key is a mapping.
func isUnquotedTemplate(node *yaml.Node) bool {
	return node.Kind == yaml.MappingNode && len(node.Content) > 0 && node.Content[0].Kind == yaml.MappingNode
}
