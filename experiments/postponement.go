package experiments

import (
	"fmt"
	"slices"
	"time"

	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/protocols"
)

// sessionsSpan returns when the first session really started, and when the last ended.
func (t *trial) sessionsSpan(reports []protocols.Report) window {
	span := window{from: protocols.Never}
	for i, s := range t.sessions {
		result := reports[s.collectorRole].Collection
		start := t.job.cell.sessionStart(i) + result.Postponed
		span.from = min(span.from, start)
		span.to = max(span.to, start+result.Duration)
	}
	return span
}

// postponementWarnings tells of a session that started late, where the time of its start matters.
func (t *trial) postponementWarnings(reports []protocols.Report) []string {
	var longest time.Duration
	for _, s := range t.sessions {
		longest = max(longest, reports[s.collectorRole].Collection.Postponed)
	}
	if longest == 0 || !t.hasTimedEvents() {
		return nil
	}
	return []string{fmt.Sprintf("the session started %.3f s later than planned, because its connections were still opening: raise start", seconds(longest))}
}

// hasTimedEvents reports whether the suite places anything on the trial's clock.
func (t *trial) hasTimedEvents() bool {
	c := t.job.cell
	if c.sessionStart(0) > 0 || c.sessions() > 1 || len(t.flows) > 0 || len(t.experiment().crashes) > 0 {
		return true
	}
	if t.topology == nil {
		return false
	}
	varies := func(w network.Wire) bool { return w.Changes != nil || w.Trace != nil }
	layout := t.topology.Layout()
	return slices.ContainsFunc(layout.Links, func(l network.Link) bool { return varies(l.Forward) || varies(l.Back) }) ||
		slices.ContainsFunc(layout.Hosts, func(h network.Host) bool { return varies(h.Up) || varies(h.Down) })
}
