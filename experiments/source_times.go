package experiments

import (
	"cmp"
	"slices"
	"time"

	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/results"
)

// sourceTimes pools when the sources of one or more sessions were complete.
type sourceTimes struct {
	times metric.Histogram
	last  []namedCompletion
}

type namedCompletion struct {
	source string
	at     time.Duration
}

func (t *trial) sourceTimesOf(sessions []session, reports []protocols.Report) *sourceTimes {
	var pooled sourceTimes
	for _, s := range sessions {
		completions := &reports[s.collectorRole].Collection.Completions
		pooled.times.Merge(&completions.Times)
		for _, c := range completions.Last[:min(len(completions.Last), protocols.LastSources)] {
			if i := slices.Index(s.members, c.Source); i >= 0 {
				pooled.last = append(pooled.last, namedCompletion{sourceName(t.sample.sources[i]), c.At})
			}
		}
	}
	slices.SortStableFunc(pooled.last, func(a, b namedCompletion) int { return cmp.Compare(b.at, a.at) })
	return &pooled
}

func (s *sourceTimes) addTo(figures *results.Collection) {
	figures.SourceTimesS = s.times.Distribution(time.Second)
	var names []string
	for _, c := range s.last {
		names = append(names, c.source)
	}
	names = distinct(names)
	figures.LastSources = names[:min(len(names), protocols.LastSources)]
}

// recordSourceTimes adds when the sources were complete, each counted from its session's start.
func (t *trial) recordSourceTimes(record *results.Trial, reports []protocols.Report) {
	for i := range record.Sessions {
		t.sourceTimesOf(t.sessions[i:i+1], reports).addTo(&record.Sessions[i])
	}
	all := t.sourceTimesOf(t.sessions, reports)
	all.addTo(record.Collection)
	record.Metrics.Set(metric.SourceP50, all.times.Percentile(50, time.Second))
	record.Metrics.Set(metric.SourceP95, all.times.Percentile(95, time.Second))
}
