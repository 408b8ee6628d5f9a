package results

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/ticplab/ticplab/internal/hostrange"
	"github.com/ticplab/ticplab/internal/stats"
	"github.com/ticplab/ticplab/internal/text"
)

// hasCaveats reports whether caveats has anything to say.
func (s sample) hasCaveats() bool {
	return slices.ContainsFunc(s, func(t *Trial) bool { return t.Status != OK || len(t.allWarnings()) > 0 })
}

const (
	latenessWarning = "lab lateness"
	maxCaveats      = 4
)

var looseNumber = regexp.MustCompile(`(^|[ (])\d[\d.,]*`)

// allWarnings returns the trial's warnings, and those that its figures imply.
func (t *Trial) allWarnings() []string {
	warnings := slices.Clip(t.Warnings)
	imply := func(start, rest string) {
		if !slices.ContainsFunc(warnings, func(w string) bool { return strings.HasPrefix(w, start) }) {
			warnings = append(warnings, start+rest)
		}
	}
	if len(t.LostHosts) > 0 {
		imply("hosts down", ": "+hostrange.Brief(t.LostHosts))
	}
	if t.Collection != nil && t.VirtualSources > 0 {
		imply("virtual sources", fmt.Sprintf(": %d shared a host with another", t.VirtualSources))
	}
	return warnings
}

// caveats says all that a reader of the sample's figures must know.
func (s sample) caveats() []string {
	if !s.hasCaveats() {
		return nil
	}
	var caveats []string
	share := func(part int) string { return fmt.Sprintf("%d of %s", part, counted(len(s), "trial")) }
	if disturbed := len(s) - len(s.undisturbed()); disturbed > 0 {
		// The causes differ in each trial, and would give each row a note of its own.
		caveats = append(caveats, "Left out as disturbed: "+share(disturbed)+". The testbed ran late; "+trialsFile+" says by how much.")
		// A program that fails in every attempt may itself be what takes the CPU.
		if failed := slices.DeleteFunc(s.with(Failed), func(t *Trial) bool { return len(t.Disturbances) == 0 }); len(failed) > 0 {
			caveats = append(caveats, joined(": ", "Of the disturbed trials, "+fmt.Sprint(len(failed))+" also failed", failed.causesText())+".")
		}
	}
	if partial := s.undisturbed().with(Partial); len(partial) > 0 {
		caveats = append(caveats, "Left out as partial: "+share(len(partial))+partial.missingHostsText()+partial.partialMedianText()+".")
	}
	if failed := s.undisturbed().with(Failed); len(failed) > 0 {
		caveats = append(caveats, joined(": ", "Left out as failed: "+share(len(failed)), failed.causesText())+".")
	}
	var kinds []string
	trials, texts := map[string]int{}, map[string][]string{}
	for _, t := range s.with(OK) {
		counts := map[string]bool{}
		for _, warning := range t.allWarnings() {
			kind := warningKind(warning)
			if texts[kind] == nil {
				kinds = append(kinds, kind)
			}
			texts[kind] = append(texts[kind], warning)
			if !counts[kind] {
				counts[kind] = true
				trials[kind]++
			}
		}
	}
	for i, kind := range kinds {
		if i == maxCaveats {
			return append(caveats, "Further warnings are in "+trialsFile+".")
		}
		caveats = append(caveats, "In "+share(trials[kind])+": "+examples(texts[kind])[0]+".")
	}
	return caveats
}

// causesText gives examples of the errors of failed trials.
func (s sample) causesText() string {
	var causes []string
	for _, t := range s {
		causes = append(causes, t.Error)
	}
	return text.List(examples(causes), 2)
}

// missingHostsText names the hosts that partial trials lack.
func (s sample) missingHostsText() string {
	var missing []string
	for _, t := range s {
		missing = append(missing, t.LostHosts...)
		if t.Collection != nil {
			missing = append(missing, t.Missing...)
		}
	}
	if len(missing) == 0 {
		return ""
	}
	return ", without " + hostrange.Brief(missing)
}

// partialMedianText is for a fleet that has lost a host for good, where no trial is OK.
func (s sample) partialMedianText() string {
	var durations []float64
	for _, t := range s {
		if t.Collection != nil {
			durations = append(durations, t.DurationS)
		}
	}
	if len(durations) == 0 {
		return ""
	}
	return " (their median: " + number(stats.Median(durations)) + " s)"
}

// warningKind is the same for warnings that differ only in their figures.
func warningKind(warning string) string {
	return looseNumber.ReplaceAllString(warning, "$1#")
}

// examples returns the first text of each kind.
func examples(texts []string) []string {
	var firsts []string
	position, varies := map[string]int{}, map[int]bool{}
	for _, text := range texts {
		kind := warningKind(text)
		if i, seen := position[kind]; seen {
			varies[i] = varies[i] || text != firsts[i]
		} else if text != "" {
			position[kind] = len(firsts)
			firsts = append(firsts, text)
		}
	}
	for i := range firsts {
		if varies[i] {
			firsts[i] += " (the numbers vary)"
		}
	}
	return firsts
}
