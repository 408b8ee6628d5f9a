package results

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// finding is one conclusion of a report, in plain sentences.
type finding struct {
	// experiment is empty for a finding about the whole run.
	experiment string
	text       string
}

// maxDetailedWorkloads is how many workloads get findings of their own. An
// experiment with more gets a summary, which a reader can still take in at a glance.
const maxDetailedWorkloads = 4

// findings returns the conclusions of each experiment, the main one first.
func (r *Report) findings() []finding {
	var findings []finding
	for _, e := range r.experiments {
		for _, text := range e.kind.findings(e, r.Tolerance) {
			findings = append(findings, finding{e.name, text})
		}
	}
	if len(findings) == 0 {
		findings = append(findings, finding{"", "The run has no finished trial."})
	}
	if len(r.run.Gaps) > 0 {
		findings = append(findings, finding{"", "The run is incomplete, so these findings may change."})
	}
	if replaced := r.run.replacedText(); replaced != "" {
		findings = append(findings, finding{"", replaced})
	}
	return findings
}

func findingRecords(findings []finding) []record {
	records := []record{}
	for _, f := range findings {
		records = append(records, record{{"experiment", f.experiment}, {"text", f.text}})
	}
	return records
}

// inWorkload says which workload a finding is about, if the experiment has several.
func (e *experiment) inWorkload(w *workload, text string) string {
	if label := e.labels.workload(w.contenders[0].cells[0]); label != "" {
		if rest, ok := strings.CutPrefix(text, "For "); ok {
			text = "for " + rest
		}
		return "With " + label + ": " + text
	}
	return text
}

func (e *experiment) noFigureText() string {
	if slices.ContainsFunc(e.cells, func(c *cell) bool { return c.swept.anyOK() }) {
		return joined(" ", "No trial has a result for "+e.rankBy.String()+".", caveatText(sweptSamples(e.cells)...))
	}
	return "No trial succeeded, so there is no result."
}

// caveatText says what a reader must know about the trials behind a finding.
func caveatText(samples ...sample) string {
	all := slices.Concat(samples...)
	if left := len(all) - len(all.with(OK)); left > 0 {
		return fmt.Sprintf("These figures leave out %d of %s; see the notes.", left, counted(len(all), "trial"))
	}
	switch caveats := all.caveats(); len(caveats) {
	case 0:
		return ""
	case 1:
		return caveats[0]
	default:
		return caveats[0] + " The notes have further warnings."
	}
}

// quantity returns value with its unit, as "0.58 s".
func (m measure) quantity(value float64) string {
	in := m.scale()
	if in == inPercent {
		return number(value*in.factor) + "%"
	}
	return joined(" ", number(value*in.factor), in.unit)
}

// relativeTo words a ratio, as "29% less than" or "3.2 times as much as".
func relativeTo(ratio float64) string {
	switch {
	case math.IsNaN(ratio) || math.IsInf(ratio, 0) || ratio < 0:
		return "unlike"
	case ratio == 1:
		return "the same as"
	case ratio >= 2:
		return number(ratio) + " times as much as"
	case ratio > 1:
		return percent(ratio-1) + " more than"
	}
	return percent(1-ratio) + " less than"
}

// differenceText words a ratio to a baseline, as "29% lower" or "3.2 times as high".
func differenceText(ratio float64) string {
	switch {
	case math.IsInf(ratio, 0) || ratio < 0:
		return "different"
	case ratio == 1:
		return "the same"
	case ratio >= 2:
		return number(ratio) + " times as high"
	case ratio > 1:
		return percent(ratio-1) + " higher"
	}
	return percent(1-ratio) + " lower"
}

// percent keeps enough digits that neither a small nor a nearly whole share is rounded away.
func percent(fraction float64) string {
	value := 100 * fraction
	switch {
	case value > 0 && value < 0.05:
		return "under 0.1%"
	case value < 9.95, value > 99 && value < 100:
		return strings.TrimSuffix(decimals(value, 1), ".0") + "%"
	}
	return decimals(value, 0) + "%"
}

// toleranceText gives the tolerance as the user did.
func toleranceText(tolerance float64) string {
	return strconv.FormatFloat(math.Round(tolerance*1e8)/1e6, 'f', -1, 64) + "%"
}

// andList joins items as "a, b and c".
func andList(items []string) string { return conjoined(items, "and") }

func conjoined(items []string, conjunction string) string {
	if len(items) < 2 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:len(items)-1], ", ") + " " + conjunction + " " + last(items)
}

// spanText gives the best medians of many workloads.
func (m measure) spanText(workloads int, medians []float64) string {
	low, high := m.quantity(slices.Min(medians)), m.quantity(slices.Max(medians))
	span := "ranges from " + low + " to " + high
	if low == high {
		span = "is always " + low
	}
	return fmt.Sprintf("Over the %d workloads, the %s %s %s.", workloads, m.superlative(), m.medianName(), span)
}

// medianName names the median of the repeats. A percentile's own name is enough.
func (m measure) medianName() string {
	if name := m.String(); strings.HasPrefix(name, "median ") || strings.Contains(name, "percentile") {
		return name
	}
	return "median " + m.String()
}

func capitalized(s string) string {
	first, size := utf8.DecodeRuneInString(s)
	if size == 0 {
		return s
	}
	return string(unicode.ToUpper(first)) + s[size:]
}

func bracketed(s string) string {
	if s == "" {
		return ""
	}
	return " (" + s + ")"
}
