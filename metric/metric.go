// Package metric describes the figures that trials measure. A protocol declares
// a [Metric] in its family, and a role reports its value in [Values]. From there
// it reaches trials.jsonl, the statistics, the tables and the plots.
//
// This package is meant for use by other modules.
package metric

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strings"
)

// Metric is one named figure.
type Metric struct {
	// Name is the key in trials.jsonl. It ends in the unit, as "delay_p95_ms".
	Name string `json:"name"`
	// Label names the metric in tables and plots. The default is made from Name.
	Label  string    `json:"label,omitempty"`
	Unit   Unit      `json:"unit,omitempty"`
	Better Direction `json:"better"`
	// Aggregation applies where several roles report the metric.
	Aggregation Aggregation `json:"aggregation,omitempty"`
}

// Unit is the unit of a metric's values, and the last word of its name.
type Unit string

// The units.
const (
	Unitless      Unit = "" // a count, a ratio or an index
	Seconds       Unit = "s"
	Milliseconds  Unit = "ms"
	BitsPerSecond Unit = "bps"
	Bytes         Unit = "bytes"
	Fraction      Unit = "fraction"
)

// Suffix returns how the name of a metric in this unit ends.
func (u Unit) Suffix() string {
	if u == Unitless {
		return ""
	}
	return "_" + string(u)
}

// Direction says which values of a metric are better.
type Direction string

// The directions.
const (
	Lower  Direction = "lower"
	Higher Direction = "higher"
)

// Aggregation says how the values of several roles make one.
type Aggregation string

// The aggregations.
const (
	Worst Aggregation = "" // as a flow's goodput is that of its slowest receiver
	Sum   Aggregation = "sum"
)

var validName = regexp.MustCompile(`^[a-z][a-z0-9_]{0,63}$`)

// ValidName reports whether a metric may have that name.
func ValidName(name string) bool { return validName.MatchString(name) }

// Check says what is wrong with the declaration, if anything.
func (m Metric) Check() error {
	switch {
	case !ValidName(m.Name):
		return fmt.Errorf("the metric name %q must be up to 64 lower-case letters, digits and underscores", m.Name)
	case !strings.HasSuffix(m.Name, m.Unit.Suffix()):
		return fmt.Errorf("the name of the metric %s must end in its unit, %s", m.Name, m.Unit.Suffix())
	case m.Better != Lower && m.Better != Higher:
		return fmt.Errorf("the metric %s must declare whether lower or higher is better", m.Name)
	case m.Aggregation != Worst && m.Aggregation != Sum:
		return fmt.Errorf("the metric %s has the unknown aggregation %q", m.Name, m.Aggregation)
	}
	return nil
}

// Stem returns the name without its unit.
func (m Metric) Stem() string { return strings.TrimSuffix(m.Name, m.Unit.Suffix()) }

// String returns what tables and plots call the metric.
func (m Metric) String() string { return cmp.Or(m.Label, strings.ReplaceAll(m.Stem(), "_", " ")) }

// Cost returns value with the sign that makes less better.
func (m Metric) Cost(value float64) float64 {
	if m.Better == Higher {
		return -value
	}
	return value
}

// Values holds measured values by the names of their metrics. The zero value is ready.
type Values map[string]float64

// Set records the value of m. NaN and infinities stand for "not measured".
func (v *Values) Set(m Metric, value float64) {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return
	}
	if *v == nil {
		*v = Values{}
	}
	(*v)[m.Name] = value
}

// Add adds amount to the value of m, as a counter does.
func (v *Values) Add(m Metric, amount float64) { v.Set(m, (*v)[m.Name]+amount) }

// Merge combines another role's value with the one that v holds, by the Aggregation of m.
func (v *Values) Merge(m Metric, value float64) {
	earlier, exists := (*v)[m.Name]
	switch {
	case exists && m.Aggregation == Sum:
		v.Set(m, earlier+value)
	case !exists || m.Cost(value) > m.Cost(earlier):
		v.Set(m, value)
	}
}
