package jsonschema

import (
	"strconv"

	"github.com/ticplab/ticplab/setting"
)

const decimal = `[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)`

// Quantities are the definitions that [Value] refers to. A pattern cannot
// compare quantities, so their limits are left to the reader of the suite.
func Quantities() map[string]*Schema {
	text := func(description, pattern string, examples ...string) *Schema {
		return &Schema{Description: description, Type: Types{"string"}, Pattern: "^ *" + pattern + " *$", Examples: examples}
	}
	orZero := func(s *Schema) *Schema { return &Schema{AnyOf: []*Schema{s, Words("0")}} }
	const number = decimal + `([eE][+-]?[0-9]+)?`
	return map[string]*Schema{
		"time":  orZero(text("a time with its unit", "("+decimal+" *(ns|us|µs|μs|ms|s|m|h) *)+", "50ms", "2s")),
		"rate":  text("a rate in bits per second, with its unit", number+" *[kKmMgG]?(bps|bit/s|b/s|bit)", "400kbps", "10Mbps"),
		"share": orZero(text("a percentage", number+" *%", "1%")),
		"switch": {AnyOf: []*Schema{
			{Type: Types{"boolean"}},
			text("true or false", "(true|True|TRUE|false|False|FALSE|[yY]es|YES|[nN][oO]|[oO][nN]|[oO]ff|OFF)"),
		}},
	}
}

// Value describes one value of key.
func Value(key setting.Setting) *Schema {
	var s *Schema
	switch key.Kind {
	case setting.Count:
		// YAML 1.2 reads 10_000 as text.
		s = &Schema{Type: Types{"integer", "string"}, Pattern: `^[+-]?[0-9][0-9_]*$`, Minimum: limit(key.Min), Maximum: limit(key.Max)}
	case setting.Number:
		s = &Schema{Type: Types{"number", "string"}, Pattern: "^" + decimal + "([eE][+-]?[0-9]+)?$", Minimum: limit(key.Min), Maximum: limit(key.Max)}
	case setting.Fraction:
		s = Ref("share")
	case setting.Duration:
		s = Ref("time")
	case setting.BitRate:
		s = Ref("rate")
	case setting.Switch:
		s = Ref("switch")
	default:
		s = &Schema{Type: Types{"string", "number", "boolean"}}
	}
	switch {
	case len(key.Words) == 0:
		return s
	case key.Kind == setting.Text:
		return Words(key.Words...)
	}
	return &Schema{AnyOf: []*Schema{s, Words(key.Words...)}}
}

func limit(text string) *float64 {
	x, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return nil
	}
	return &x
}
