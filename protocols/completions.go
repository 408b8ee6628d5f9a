package protocols

import (
	"cmp"
	"slices"
	"time"

	"github.com/ticplab/ticplab/metric"
)

// LastSources is how many of the sources that finished last are named.
const LastSources = 5

// Completions says when a session's sources were complete, in bounded memory.
// The zero value is ready.
type Completions struct {
	Times metric.Histogram `json:"times"`
	// Last has up to [LastSources] sources, the very last one first.
	Last []Completion `json:"last"`
}

// Completion is when the collector held all of a source's data, from the session's start.
type Completion struct {
	Source Member        `json:"source"`
	At     time.Duration `json:"at"`
}

// Add counts a source that is complete. Sources may come in any order.
func (c *Completions) Add(source Member, at time.Duration) {
	c.Times.Add(at)
	if len(c.Last) == LastSources && at < c.Last[LastSources-1].At {
		return
	}
	added := Completion{source, at}
	i, _ := slices.BinarySearchFunc(c.Last, added, func(a, b Completion) int {
		return cmp.Or(cmp.Compare(b.At, a.At), cmp.Compare(a.Source, b.Source))
	})
	c.Last = slices.Insert(c.Last, i, added)
	c.Last = c.Last[:min(len(c.Last), LastSources)]
}
