// Package suitefile reads a YAML file as typed keys and sweeps. It places each error
// on its line, and writes back what was read with every default filled in.
//
// A read that fails gives a zero value and records an error. Reading goes on, and
// Err returns all errors.
package suitefile

import (
	"cmp"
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
	parent   *Section
	resolved []field
	// failed is for an error in the section's own keys, failedWithin for one in a section below.
	failed, failedWithin bool
	// checked is set by Allow. meant has the Advice.Meant of each unknown key.
	checked bool
	meant   []string
}

type document struct {
	file         string
	errors       Errors
	warnings     []string
	aborted      bool
	advise       Adviser
	combinations int
}

// Parse returns the top mapping of text.
func Parse(file, text string) (*Section, error) {
	root, err := parseTree(file, text)
	if err != nil {
		return nil, err
	}
	if root.shape != mapping {
		return nil, fault.Input("this is not a suite: a suite has keys such as name and experiments").At(file, root.line).
			WithHint("ticplab suites demo prints a suite to start from")
	}
	return &Section{document: &document{file: file, advise: BySpelling}, node: root}, nil
}

// AdviseWith sets what explains the unknown keys of the whole file.
func (s *Section) AdviseWith(adviser Adviser) { s.document.advise = adviser }

// Set gives key one value, in place of what the file says.
func (s *Section) Set(key, value string) {
	line := s.line(key)
	s.Remove(key)
	s.node.entries = append(s.node.entries, entry{key, line, &node{shape: scalar, line: line, text: value}})
}

// Remove makes key absent.
func (s *Section) Remove(key string) {
	s.node.entries = slices.DeleteFunc(s.node.entries, func(e entry) bool { return e.key == key })
}

// Has reports whether key is given.
func (s *Section) Has(key string) bool {
	_, ok := s.node.find(key)
	return ok
}

// Keys returns the keys that are given, in the file's order.
func (s *Section) Keys() []string {
	keys := make([]string, len(s.node.entries))
	for i, e := range s.node.entries {
		keys[i] = e.key
	}
	return keys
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
	s.checked = true
	for _, e := range s.node.entries {
		if !slices.Contains(known, e.key) && !s.Aborted() {
			advice := s.document.advise(e.key, known)
			s.meant = append(s.meant, advice.Meant)
			s.failAt(e.line, fmt.Sprintf("unknown key %q in %s", e.key, what), cmp.Or(advice.Hint, Known(known)))
		}
	}
}

// Value reads a key that takes one value. An absent key gives its default.
func (s *Section) Value(key setting.Setting) setting.Value {
	if e, ok := s.node.find(key.Name); ok && e.value.shape == list {
		s.Fail(key.Name, key.Name+" takes one value, and cannot be swept", "give one value in place of the list")
		return setting.Value{}
	}
	if values := s.Values(key); len(values) > 0 {
		return values[0]
	}
	return setting.Value{}
}

// Values reads a key that takes one value or a list of them.
func (s *Section) Values(key setting.Setting) []setting.Value {
	values := s.given(key)
	if !s.Has(key.Name) && !key.Required {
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

// given returns the good values of key, and records an error for each bad one.
func (s *Section) given(key setting.Setting) []setting.Value {
	e, ok := s.node.find(key.Name)
	if !ok {
		if key.Required {
			s.Require(key.Name, key.Name+" is missing: "+summary(key), "")
		}
		return nil
	}
	items := []*node{e.value}
	if e.value.shape == list && len(e.value.items) > 0 {
		items = e.value.items
	}
	var values []setting.Value
	seen := map[setting.Value]bool{}
	for _, item := range items {
		if item.shape != scalar || strings.TrimSpace(item.text) == "" && !key.Untyped {
			s.failAt(e.line, key.Name+" needs a value: "+summary(key), "")
			return nil
		}
		value, err := key.Parse(item.text)
		if err != nil {
			s.failAt(item.line, err.Error(), "")
			continue
		}
		s.checkFraction(key, item, value)
		if !seen[value] {
			values = append(values, value)
			seen[value] = true
		}
	}
	return values
}

// summary returns the first sentence of key's description, for use within a message.
func summary(key setting.Setting) string {
	first, _, _ := strings.Cut(key.Help, ". ")
	return strings.TrimSuffix(first, ".")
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
	child := &Section{document: s.document, node: e.value, parent: s}
	s.resolved = append(s.resolved, field{key: key, section: child})
	return child
}

// Sections returns the list of mappings under key. Errors show example as an entry.
func (s *Section) Sections(key, example string) []*Section {
	e, ok := s.node.find(key)
	if !ok {
		return nil
	}
	if len(e.value.items) == 0 {
		s.failAt(e.line, key+" must hold a list with at least one entry", `start each entry with "- "`)
		return nil
	}
	var children []*Section
	for _, item := range e.value.items {
		if item.shape == mapping {
			children = append(children, &Section{document: s.document, node: item, parent: s})
			continue
		}
		s.failAt(item.line, "each entry of "+key+" must hold keys and values", "write it as "+example)
	}
	s.resolved = append(s.resolved, field{key: key, sections: children})
	return children
}
