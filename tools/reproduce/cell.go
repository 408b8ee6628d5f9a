package main

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ticplab/ticplab/internal/stats"
	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/setting"
)

// cell is the repeats of one combination of settings.
type cell []results.Trial

// cell returns the sweep's one cell that has the params, each given as "key=value".
func (r *suiteRun) cell(experiment, protocol string, params ...string) cell {
	return r.find(false, experiment, protocol, params)
}

// confirmed is cell for the fresh repeats of a winner.
func (r *suiteRun) confirmed(experiment, protocol string, params ...string) cell {
	return r.find(true, experiment, protocol, params)
}

// find refuses a cell with a trial that is not OK, which a median would hide.
func (r *suiteRun) find(confirmed bool, experiment, protocol string, params []string) cell {
	var found cell
	for _, t := range r.trials {
		if t.Experiment != experiment || t.Protocol != protocol || (t.Phase == results.Confirm) != confirmed || !hasParams(t.Params, params) {
			continue
		}
		if t.Status != results.OK {
			fail("%s: the trial %s is %s", r.name, t.Key(), t.Status)
		}
		if len(found) > 0 && !maps.Equal(found[0].Params, t.Params) {
			fail("%s has several cells of %s %s %v", r.name, experiment, protocol, params)
		}
		found = append(found, t)
	}
	if len(found) == 0 {
		fail("%s has no cell of %s %s %v", r.name, experiment, protocol, params)
	}
	return found
}

func hasParams(params setting.Params, wanted []string) bool {
	return !slices.ContainsFunc(wanted, func(pair string) bool {
		key, text, _ := strings.Cut(pair, "=")
		value, ok := params[key]
		return !ok || value.String() != text
	})
}

// sample holds one figure of each repeat.
type sample stats.Blocked

func (c cell) of(figure func(results.Trial) float64) sample {
	s := sample{}
	for _, t := range c {
		s[t.Repeat] = figure(t)
	}
	return s
}

func (c cell) duration() sample { return c.of(func(t results.Trial) float64 { return t.DurationS }) }

func (s sample) values() []float64 { return slices.Collect(maps.Values(s)) }

func (s sample) median() float64 { return stats.Median(s.values()) }

// over returns the ratio within each repeat.
func (s sample) over(other sample) sample {
	ratios := sample{}
	for repeat, value := range s {
		if divisor, ok := other[repeat]; ok {
			ratios[repeat] = value / divisor
		}
	}
	return ratios
}

// below reports whether s is significantly lower than other, repeat by repeat.
func (s sample) below(other sample) bool {
	d := stats.ComparePaired(stats.Blocked(s), stats.Blocked(other))
	return d.MinRepeats == 0 && d.Significant() && d.Sign < 0
}

// columns returns the median and the two ends of its 95% interval.
func (s sample) columns() []string {
	summary := stats.Summarize(s.values())
	if !summary.HasInterval() {
		fail("%d repeats give no interval", summary.N)
	}
	return []string{digits(summary.Median), digits(summary.Low), digits(summary.High)}
}

// String gives the median with its 95% interval.
func (s sample) String() string {
	columns := s.columns()
	return columns[0] + " (" + columns[1] + "–" + columns[2] + ")"
}

// digits writes three significant digits, and at most three decimals.
func digits(value float64) string {
	decimals := 0
	if value != 0 {
		decimals = min(3, max(0, 2-int(math.Floor(math.Log10(math.Abs(value)*1.0005)))))
	}
	return strconv.FormatFloat(value, 'f', decimals, 64)
}
