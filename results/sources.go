package results

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/results/internal/page"
)

// lastSource counts the trials in which a source was the last to finish.
type lastSource struct {
	name   string
	trials int
}

// lastSources returns the most frequent first.
func (s sample) lastSources() []lastSource {
	counts := map[string]int{}
	for _, t := range s {
		if t.Status == OK && t.Collection != nil && len(t.LastSources) > 0 {
			counts[t.LastSources[0]]++
		}
	}
	var sources []lastSource
	for _, name := range sortedKeys(counts) {
		sources = append(sources, lastSource{name, counts[name]})
	}
	slices.SortStableFunc(sources, func(a, b lastSource) int { return cmp.Compare(b.trials, a.trials) })
	return sources
}

const maxLastSources = 3

func (s sample) lastSourceFields() record {
	sources := s.lastSources()
	if len(sources) == 0 {
		return nil
	}
	var names []string
	for _, source := range sources[:min(len(sources), maxLastSources)] {
		names = append(names, source.name)
	}
	return record{{"last_sources", names}}
}

func (s sample) lastSourcesText() string {
	sources := s.lastSources()
	var texts []string
	for _, source := range sources[:min(len(sources), maxLastSources)] {
		texts = append(texts, fmt.Sprintf("%s (%d)", source.name, source.trials))
	}
	if others := len(sources) - maxLastSources; others > 0 {
		texts = append(texts, counted(others, "other"))
	}
	return joined(", ", texts...)
}

// sourceTable has each contender at its best cell.
func (e *experiment) sourceTable() *page.Table {
	p50, p95 := measureOf(metric.SourceP50), measureOf(metric.SourceP95)
	t := &page.Table{Caption: "When the sources' data was complete", Columns: slices.Concat(cellColumns,
		[]page.Column{{Role: page.Marks}, p50.column(), p95.column(), {
			Name: "last source (trials)", Role: page.Text, Meaning: "which sources finished last, and in how many trials",
		}})}
	if !e.has(metric.SourceP50) {
		return t
	}
	for _, w := range e.workloads {
		for _, c := range w.ranked() {
			s := c.judged()
			t.Add(e.labels.workload(c.best), page.Row{Notes: s.caveats(), Cells: []string{
				c.name, e.labels.settings(c.best), p50.text(s), p95.text(s), s.lastSourcesText(),
			}})
		}
	}
	t.Explain("p50, p95: the time until the collector had all data of 50% and of 95% of the sources, as the median of the trials of each protocol's best cell.")
	return t
}
