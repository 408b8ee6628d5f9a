package suitefile

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/goccy/go-yaml/ast"

	"github.com/ticplab/ticplab/experiments/internal/yamlguard"
	"github.com/ticplab/ticplab/fault"
)

type shape int

const (
	empty shape = iota
	scalar
	list
	mapping
)

// node is a YAML value with its aliases resolved. Scalars stay text, since
// only the key that holds one knows whether "no" or "010" is a name.
type node struct {
	shape   shape
	line    int
	text    string
	items   []*node
	entries []entry
}

type entry struct {
	key   string
	line  int
	value *node
}

func (n *node) find(key string) (entry, bool) {
	for _, e := range n.entries {
		if e.key == key {
			return e, true
		}
	}
	return entry{}, false
}

func parseTree(file, text string) (*node, error) {
	parsed, err := yamlguard.Parse(text, file)
	if err != nil {
		return nil, explainRange(text, err)
	}
	var bodies []ast.Node
	for _, document := range parsed.Docs {
		if _, directive := document.Body.(*ast.DirectiveNode); document.Body != nil && !directive {
			bodies = append(bodies, document.Body)
		}
	}
	if len(bodies) > 1 {
		return nil, fault.Input("a second YAML document starts here").At(file, lineOf(bodies[1])).
			WithHint("put each suite in its own file")
	}
	if len(bodies) == 0 {
		return &node{}, nil
	}
	return converter{file}.convert(bodies[0])
}

var unquotedRange = regexp.MustCompile(`[:,] *[\w.-]+\[\d`)

// explainRange gives the commonest syntax error of suites its own hint.
func explainRange(text string, err error) error {
	lines := strings.Split(text, "\n")
	if e, ok := errors.AsType[*fault.Error](err); ok && e.Line >= 1 && e.Line <= len(lines) && unquotedRange.MatchString(lines[e.Line-1]) {
		return e.WithHint(`put a range of hosts in quotes, as in "e[1-100]"`)
	}
	return err
}

func lineOf(n ast.Node) int {
	if token := n.GetToken(); token != nil && token.Position != nil {
		return token.Position.Line
	}
	return 0
}

type converter struct{ file string }

func (c converter) convert(from ast.Node) (*node, error) {
	switch n := from.(type) {
	case nil:
		return &node{}, nil
	case *ast.NullNode, *ast.CommentGroupNode:
		return &node{line: lineOf(n)}, nil
	case *ast.TagNode:
		return c.convert(n.Value)
	case *ast.MappingKeyNode:
		return c.convert(n.Value)
	case *ast.SequenceNode:
		result := &node{shape: list, line: lineOf(n)}
		for _, value := range n.Values {
			item, err := c.convert(value)
			if err != nil {
				return nil, err
			}
			result.items = append(result.items, item)
		}
		return result, nil
	case *ast.MappingNode:
		return c.convertMapping(lineOf(n), n.Values...)
	case *ast.MappingValueNode:
		return c.convertMapping(lineOf(n), n)
	case *ast.LiteralNode:
		return &node{shape: scalar, line: lineOf(n), text: n.Value.Value}, nil
	default:
		return &node{shape: scalar, line: lineOf(n), text: n.GetToken().Value}, nil
	}
}

// maxKeys keeps look-ups by key cheap. No mapping of a suite comes near it.
const maxKeys = 100

func (c converter) convertMapping(line int, pairs ...*ast.MappingValueNode) (*node, error) {
	if len(pairs) > maxKeys {
		return nil, fault.Input(fmt.Sprintf("this mapping has more than %d keys", maxKeys)).At(c.file, line)
	}
	result := &node{shape: mapping, line: line}
	var merged []*node
	for _, pair := range pairs {
		key, err := c.convert(pair.Key)
		if err != nil {
			return nil, err
		}
		value, err := c.convert(pair.Value)
		switch {
		case err != nil:
			return nil, err
		case !pair.Key.IsMergeKey():
			result.entries = append(result.entries, entry{key.text, key.line, value})
		case value.shape == list:
			merged = append(merged, value.items...)
		default:
			merged = append(merged, value)
		}
	}
	for _, source := range merged {
		if source.shape != mapping {
			return nil, fault.Input("the merge key << needs a mapping or a list of mappings").At(c.file, line)
		}
		for _, e := range source.entries {
			if _, own := result.find(e.key); !own {
				result.entries = append(result.entries, e)
			}
		}
	}
	return result, nil
}
