// Package yamlguard parses YAML that may be hostile: it refuses at once what
// would take unbounded time or memory to walk.
//
// It uses github.com/goccy/go-yaml, although inventories use go.yaml.in/yaml.
// The latter refuses YAML 1.2 that suites may hold, such as "%YAML 1.2", the
// escape \/ and a dot in an anchor's name. It also reports bad indentation on
// the line before the enclosing block, and an unknown alias on no line at all.
package yamlguard

import (
	"errors"
	"fmt"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/text"
)

const (
	// maxDepth and maxKeys bound the parser's time, which grows with the square
	// of the nesting depth and of the number of keys in one mapping.
	maxDepth = 200
	maxKeys  = 5000
	// maxAliased is how many nodes aliases may add to a file. It bounds the time
	// and memory of a walk over the expanded tree.
	maxAliased = 1_000_000
)

// Parse returns the syntax tree of source, in which every alias has been
// replaced by its anchor's value and every anchor removed, so that a walk meets
// neither. Merge keys (<<) remain. Errors are fault.BadInput, with a line of
// the file called name.
func Parse(source, name string) (*ast.File, error) {
	tokens := lexer.Tokenize(source)
	if deep := tooDeep(tokens); deep != nil {
		return nil, fault.Input("the YAML is nested too deeply").At(name, deep.Position.Line)
	}
	if wide := tooWide(tokens); wide != nil {
		return nil, fault.Input(fmt.Sprintf("a mapping has more than %d keys", maxKeys)).At(name, wide.Position.Line)
	}
	file, err := parser.Parse(withoutEmptyDocuments(tokens), 0)
	if err != nil {
		if syntax, ok := errors.AsType[yaml.Error](err); ok && syntax.GetToken() != nil {
			return nil, fault.Input(text.Printable(syntax.GetMessage())).At(name, syntax.GetToken().Position.Line).
				WithHint("check the YAML's indentation, quotes and brackets")
		}
		return nil, fault.Input(text.Printable(err.Error())).At(name, 0)
	}
	r := resolver{name: name, anchors: map[string]anchor{}}
	for _, document := range file.Docs {
		if err := r.resolve(&document.Body); err != nil {
			return nil, err
		}
	}
	return file, nil
}

// withoutEmptyDocuments drops each "---" that another follows, since the parser
// silently ignores all that comes after such a pair.
func withoutEmptyDocuments(tokens token.Tokens) token.Tokens {
	var kept token.Tokens
	for _, t := range tokens {
		switch last := len(kept) - 1; {
		case t.Type == token.CommentType: // as the parser does
		case t.Type == token.DocumentHeaderType && last >= 0 && kept[last].Type == token.DocumentHeaderType:
			kept[last] = t
		default:
			kept = append(kept, t)
		}
	}
	return kept
}

// tooDeep returns the first token past maxDepth, as the parser's cost grows
// with the square of the depth.
func tooDeep(tokens token.Tokens) *token.Token {
	brackets, dashes, line := 0, 0, 0
	for _, t := range tokens {
		if t.Position.Line != line {
			line = t.Position.Line
			dashes = 0
		}
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			brackets++
		case token.SequenceEndType, token.MappingEndType:
			brackets = max(brackets-1, 0)
		case token.SequenceEntryType, token.MappingKeyType:
			dashes++
		default: // no other token opens or closes a collection
		}
		if brackets+dashes > maxDepth {
			return t
		}
	}
	return nil
}

// tooWide returns the first key past maxKeys of a block mapping, as the
// parser's cost grows with the square of their number too.
func tooWide(tokens token.Tokens) *token.Token {
	type level struct{ column, keys int }
	open, line := []level{{}}, 0
	for _, t := range tokens {
		if t.Position.Line == line || t.Type == token.CommentType {
			continue
		}
		line = t.Position.Line
		for len(open) > 1 && open[len(open)-1].column > t.Position.Column {
			open = open[:len(open)-1]
		}
		if open[len(open)-1].column < t.Position.Column {
			open = append(open, level{column: t.Position.Column})
		}
		if top := &open[len(open)-1]; t.Next != nil && t.Next.Type == token.MappingValueType {
			top.keys++
			if top.keys > maxKeys {
				return t
			}
		}
	}
	return nil
}

type anchor struct {
	value ast.Node
	nodes int
}

type resolver struct {
	name    string
	anchors map[string]anchor
	nodes   int // that a walk would have met so far
	aliased int
}

func (r *resolver) resolve(slot *ast.Node) error {
	r.nodes++
	switch node := (*slot).(type) {
	case *ast.AnchorNode:
		before := r.nodes
		if err := r.resolve(&node.Value); err != nil {
			return err
		}
		r.anchors[node.Name.GetToken().Value] = anchor{node.Value, r.nodes - before}
		*slot = node.Value
	case *ast.AliasNode:
		return r.follow(node, slot)
	case *ast.TagNode:
		return r.resolve(&node.Value)
	case *ast.MappingKeyNode:
		return r.resolve(&node.Value)
	case *ast.MappingValueNode:
		return r.resolvePair(node)
	case *ast.MappingNode:
		for _, pair := range node.Values {
			if err := r.resolvePair(pair); err != nil {
				return err
			}
		}
	case *ast.SequenceNode:
		for i := range node.Values {
			if err := r.resolve(&node.Values[i]); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *resolver) resolvePair(pair *ast.MappingValueNode) error {
	var key ast.Node = pair.Key
	if err := r.resolve(&key); err != nil {
		return err
	}
	scalar, ok := key.(ast.MapKeyNode)
	if !ok {
		return fault.Input("a key must be a word or a number").At(r.name, pair.Start.Position.Line)
	}
	pair.Key = scalar
	return r.resolve(&pair.Value)
}

func (r *resolver) follow(alias *ast.AliasNode, slot *ast.Node) error {
	name, line := alias.Value.GetToken().Value, alias.Start.Position.Line
	target, ok := r.anchors[name]
	if !ok {
		return fault.Input(fmt.Sprintf("the alias %.40q does not refer to an anchor that is defined before it", "*"+name)).At(r.name, line).
			WithHint("quote text that starts with *")
	}
	r.nodes += target.nodes
	r.aliased += target.nodes
	if r.aliased > maxAliased {
		return fault.Input(fmt.Sprintf("aliases expand to more than %d values", maxAliased)).At(r.name, line).
			WithHint("do not nest aliases within anchors that are used many times")
	}
	*slot = target.value
	return nil
}
