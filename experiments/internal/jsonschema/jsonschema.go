// Package jsonschema describes settings in JSON Schema draft 7, the latest that all YAML editors know.
package jsonschema

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/ticplab/ticplab/setting"
)

// Draft7 is the value of a document's $schema.
const Draft7 = "http://json-schema.org/draft-07/schema#"

// Schema has the keywords that suites need. The zero value allows anything.
type Schema struct {
	Draft       string `json:"$schema,omitempty"`
	Ref         string `json:"$ref,omitempty"`
	Title       string `json:"title,omitempty"`
	Description string `json:"description,omitempty"`

	Type     Types             `json:"type,omitempty"`
	Enum     []json.RawMessage `json:"enum,omitempty"`
	Default  json.RawMessage   `json:"default,omitempty"`
	Examples []string          `json:"examples,omitempty"`
	Pattern  string            `json:"pattern,omitempty"`
	Minimum  *float64          `json:"minimum,omitempty"`
	Maximum  *float64          `json:"maximum,omitempty"`

	Items    *Schema `json:"items,omitempty"`
	Contains *Schema `json:"contains,omitempty"`
	MinItems int     `json:"minItems,omitempty"`

	Required             []string           `json:"required,omitempty"`
	Properties           map[string]*Schema `json:"properties,omitempty"`
	PatternProperties    map[string]*Schema `json:"patternProperties,omitempty"`
	AdditionalProperties *bool              `json:"additionalProperties,omitempty"`
	Dependencies         map[string]*Schema `json:"dependencies,omitempty"`

	AllOf []*Schema `json:"allOf,omitempty"`
	AnyOf []*Schema `json:"anyOf,omitempty"`
	If    *Schema   `json:"if,omitempty"`
	Then  *Schema   `json:"then,omitempty"`
	Else  *Schema   `json:"else,omitempty"`

	Definitions map[string]*Schema `json:"definitions,omitempty"`

	// Keys are the described Properties, in the order in which they were added.
	Keys []Key `json:"-"`
}

// Key is a property of an object, with the declaration that it was made from.
type Key struct {
	setting.Setting
	Form Form
}

// Form says what a key holds.
type Form int

// The forms of a key.
const (
	OneValue     Form = iota // a list is refused
	SweptValues              // one value, or a list that is swept
	ListedValues             // one value, or a list whose values all apply together
	Mapping                  // further keys
	MappingList              // a list of entries with further keys
)

// Types are the JSON types that a value may have.
type Types []string

// MarshalJSON writes a single type without brackets.
func (t Types) MarshalJSON() ([]byte, error) {
	if len(t) == 1 {
		return json.Marshal(t[0])
	}
	return json.Marshal([]string(t))
}

// Ref refers to one of the document's definitions.
func Ref(name string) *Schema { return &Schema{Ref: "#/definitions/" + name} }

// Object allows the keys that are added to it, and no others.
func Object() *Schema {
	return &Schema{Type: Types{"object"}, Properties: map[string]*Schema{}, AdditionalProperties: new(false)}
}

// ListOf allows a list of at least one item.
func ListOf(item *Schema) *Schema {
	return &Schema{Type: Types{"array"}, Items: item, MinItems: 1}
}

// Where constrains one key of an object, if the key is there.
func Where(key string, value *Schema) *Schema {
	return &Schema{Properties: map[string]*Schema{key: value}}
}

// Has allows an object with any of keys.
func Has(keys ...string) *Schema {
	s := &Schema{}
	for _, key := range keys {
		s.AnyOf = append(s.AnyOf, &Schema{Required: []string{key}})
	}
	return s
}

// Words allows each of words, as YAML reads it without quotes.
func Words(words ...string) *Schema {
	s := &Schema{}
	for _, word := range words {
		s.Enum = append(s.Enum, literal(setting.TextValue(word)))
		if word == "true" || word == "false" || strings.Trim(word, "0123456789") == "" && json.Valid([]byte(word)) {
			s.Enum = append(s.Enum, json.RawMessage(word))
		}
	}
	return s
}

func literal(value setting.Value) json.RawMessage {
	text, _ := value.MarshalJSON() // a number or a string cannot fail
	return text
}

// Single adds keys that take one value, and returns s.
func (s *Schema) Single(keys ...setting.Setting) *Schema {
	for _, key := range keys {
		s.add(Key{key, OneValue}, Value(key))
	}
	return s
}

// Swept adds keys that take one value or a list of them, and returns s.
func (s *Schema) Swept(keys ...setting.Setting) *Schema {
	for _, key := range keys {
		s.add(Key{key, SweptValues}, OneOrMore(Value(key)))
	}
	return s
}

// Listed adds keys whose lists are not swept, and returns s.
func (s *Schema) Listed(keys ...setting.Setting) *Schema {
	for _, key := range keys {
		s.add(Key{key, ListedValues}, OneOrMore(Value(key)))
	}
	return s
}

// Nested adds a key that holds the keys of value, and returns s.
func (s *Schema) Nested(key setting.Setting, value *Schema) *Schema {
	s.add(Key{key, Mapping}, value)
	return s
}

// NestedList adds a key that holds a list of entries, and returns s.
func (s *Schema) NestedList(key setting.Setting, entry *Schema) *Schema {
	s.add(Key{key, MappingList}, ListOf(entry))
	return s
}

// OneOrMore allows value, or a list of such values.
func OneOrMore(value *Schema) *Schema { return &Schema{AnyOf: []*Schema{value, ListOf(value)}} }

func (s *Schema) add(key Key, value *Schema) {
	described := *value
	if value.Ref != "" { // draft 7 ignores all that stands beside a $ref
		described = Schema{AllOf: []*Schema{value}}
	}
	described.Description = key.Help
	if value, err := key.Parse(key.Default); key.Default != "" && err == nil {
		described.Default = literal(value)
	}
	s.Properties[key.Name] = &described
	s.Keys = append(slices.DeleteFunc(s.Keys, func(k Key) bool { return k.Name == key.Name }), key)
	s.Required = slices.DeleteFunc(s.Required, func(name string) bool { return name == key.Name })
	if key.Required {
		s.Required = append(s.Required, key.Name)
	}
}
