package inventory

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/ticplab/ticplab/internal/text"
)

// Inventories are parsed with go.yaml.in/yaml, and suites with
// github.com/goccy/go-yaml. The latter cannot serve here: its time grows with the
// square of a mapping's size, which makes minutes of 100,000 hosts, and it
// refuses an unquoted template such as {{ name }} even in an ignored variable.

// yamlError splits the parser's message into its line, if any, and its text.
var yamlError = regexp.MustCompile(`(?s)^yaml: (?:line (\d+): )?(.*)`)

// yamlEntry is a key of a mapping with its value, or an item of a list without one.
type yamlEntry struct {
	key   string
	line  int
	value *yaml.Node
}

// parseYAML returns the top nodes of content's documents, free of aliases.
func (b *builder) parseYAML(content string) ([]*yaml.Node, error) {
	var tops []*yaml.Node
	a := aliases{sizes: map[*yaml.Node]int{}}
	for decoder := yaml.NewDecoder(strings.NewReader(content)); ; {
		var document yaml.Node
		err := decoder.Decode(&document)
		if errors.Is(err, io.EOF) {
			return tops, nil
		}
		if err != nil {
			line, problem := 0, err.Error()
			if parts := yamlError.FindStringSubmatch(problem); parts != nil {
				line, _ = strconv.Atoi(parts[1]) // 0 if absent
				problem = parts[2]
			}
			return nil, b.fail(line, errors.New(text.Printable(problem))).WithHint("check the YAML's indentation, quotes and brackets from here on")
		}
		if excess := a.replace(&document); excess != nil {
			return nil, b.fail(excess.Line, fmt.Errorf("aliases expand to more than %d values", maxSteps)).
				WithHint("do not nest aliases within anchors that are used many times")
		}
		tops = append(tops, document.Content...)
	}
}

// aliases counts the nodes that a walk would meet, without taking that walk.
type aliases struct {
	sizes        map[*yaml.Node]int // of the anchors that have ended
	nodes, added int
}

// replace substitutes its anchor for each alias. It stops at, and returns,
// one that adds too much or lies within its own anchor.
func (a *aliases) replace(node *yaml.Node) (excess *yaml.Node) {
	unwrap(node)
	before := a.nodes
	a.nodes++
	for i, child := range node.Content {
		if child.Kind != yaml.AliasNode {
			if excess := a.replace(child); excess != nil {
				return excess
			}
			continue
		}
		size, ended := a.sizes[child.Alias]
		a.nodes += size
		a.added += size
		if !ended || a.added > maxSteps {
			return child
		}
		node.Content[i] = child.Alias
	}
	if node.Anchor != "" {
		a.sizes[node] = a.nodes - before
	}
	return nil
}

const vaultTag = "!vault"

// unwrap turns the objects in which Ansible's JSON holds a marked string back into scalars.
func unwrap(node *yaml.Node) {
	if node.Kind != yaml.MappingNode || len(node.Content) != 2 || node.Content[1].Kind != yaml.ScalarNode {
		return
	}
	if tag, ok := map[string]string{"__ansible_unsafe": "!!str", "__ansible_vault": vaultTag}[node.Content[0].Value]; ok {
		*node = yaml.Node{Kind: yaml.ScalarNode, Tag: tag, Value: node.Content[1].Value, Line: node.Line, Anchor: node.Anchor}
	}
}

func isNull(node *yaml.Node) bool { return node == nil || node.Tag == "!!null" }

// eachEntry visits a mapping, a list or a scalar.
func eachEntry(node *yaml.Node, visit func(yamlEntry) error) error {
	switch {
	case isNull(node):
		return nil
	case node.Kind == yaml.MappingNode:
		return eachPair(node.Content, visit)
	case node.Kind == yaml.ScalarNode:
		return visit(yamlEntry{key: trim(node.Value), line: node.Line})
	}
	for _, item := range node.Content {
		if err := eachEntry(item, visit); err != nil {
			return err
		}
	}
	return nil
}

// eachPair starts with what merge keys bring, so that the mapping's own keys override it.
func eachPair(content []*yaml.Node, visit func(yamlEntry) error) error {
	const merge = "!!merge"
	for pair := range slices.Chunk(content, 2) {
		if pair[0].Tag != merge {
			continue
		}
		merged := pair[1:]
		if pair[1].Kind == yaml.SequenceNode {
			merged = pair[1].Content
		}
		for _, mapping := range slices.Backward(merged) { // the first of several wins
			if err := eachEntry(mapping, visit); err != nil {
				return err
			}
		}
	}
	for pair := range slices.Chunk(content, 2) {
		if pair[0].Tag == merge {
			continue
		}
		if err := visit(yamlEntry{trim(pair[0].Value), pair[0].Line, pair[1]}); err != nil {
			return err
		}
	}
	return nil
}
