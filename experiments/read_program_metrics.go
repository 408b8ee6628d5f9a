package experiments

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/ticplab/ticplab/experiments/internal/suitefile"
	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/program"
	"github.com/ticplab/ticplab/setting"
)

var (
	readingFromKey = setting.Setting{Name: "from", Help: "the command that prints the value: sender, receiver, source or collector", Required: true}
	jsonKey        = setting.Setting{Name: "json", Help: "the path to the value in the command's JSON output, as keys and array indexes joined by dots"}
	regexKey       = setting.Setting{Name: "regex", Help: "a regular expression with one group around the value, in place of json"}
	scaleKey       = setting.Setting{Name: "scale", Help: "the factor that converts the printed value to the metric's unit, such as 1e6 for Mb/s. The default is 1", Kind: setting.Number, Min: "1e-18"}
	betterKey      = setting.Setting{Name: "better", Help: "whether lower or higher values are better. Without this key, lower is better if the metric's name ends in `_s` or `_ms`, and otherwise higher is better", Words: []string{string(metric.Lower), string(metric.Higher)}}

	errorKeys  = []setting.Setting{readingFromKey, jsonKey, regexKey}
	metricKeys = append(slices.Clip(errorKeys), scaleKey, betterKey)

	// reportableMetrics are the standard metrics that only a flow's program can know.
	reportableMetrics = []metric.Metric{metric.Goodput, metric.RTTP50, metric.RTTP95, metric.Completion}
)

// readReadings reads the error and the metrics of a program.
func readReadings(entry *suitefile.Section, earlier suitePrograms) []program.Reading {
	var readings []program.Reading
	if section := entry.Section("error"); section != nil {
		section.Allow("a program's error", errorKeys)
		reading := readReading(section, entry)
		reading.Fails = true
		readings = append(readings, reading)
	}
	metrics := entry.Section("metrics")
	if metrics == nil {
		return readings
	}
	for _, name := range metrics.Keys() {
		section := metrics.Section(name)
		if section == nil {
			continue
		}
		section.Allow("a program's metric", metricKeys)
		reading := readReading(section, entry)
		reading.Scale = section.Value(scaleKey).Float()
		reading.Metric = readMetric(section, name, reading.From)
		if other := earlier.contradicting(reading.Metric); other != nil && !section.Failed() {
			section.Fail(betterKey.Name, fmt.Sprintf("the programs disagree on whether a lower or a higher %s is better", name),
				"set better to the same value as in program "+other.Name)
		}
		readings = append(readings, reading)
	}
	return readings
}

func readReading(section, entry *suitefile.Section) program.Reading {
	fromKey := readingFromKey
	for _, key := range commandKeys {
		if entry.Has(key.Name) {
			fromKey.Words = append(fromKey.Words, key.Name)
		}
	}
	reading := program.Reading{
		From: protocols.Kind(section.Value(fromKey).Text()), JSON: section.Value(jsonKey).Text(), Regex: section.Value(regexKey).Text(),
	}
	if err := reading.Check(); err != nil && !section.Failed() {
		section.FailWith(regexKey.Name, err)
	}
	return reading
}

// readMetric returns the standard metric of that name, or declares a new one.
func readMetric(section *suitefile.Section, name string, from protocols.Kind) metric.Metric {
	better := metric.Direction(section.Value(betterKey).Text())
	standard := metric.Standard(metric.OfFlows | metric.OfCollections)
	i := slices.IndexFunc(standard, func(m metric.Metric) bool { return m.Name == name })
	switch {
	case i < 0:
		m := newMetric(name, better)
		if err := m.Check(); err != nil {
			section.FailWith("", err)
		}
		return m
	case !slices.Contains(reportableMetrics, standard[i]) || from == program.Source || from == program.Collector:
		section.Fail("", "ticplab measures "+name+" itself", "give the program's metric another name")
	case better != "" && better != standard[i].Better:
		section.Fail(betterKey.Name, fmt.Sprintf("for %s, %s is better", name, standard[i].Better), "remove better")
	}
	return standard[i]
}

// newMetric takes the unit from the name. Without better, less time is better, and more of all else.
func newMetric(name string, better metric.Direction) metric.Metric {
	m := metric.Metric{Name: name, Better: cmp.Or(better, metric.Higher)}
	for _, unit := range []metric.Unit{metric.Seconds, metric.Milliseconds, metric.BitsPerSecond, metric.Bytes, metric.Fraction} {
		if strings.HasSuffix(name, unit.Suffix()) {
			m.Unit = unit
		}
	}
	if m.Unit == metric.Seconds || m.Unit == metric.Milliseconds {
		m.Better = cmp.Or(better, metric.Lower)
	}
	return m
}
