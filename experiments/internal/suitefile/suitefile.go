// Package suitefile reads a YAML file as typed keys and sweeps. It places each error
// on its line, and writes back what was read with every default filled in.
//
// The first error sticks: later reads give zero values, and Err returns it.
package suitefile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/setting"
)

// Section is one mapping of the file.
type Section struct {
	document *document
	node     *node
	resolved []field
}

type document struct {
	file         string
	err          error
	combinations int
}

// Parse returns the top mapping of text.
func Parse(file, text string) (*Section, error) {
	root, err := parseTree(file, text)
	if err != nil {
		return nil, err
	}
	if root.shape != mapping {
		return nil, fault.Input("this is no suite: a suite holds keys such as name and experiments").At(file, root.line).
			WithHint("ticplab suites demo prints one to start from")
	}
	return &Section{document: &document{file: file}, node: root}, nil
}

// Err returns the first error met anywhere in the file.
func (s *Section) Err() error { return s.document.err }

func (s *Section) line(key string) int {
	if e, ok := s.node.find(key); ok {
		return e.line
	}
	return s.node.line
}

// Problem returns an error on the line of key, or else of the section.
func (s *Section) Problem(key, problem, hint string) error {
	return fault.Input(problem).At(s.document.file, s.line(key)).WithHint(hint)
}

// Fail records a Problem, unless there is an earlier one.
func (s *Section) Fail(key, problem, hint string) { s.failAt(s.line(key), problem, hint) }

func (s *Section) failAt(line int, problem, hint string) {
	if s.document.err == nil {
		s.document.err = fault.Input(problem).At(s.document.file, line).WithHint(hint)
	}
}

// Has reports whether key is given.
func (s *Section) Has(key string) bool {
	_, ok := s.node.find(key)
	return ok
}

// HasSection reports whether key holds a mapping.
func (s *Section) HasSection(key string) bool {
	e, ok := s.node.find(key)
	return ok && e.value.shape == mapping
}

// Allow refuses each key that is neither one of settings nor among others.
// The message calls the section what.
func (s *Section) Allow(what string, settings []setting.Setting, others ...string) {
	known := slices.Clone(others)
	for _, one := range settings {
		known = append(known, one.Name)
	}
	for _, e := range s.node.entries {
		if !slices.Contains(known, e.key) {
			s.failAt(e.line, fmt.Sprintf("unknown key %q in %s", e.key, what), Suggest(e.key, known))
		}
	}
}

// Value reads a key that takes one value. An absent key gives its default.
func (s *Section) Value(key setting.Setting) setting.Value {
	if e, ok := s.node.find(key.Name); ok && e.value.shape == list {
		s.Fail(key.Name, key.Name+" takes one value, and cannot be swept", "")
	}
	if values := s.Values(key); len(values) > 0 {
		return values[0]
	}
	return setting.Value{}
}

// Values reads a key that takes one value or a list of them.
func (s *Section) Values(key setting.Setting) []setting.Value {
	values := s.given(key)
	if values == nil {
		params, err := setting.Resolve([]setting.Setting{key}, nil)
		if err != nil {
			s.Fail("", err.Error(), "")
		}
		if value, ok := params[key.Name]; ok {
			values = []setting.Value{value}
		}
	}
	s.record(key.Name, values)
	return values
}

// Texts is Values for a key that holds text.
func (s *Section) Texts(key setting.Setting) []string {
	var texts []string
	for _, value := range s.Values(key) {
		texts = append(texts, value.Text())
	}
	return texts
}

func (s *Section) given(key setting.Setting) []setting.Value {
	e, ok := s.node.find(key.Name)
	if !ok {
		return nil
	}
	items := []*node{e.value}
	if e.value.shape == list && len(e.value.items) > 0 {
		items = e.value.items
	}
	var values []setting.Value
	seen := map[setting.Value]bool{}
	for _, item := range items {
		if item.shape != scalar || strings.TrimSpace(item.text) == "" {
			s.failAt(e.line, key.Name+" needs a value: "+key.Help, "")
			return nil
		}
		value, err := key.Parse(item.text)
		if err != nil {
			s.failAt(item.line, err.Error(), "")
			return nil
		}
		if !seen[value] {
			values = append(values, value)
			seen[value] = true
		}
	}
	return values
}

// Section returns the mapping under key, or nil.
func (s *Section) Section(key string) *Section {
	e, ok := s.node.find(key)
	if !ok {
		return nil
	}
	if e.value.shape != mapping {
		s.failAt(e.line, key+" must hold keys and values", "")
		return nil
	}
	child := &Section{document: s.document, node: e.value}
	s.resolved = append(s.resolved, field{key: key, section: child})
	return child
}

// Sections returns the list of mappings under key.
func (s *Section) Sections(key string) []*Section {
	e, ok := s.node.find(key)
	if !ok {
		return nil
	}
	if len(e.value.items) == 0 {
		s.failAt(e.line, key+" must hold a list with at least one entry", `start each entry with "- "`)
		return nil
	}
	children := make([]*Section, len(e.value.items))
	for i, item := range e.value.items {
		if item.shape != mapping {
			s.failAt(item.line, "each entry of "+key+" must hold keys and values", "write it as {key: value, ...}")
			return nil
		}
		children[i] = &Section{document: s.document, node: item}
	}
	s.resolved = append(s.resolved, field{key: key, sections: children})
	return children
}
