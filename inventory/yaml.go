package inventory

import (
	"errors"
	"fmt"
	"strings"

	"go.yaml.in/yaml/v3"
)

const yamlHint = "an Ansible inventory maps each group to its hosts, vars and children"

// readYAML reads Ansible's YAML, the output of "ansible-inventory --list", or a list of hosts.
func readYAML(b *builder, content string) error {
	documents, err := b.parseYAML(content)
	for _, top := range documents {
		switch {
		case err != nil:
		case top.Kind == yaml.SequenceNode:
			err = b.readYAMLHosts(allGroup, top)
		default:
			err = b.readYAMLGroups(top)
		}
	}
	return err
}

func (b *builder) readYAMLGroups(top *yaml.Node) error {
	var meta *yaml.Node
	err := eachEntry(top, func(e yamlEntry) error {
		switch strings.ToLower(e.key) {
		case "_meta":
			meta = e.value
			return nil
		case "plugin":
			return b.fail(e.line, errors.New("this configures one of Ansible's inventory plugins, and lists no hosts")).
				WithHint("pipe the output of ansible-inventory --list to -i -")
		case "hosts":
			return b.readYAMLHosts(allGroup, e.value)
		}
		return b.readYAMLGroup(e)
	})
	if err != nil {
		return err
	}
	return eachEntry(meta, func(e yamlEntry) error {
		if e.key != "hostvars" {
			return nil
		}
		return b.readYAMLHosts(allGroup, e.value)
	})
}

func (b *builder) readYAMLGroup(definition yamlEntry) error {
	g, err := b.group(definition.key, definition.line)
	if err != nil {
		return err
	}
	if definition.value != nil && definition.value.Kind == yaml.SequenceNode {
		return b.readYAMLHosts(g.name, definition.value)
	}
	return eachEntry(definition.value, func(e yamlEntry) error {
		switch strings.ToLower(e.key) {
		case "hosts":
			return b.readYAMLHosts(g.name, e.value)
		case "vars":
			return b.readYAMLVariables(&g.vars, e.value)
		case "children":
			return eachEntry(e.value, func(child yamlEntry) error {
				if err := b.addChild(g, child.key, child.line); err != nil {
					return err
				}
				return b.readYAMLGroup(child)
			})
		}
		return b.fail(e.line, fmt.Errorf("the group %q has an unknown key %.40q", g.name, e.key)).WithHint(yamlHint)
	})
}

func (b *builder) readYAMLHosts(group string, hosts *yaml.Node) error {
	return eachEntry(hosts, func(e yamlEntry) error {
		l := hostSpec{pattern: e.key, line: e.line, groups: []string{group}}
		if err := b.readYAMLVariables(&l.own, e.value); err != nil {
			return err
		}
		return b.add(l)
	})
}

func (b *builder) readYAMLVariables(into *attributes, mapping *yaml.Node) error {
	return eachEntry(mapping, func(e yamlEntry) error {
		if e.value == nil {
			return b.fail(e.line, fmt.Errorf("expected variables as name: value, not %.40q", e.key)).WithHint(yamlHint)
		}
		if _, matters := variables[strings.ToLower(e.key)]; !matters {
			return nil
		}
		if e.value.Kind != yaml.ScalarNode || e.value.Tag == "!vault" {
			return b.fail(e.line, fmt.Errorf("%s must be a single value in plain text", e.key))
		}
		if !isNull(e.value) {
			into.setVariable(e.key, strings.ReplaceAll(e.value.Value, "\n", " "), e.line)
		}
		return nil
	})
}
