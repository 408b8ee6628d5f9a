package main

import (
	"slices"
	"strconv"
	"strings"

	"github.com/ticplab/ticplab/internal/stats"
)

// durationSweep holds the durations of a collection for each value of one key.
type durationSweep struct {
	values    []string
	durations []sample
}

// sweepDurations takes the key's values, separated by spaces, and the params that select among other keys.
func (r *suiteRun) sweepDurations(experiment, protocol, key, values string, params ...string) durationSweep {
	sweep := durationSweep{values: strings.Fields(values)}
	for _, value := range sweep.values {
		selected := append([]string{key + "=" + value}, params...)
		sweep.durations = append(sweep.durations, r.cell(experiment, protocol, selected...).duration())
	}
	return sweep
}

func (d durationSweep) index(value string) int {
	i := slices.Index(d.values, value)
	if i < 0 {
		fail("%s is not among %v", value, d.values)
	}
	return i
}

func (d durationSweep) at(value string) sample { return d.durations[d.index(value)] }

// best returns the value with the least median.
func (d durationSweep) best() string {
	best := 0
	for i, durations := range d.durations {
		if durations.median() < d.durations[best].median() {
			best = i
		}
	}
	return d.values[best]
}

// notWorse returns the values that are not shown to be slower than the best, by
// a test that allows for the best having been picked from the same repeats.
func (d durationSweep) notWorse() []string {
	blocked := make([]stats.Blocked, len(d.durations))
	for i, durations := range d.durations {
		blocked[i] = stats.Blocked(durations)
	}
	worse, neededRepeats := stats.WorsePaired(blocked, d.index(d.best()))
	if neededRepeats > 0 {
		fail("a sweep of %v needs %d repeats", d.values, neededRepeats)
	}
	var values []string
	for i, value := range d.values {
		if !worse[i] {
			values = append(values, value)
		}
	}
	return values
}

func (d durationSweep) worse(value string) bool { return !slices.Contains(d.notWorse(), value) }

// hasInnerOptimum reports whether both ends of the sweep are shown to be slower than the best.
func (d durationSweep) hasInnerOptimum() bool {
	return d.worse(d.values[0]) && d.worse(d.values[len(d.values)-1])
}

// equivalent lists the values other than the best that are not shown to be slower.
func (d durationSweep) equivalent() word {
	others := slices.DeleteFunc(d.notWorse(), func(value string) bool { return value == d.best() })
	if len(others) == 0 {
		return "none"
	}
	return word(strings.Join(others, ", "))
}

// rank is a value's standing in the sweep, for a CSV file.
func (d durationSweep) rank(value string) string {
	switch {
	case value == d.best():
		return "best"
	case d.worse(value):
		return "slower"
	}
	return "not shown to be slower"
}

// leastOfEachRepeat returns what knowing the best value for each topology would give.
func (d durationSweep) leastOfEachRepeat() sample {
	least := sample{}
	for _, durations := range d.durations {
		for repeat, duration := range durations {
			if known, ok := least[repeat]; !ok || duration < known {
				least[repeat] = duration
			}
		}
	}
	return least
}

// straightness is the R² of the least-squares line through the medians. The values must be numbers.
func (d durationSweep) straightness() float64 {
	var sumX, sumY, sumXX, sumXY, sumYY float64
	for i, value := range d.values {
		x, y := sweptNumber(value), d.durations[i].median()
		sumX += x
		sumY += y
		sumXX += x * x
		sumXY += x * y
		sumYY += y * y
	}
	n := float64(len(d.values))
	covariance := n*sumXY - sumX*sumY
	return covariance * covariance / ((n*sumXX - sumX*sumX) * (n*sumYY - sumY*sumY))
}

func sweptNumber(value string) float64 {
	number, err := strconv.ParseFloat(value, 64)
	if err != nil {
		fail("%w", err)
	}
	return number
}
