package results

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/ticplab/ticplab/internal/hostrange"
	"github.com/ticplab/ticplab/internal/text"
)

// maxHostSetLines keeps the summary of a large job array readable.
const maxHostSetLines = 10

// HostSet is the hosts on which a part of a run's trials ran.
type HostSet struct {
	SlurmJob  string            `json:"slurm_job_id,omitempty"`
	Collector string            `json:"collector"`
	Hosts     []Host            `json:"hosts"`
	Mapping   map[string]string `json:"mapping,omitempty"`
}

// SetHosts makes set the present hosts, without a record of earlier ones.
func (m *Manifest) SetHosts(set HostSet) {
	m.SlurmJob = set.SlurmJob
	m.Collector = set.Collector
	m.Hosts = set.Hosts
	m.Mapping = set.Mapping
}

// AddHostSet makes set the present hosts, and keeps the earlier ones in HostSets.
func (m *Manifest) AddHostSet(set HostSet) {
	m.HostSets = append(slices.Clip(m.hostSets()), set)
	m.HostSet = len(m.HostSets) - 1
	m.SetHosts(set)
}

// HostSetOf returns the hosts on which trial ran.
func (m *Manifest) HostSetOf(trial *Trial) HostSet {
	if sets := m.hostSets(); trial.HostSet >= 0 && trial.HostSet < len(sets) {
		return sets[trial.HostSet]
	}
	return HostSet{}
}

func (m *Manifest) hostSets() []HostSet {
	if len(m.HostSets) > 0 {
		return m.HostSets
	}
	return []HostSet{{SlurmJob: m.SlurmJob, Collector: m.Collector, Hosts: slices.Clone(m.Hosts), Mapping: m.Mapping}}
}

// names returns the hosts that took part.
func (s HostSet) names() []string {
	var names []string
	for _, host := range s.Hosts {
		if host.Error == "" {
			names = append(names, host.Name)
		}
	}
	return names
}

func (s HostSet) sameHosts(other HostSet) bool {
	return s.Collector == other.Collector && slices.Equal(s.names(), other.names()) && maps.Equal(s.Mapping, other.Mapping)
}

// mergeHostSets adds the sets of other to r, and renumbers other's trials to match.
func (r *Run) mergeHostSets(other *Run) {
	if r.Manifest.Testbed != "ssh" {
		return // modelled hosts are the suite's own
	}
	sets := slices.Clip(r.Manifest.hostSets())
	renumbered := map[int]int{}
	for i, set := range other.Manifest.hostSets() {
		renumbered[i] = slices.IndexFunc(sets, func(known HostSet) bool { return known.SlurmJob == set.SlurmJob && known.sameHosts(set) })
		if renumbered[i] < 0 {
			renumbered[i] = len(sets)
			sets = append(sets, set)
		}
	}
	if len(sets) > 1 {
		r.Manifest.HostSets = sets
	}
	for i := range other.Trials {
		other.Trials[i].HostSet = renumbered[other.Trials[i].HostSet]
	}
	for i := range other.Discarded {
		other.Discarded[i].HostSet = renumbered[other.Discarded[i].HostSet]
	}
}

// ArchiveCoordinates renames coordinates.json after the present host set, before
// the run goes on with other hosts.
func (f *Folder) ArchiveCoordinates() error {
	if f.manifest == nil {
		return errNoManifest
	}
	archived := fmt.Sprintf("coordinates-%d.json", f.manifest.HostSet)
	err := os.Rename(filepath.Join(f.dir, coordinatesFile), filepath.Join(f.dir, archived))
	return ignoreAbsent(err)
}

// trialsByHostSet has an entry for each of the manifest's HostSets.
func (r *Run) trialsByHostSet() []sample {
	bySet := make([]sample, len(r.Manifest.HostSets))
	for i, t := range r.Trials {
		if t.HostSet >= 0 && t.HostSet < len(bySet) {
			bySet[t.HostSet] = append(bySet[t.HostSet], &r.Trials[i])
		}
	}
	return bySet
}

// hostSetLines say which trials ran where. A run that never moved has none.
func (r *Run) hostSetLines() []string {
	var lines []string
	for i, trials := range r.trialsByHostSet() {
		if len(trials) == 0 {
			continue
		}
		set := r.Manifest.HostSets[i]
		where := hostrange.Brief(set.names())
		if set.SlurmJob != "" {
			where += " in Slurm job " + set.SlurmJob
		}
		lines = append(lines, fmt.Sprintf("Host set %d, %s, ran %s: %s.", i, where, counted(len(trials), "trial"), trials.repeatsText()))
	}
	return lines
}

func (r *Run) hostSetSummary() []string {
	lines := r.hostSetLines()
	if more := len(lines) - maxHostSetLines; more > 0 {
		return append(lines[:maxHostSetLines], fmt.Sprintf("The HTML report lists %s.", counted(more, "more host set")))
	}
	return lines
}

// repeatsText is like "sweep repeats 1-3; confirm repeats 7-12".
func (s sample) repeatsText() string {
	repeats := map[Phase][]int{}
	for _, t := range s {
		repeats[t.Phase] = append(repeats[t.Phase], t.Repeat)
	}
	var parts []string
	for _, phase := range []Phase{Sweep, Search, Confirm} {
		var numbers []string
		for _, repeat := range slices.Compact(slices.Sorted(slices.Values(repeats[phase]))) {
			numbers = append(numbers, strconv.Itoa(repeat))
		}
		if len(numbers) > 0 {
			parts = append(parts, cmp.Or(string(phase), "sweep")+" repeats "+strings.Trim(hostrange.Fold(numbers), "[]"))
		}
	}
	return strings.Join(parts, "; ")
}

// mixedHostsWarning has one entry if the trials ran on different hosts.
func (r *Run) mixedHostsWarning() []string {
	var used []HostSet
	for i, trials := range r.trialsByHostSet() {
		if set := r.Manifest.HostSets[i]; len(trials) > 0 && !slices.ContainsFunc(used, set.sameHosts) {
			used = append(used, set)
		}
	}
	if len(used) < 2 {
		return nil
	}
	names := make([]string, len(used))
	for i, set := range used {
		names[i] = hostrange.Brief(set.names())
	}
	return []string{fmt.Sprintf("the figures mix trials from %d different sets of hosts (%s); host_set in trials.jsonl says where each trial ran",
		len(used), text.List(names, maxHostSetLines))}
}
