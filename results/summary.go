package results

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ticplab/ticplab/internal/hostrange"
	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/results/internal/page"
)

func (r *Run) name() string { return cmp.Or(r.Manifest.Name, "ticplab run") }

func (r *Run) testbedText() string {
	names := map[string]string{"ssh": "on real hosts", "lab": "in the lab", "sim": "in the simulator"}
	return cmp.Or(names[r.Manifest.Testbed], "on the testbed "+r.Manifest.Testbed)
}

func (r *Run) summary() []string {
	m := &r.Manifest
	lines := []string{fmt.Sprintf("%s %s, with %s and seed %d.", counted(len(r.Trials), "trial"), r.testbedText(), counted(len(m.Hosts), "host"), m.Seed)}
	if len(m.Varied) > 0 {
		lines = append(lines, "The confidence intervals cover what varies between repeats: "+strings.Join(m.Varied, ", ")+".")
	}
	if lost := r.rerunAfterLoss(); lost > 0 {
		lines = append(lines, fmt.Sprintf("Attempts that lost hosts and were replaced: %d.", lost))
	}
	return append(lines, r.hostSetSummary()...)
}

func (r *Run) rerunAfterLoss() int {
	count := 0
	for _, attempt := range r.Discarded {
		if strings.HasPrefix(attempt.Reason, ReasonLostHosts) {
			count++
		}
	}
	return count
}

func (r *Run) coordinatesText() string {
	m := r.Coordinates
	line := counted(len(m.Hosts), "host") + ", " + counted(len(m.Landmarks), "landmark")
	if m.Accuracy != nil {
		line += "; " + m.Accuracy.String()
	}
	return line + "."
}

// missingParts names the trials and hosts that the run should have, and has not.
func (r *Run) missingParts() []string {
	missing := slices.Clone(r.Gaps)
	byCause := map[string][]string{}
	for _, host := range r.Manifest.Hosts {
		if cause, _, _ := strings.Cut(host.Error, "\n"); host.Error != "" {
			byCause[cause] = append(byCause[cause], host.Name)
		}
	}
	var absent []string
	for _, cause := range sortedKeys(byCause) {
		absent = append(absent, hostrange.Brief(byCause[cause])+" ("+cause+")")
	}
	if len(absent) > 0 {
		missing = append(missing, "the run continued without "+text.List(absent, 5))
	}
	all := sampleOf(r.Trials)
	if disturbed := len(all) - len(all.undisturbed()); disturbed > 0 {
		missing = append(missing, fmt.Sprintf("left out as disturbed: %d of %s; the testbed ran late, so stop other programs on its CPUs or reduce the experiment's load", disturbed, counted(len(all), "trial")))
	}
	if partial := all.undisturbed().with(Partial); len(partial) > 0 {
		missing = append(missing, fmt.Sprintf("left out as partial: %d of %s%s", len(partial), counted(len(all), "trial"), partial.missingHostsText()))
	}
	if failed := all.undisturbed().with(Failed); len(failed) > 0 {
		missing = append(missing, fmt.Sprintf("left out as failed: %d of %s", len(failed), counted(len(all), "trial")))
	}
	return missing
}

// replaced counts, for each protocol, the disturbed attempts that were run again.
func (r *Run) replaced() map[string]int {
	counts := map[string]int{}
	for _, attempt := range r.Discarded {
		if strings.HasPrefix(attempt.Reason, ReasonDisturbed) {
			counts[attempt.Protocol]++
		}
	}
	return counts
}

func (r *Run) replacedText() string {
	counts := r.replaced()
	if len(counts) == 0 {
		return ""
	}
	var clauses []string
	for _, protocol := range sortedKeys(counts) {
		clauses = append(clauses, fmt.Sprintf("%d of %s", counts[protocol], protocol))
	}
	return "Attempts in which the testbed ran late (disturbed attempts) were run again: " + andList(clauses) + "."
}

func (r *Run) allWarnings() []string {
	return slices.Concat(r.missingParts(), r.mixedHostsWarning(), r.mixedRevisionsWarning(), r.Warnings, r.Manifest.Warnings)
}

// reproductionSection is all that it takes to run the same again.
func (r *Run) reproductionSection(title string) page.Section {
	m := &r.Manifest
	testbedFlag := "--on " + shellQuote(m.Testbed)
	if m.Testbed == "ssh" {
		testbedFlag = "-i INVENTORY"
	}
	tokens := make([]string, len(m.Command))
	for i, token := range m.Command {
		tokens[i] = shellQuote(token)
	}
	section := page.Section{
		Title: title,
		Text: []string{
			"With the run's folder and this version of ticplab: ticplab run FOLDER " + testbedFlag,
			"Without the folder, save the suite below as suite.yaml: ticplab run suite.yaml " + testbedFlag,
		},
		Facts: slices.DeleteFunc([]page.Fact{
			{Name: "command", Value: strings.Join(tokens, " ")},
			{Name: "started", Value: m.Started},
			{Name: "version", Value: joined(", commit ", m.Version, m.Commit)},
			{Name: "testbed", Value: m.Testbed},
			{Name: "seed", Value: strconv.FormatUint(m.Seed, 10)},
			{Name: "suite hash", Value: m.SuiteHash},
			{Name: "shard", Value: m.Shard},
			{Name: "merged from", Value: strings.Join(m.MergedFrom, ", ")},
			{Name: "Slurm job", Value: m.SlurmJob},
			{Name: "collector", Value: m.Collector},
		}, func(fact page.Fact) bool { return fact.Value == "" }),
		Listings: []page.Listing{{Title: "Hosts", Text: r.hostListing()}},
	}
	if lines := r.hostSetLines(); len(lines) > 0 {
		section.Listings = append(section.Listings, page.Listing{Title: "Where the trials ran", Text: strings.Join(lines, "\n")})
	}
	var positions []string
	for _, position := range sortedKeys(m.Mapping) {
		positions = append(positions, position+": "+m.Mapping[position])
	}
	if len(positions) > 0 {
		section.Listings = append(section.Listings, page.Listing{Title: "The real host for each host name in the suite", Text: strings.Join(positions, "\n")})
	}
	section.Listings = append(section.Listings, page.Listing{Title: "The suite, with every default written out", Text: m.Suite})
	return section
}

// hostListing has a line for each set of hosts with the same facts.
func (r *Run) hostListing() string {
	var kinds []string
	names := map[string][]string{}
	for _, host := range r.Manifest.Hosts {
		var facts []string
		for _, name := range sortedKeys(host.Facts) {
			facts = append(facts, name+"="+host.Facts[name])
		}
		if host.Error != "" {
			facts = append(facts, "absent: "+host.Error)
		}
		kind := strings.Join(facts, ", ")
		names[kind] = append(names[kind], host.Name)
		if len(names[kind]) == 1 {
			kinds = append(kinds, kind)
		}
	}
	lines := make([]string, len(kinds))
	for i, kind := range kinds {
		lines[i] = joined(": ", hostrange.Fold(names[kind]), kind)
	}
	return strings.Join(lines, "\n")
}

var needsNoQuotes = regexp.MustCompile(`^[\w@%+=:,./-]+$`)

// shellQuote quotes word, so that a pasted command does what the first did.
func shellQuote(token string) string {
	if needsNoQuotes.MatchString(token) {
		return token
	}
	return "'" + strings.ReplaceAll(token, "'", `'\''`) + "'"
}

// facts states what the hosts chose where the suite did not, such as TCP's
// congestion control.
func (e *experiment) facts() []string {
	found := map[string]map[string]bool{}
	for _, c := range e.cells {
		for _, t := range c.swept {
			for name, fact := range t.Facts {
				if given, ok := c.params[name]; ok && given.String() == fact {
					continue
				}
				if found[c.contender] == nil {
					found[c.contender] = map[string]bool{}
				}
				found[c.contender][name+"="+fact] = true
			}
		}
	}
	var lines []string
	for _, contender := range sortedKeys(found) {
		lines = append(lines, "Reported by the hosts for "+contender+": "+text.List(sortedKeys(found[contender]), 6))
	}
	return lines
}
