// Package setting declares the suite keys of a protocol or a topology generator,
// and holds their values with their units.
//
// This package is meant for use by other modules.
package setting

import (
	"fmt"
	"slices"
	"strings"
)

// Setting declares one suite key.
type Setting struct {
	Name string
	// Help describes the key in errors, in the JSON Schema and in the reference of keys.
	// It starts with a phrase in lower case, which errors quote, and has no final full stop.
	// Further sentences may follow the phrase.
	Help string
	Kind Kind
	// Default, Min and Max are written as in a suite. Without a Default the
	// key is absent from Params unless given. An empty limit does not apply.
	Default, Min, Max string
	Required          bool
	// Words are the keywords that a Text setting allows, or that another kind takes
	// instead of a number. A Text setting without Words takes any text.
	Words []string
	// Untyped, with the kind Text, takes any value and keeps its spelling. A value
	// that is spelled as [Value.String] spells a quantity becomes that quantity.
	// Empty text is a value too, also as the Default.
	Untyped bool
	// NamesHost marks a flow's Text as a host. It is checked and mapped to a
	// real one as from and to are.
	NamesHost bool
	// OnlyIf, when set, says whether the key has any effect, given the values of the other keys.
	// A key without effect is left out of Params, and so is not swept.
	OnlyIf  func(Params) bool
	Display Display
}

// Parse reads a value of s as a suite writes it, and checks its limits.
func (s Setting) Parse(text string) (Value, error) {
	text = strings.TrimSpace(text)
	if s.Untyped {
		return infer(text), nil
	}
	if slices.Contains(s.Words, text) || s.Kind == Text && len(s.Words) == 0 {
		return TextValue(text), nil
	}
	if s.Kind == Text {
		return Value{}, fmt.Errorf("%s is %q, but must be one of %s", s.Name, text, strings.Join(s.Words, ", "))
	}
	value, ok := parse(s.Kind, text)
	if !ok {
		accepted := append([]string{s.Kind.example()}, s.Words...)
		return Value{}, fmt.Errorf("%s is %q, but must be %s", s.Name, text, strings.Join(accepted, ", or "))
	}
	if low, ok := parse(s.Kind, s.Min); ok && value.number < low.number {
		return Value{}, fmt.Errorf("%s is %s, but must be at least %s", s.Name, text, s.Min)
	}
	if high, ok := parse(s.Kind, s.Max); ok && value.number > high.number {
		return Value{}, fmt.Errorf("%s is %s, but must be at most %s", s.Name, text, s.Max)
	}
	return value, nil
}

// Params holds the value of each key that has an effect, by the key's name.
type Params map[string]Value

// String lists the settings by name, as "order=random rs=10".
func (p Params) String() string {
	parts := make([]string, 0, len(p))
	for name, value := range p {
		parts = append(parts, name+"="+value.String())
	}
	slices.Sort(parts)
	return strings.Join(parts, " ")
}

// Resolve returns given with the defaults of settings added, and without the keys
// that have no effect.
func Resolve(settings []Setting, given Params) (Params, error) {
	params := make(Params, len(settings))
	for _, s := range settings {
		value, ok := given[s.Name]
		switch {
		case ok:
			params[s.Name] = value
		case s.Required:
			return nil, fmt.Errorf("%s is missing: %s", s.Name, s.Help)
		case s.Default != "" || s.Untyped:
			value, err := s.Parse(s.Default)
			if err != nil {
				return nil, err
			}
			params[s.Name] = value
		}
	}
	for _, s := range settings {
		if s.OnlyIf != nil && !s.OnlyIf(params) {
			delete(params, s.Name)
		}
	}
	return params, nil
}

// Read is Resolve for values that are still text.
func Read(settings []Setting, texts map[string]string) (Params, error) {
	given := make(Params, len(texts))
	for name, text := range texts {
		i := slices.IndexFunc(settings, func(s Setting) bool { return s.Name == name })
		if i < 0 {
			return nil, fmt.Errorf("unknown key %q", name)
		}
		value, err := settings[i].Parse(text)
		if err != nil {
			return nil, err
		}
		given[name] = value
	}
	return Resolve(settings, given)
}
