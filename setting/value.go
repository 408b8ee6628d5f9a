package setting

import (
	"cmp"
	"encoding/json"
	"math"
	"strconv"
	"time"
)

// Kind is the type of a value.
type Kind int

// The kinds of value, each with an example.
const (
	Text     Kind = iota // clusters
	Count                // 10
	Number               // 0.5
	Fraction             // 1%
	Duration             // 50ms
	BitRate              // 10Mbps
	Switch               // true
	Bytes                // 2MB
)

// Value is one value of a setting. Values are comparable. Each accessor returns
// zero for an absent value, and for a keyword that was given in place of a number.
type Value struct {
	kind   Kind
	number float64 // nanoseconds, bits a second, bytes, or 1 for true
	text   string
}

// TextValue returns the value that holds text.
func TextValue(text string) Value { return Value{kind: Text, text: text} }

// CountValue returns the value that holds n.
func CountValue(n int) Value { return Value{kind: Count, number: float64(n)} }

// DurationValue returns the value that holds d.
func DurationValue(d time.Duration) Value { return Value{kind: Duration, number: float64(d)} }

// Kind returns the type of v.
func (v Value) Kind() Kind { return v.kind }

// Text returns the text of a Text value.
func (v Value) Text() string { return v.text }

// Int returns a Count.
func (v Value) Int() int { return int(v.number) }

// Float returns a Count, a Number, or a Fraction between 0 and 1.
func (v Value) Float() float64 { return v.number }

// Bytes returns a value of the kind Bytes.
func (v Value) Bytes() int64 { return int64(v.number) }

// Duration returns a Duration.
func (v Value) Duration() time.Duration { return time.Duration(v.number) }

// Rate returns a BitRate.
func (v Value) Rate() Rate { return Rate(v.number) }

// Bool returns a Switch.
func (v Value) Bool() bool { return v.number != 0 }

// Compare orders numbers by size, and text after them by alphabet.
func (v Value) Compare(other Value) int {
	return cmp.Or(cmp.Compare(v.text, other.text), cmp.Compare(v.number, other.number))
}

// String returns v as a suite writes it.
func (v Value) String() string {
	switch v.kind {
	case Count, Number:
		return decimal(v.number)
	case Fraction:
		return decimal(math.Round(v.number*1e12)/1e10) + "%"
	case Duration:
		return formatDuration(v.Duration())
	case BitRate:
		return v.Rate().String()
	case Bytes:
		return formatBytes(v.Bytes())
	case Switch:
		return strconv.FormatBool(v.Bool())
	default:
		return v.text
	}
}

// MarshalJSON writes numbers and switches bare, and the rest as a suite would.
func (v Value) MarshalJSON() ([]byte, error) {
	if v.kind == Count || v.kind == Number || v.kind == Switch {
		return []byte(v.String()), nil
	}
	return json.Marshal(v.String())
}

// UnmarshalJSON tells the kind from the syntax. Text counts as a quantity only
// where MarshalJSON would write the very same text, so no name is altered.
func (v *Value) UnmarshalJSON(data []byte) error {
	for _, kind := range []Kind{Count, Number, Switch} {
		if value, ok := parse(kind, string(data)); ok {
			*v = value
			return nil
		}
	}
	var text string
	if err := json.Unmarshal(data, &text); err != nil {
		return err
	}
	*v = TextValue(text)
	for _, kind := range []Kind{Duration, BitRate, Fraction, Bytes} {
		if value, ok := parse(kind, text); ok && value.String() == text {
			*v = value
		}
	}
	return nil
}

// infer returns the value whose String is text.
func infer(text string) Value {
	for _, kind := range []Kind{Count, Number, Switch, Duration, BitRate, Fraction} {
		if value, ok := parse(kind, text); ok && value.String() == text {
			return value
		}
	}
	return TextValue(text)
}
