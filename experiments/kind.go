package experiments

import (
	"time"

	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/testbed"
)

// experimentKind is all that differs between a [collectionExperiment] and a
// [flowExperiment]. Both may have flows, which in a collection are cross traffic.
type experimentKind interface {
	// cellsPerWorkload is the most cells for one network, workload and choice of flows.
	cellsPerWorkload() int
	// implicitHosts are the suite's hosts that e needs without naming them.
	implicitHosts(e *experiment) []string
	// expand returns, for each workload, the cells that complete template.
	expand(template cell, hosts *hostMap, warn func(string)) ([][]cell, error)
	// label adds the protocol and the params that identify c to record.
	label(c *cell, record *results.Trial)
	timing(c *cell) timing
	// describe adds the kind's protocols and settings to schema.
	describe(schema *results.Schema)
	standardMetrics() []metric.Metric
	defaultMetric() metric.Metric
	// canRankBy reports whether all rivals can have a declared metric.
	canRankBy(m metric.Metric) bool

	// addRoles adds to t's plan all roles but those of its flows.
	addRoles(t *trial, down map[string]error, locations protocols.Map) error
	// measure adds the figures of outcome to record. An error fails the trial.
	measure(t *trial, outcome testbed.Outcome, record *results.Trial) error
}

// timing is the schedule of a trial, from its start.
type timing struct {
	// limit is the time by which the trial has ended.
	limit time.Duration
	// flowsEnd is protocols.Never for cross traffic, which ends with the sessions.
	flowsEnd time.Duration
	// measureFrom is the time before which the figures of flows count nothing.
	measureFrom time.Duration
	// activeAfter is the time after which each flow must still be on.
	activeAfter time.Duration
}
