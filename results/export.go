package results

import (
	"slices"
	"strconv"

	"github.com/ticplab/ticplab/results/internal/stats"
)

func summaryFields(name, unit string, s stats.Summary) record {
	return record{{name + "_median" + unit, s.Median}, {name + "_low" + unit, s.Low}, {name + "_high" + unit, s.High}}
}

func (c *cell) identity() record {
	return record{{"experiment", c.experiment}, {"protocol", c.protocol}, {"contender", c.contender}, {"params", c.params}}
}

func (s sample) countFields() record {
	return record{{"n", len(s.with(OK))}, {"n_partial", len(s.with(Partial))}, {"n_failed", len(s.with(Failed))}}
}

func (c contrast) fields() record {
	return record{{"ratio", c.ratio}, {"p", c.p}, {"verdict", string(c.verdict)}}
}

// measuredCell is one of a cell's samples.
type measuredCell struct {
	*cell
	sample
	phase    string
	best     bool
	collects bool
}

func (e *experiment) measuredCells() []measuredCell {
	var cells []measuredCell
	for _, w := range e.workloads {
		for _, contender := range w.contenders {
			for _, c := range contender.cells {
				cells = append(cells,
					measuredCell{c, c.swept, "sweep", c == contender.best, e.collects},
					measuredCell{c, c.confirmed, string(Confirm), c == contender.best, e.collects})
			}
		}
	}
	return slices.DeleteFunc(cells, func(m measuredCell) bool { return len(m.sample) == 0 })
}

func (m measuredCell) heading() record {
	return slices.Concat(m.identity(), record{{"phase", m.phase}}, m.countFields())
}

func (m measuredCell) notes() record { return record{{"notes", orEmpty(m.caveats())}} }

func (m measuredCell) figures() record {
	figures := append(summaryFields("goodput", "_bps", m.summary(goodput)), field{"wire_bytes", m.median(wireBytes)})
	if !m.collects {
		for _, criterion := range criteria {
			figures = append(figures, summaryFields(criterion.key, "", m.summary(criterion.read))...)
		}
		return figures
	}
	durations := m.summary(duration)
	return slices.Concat(record{{"best", m.best}}, summaryFields("duration", "_s", durations), record{
		{"duration_min_s", durations.Min}, {"duration_max_s", durations.Max}, {"bound_s", m.median(bound)},
		{"ratio_to_bound", m.median(overBound)}, {"requests_per_packet", m.median(requestsPerPacket)},
	}, figures)
}

// parts returns the figures of each flow, then of each concurrent session.
func (m measuredCell) parts() []record {
	var parts []record
	for i, flow := range m.typical().Flows {
		parts = append(parts, slices.Concat(
			record{{"part", "flow " + strconv.Itoa(i+1)}, {"flow_protocol", flow.Protocol}, {"from", flow.From}, {"to", orEmpty(flow.To)}},
			summaryFields("goodput", "_bps", m.summary(ofFlow(i, flowGoodput))),
			record{{"sent_bps", m.median(ofFlow(i, flowSent))}, {"share", m.median(flowShare(i))}}))
	}
	for i := range m.typical().Sessions {
		parts = append(parts, slices.Concat(record{{"part", "session " + strconv.Itoa(i+1)}},
			summaryFields("duration", "_s", m.summary(ofSession(i, seconds))),
			summaryFields("goodput", "_bps", m.summary(ofSession(i, sessionGoodput)))))
	}
	return parts
}

func (r *Report) records() []record {
	var records []record
	for _, e := range r.experiments {
		// The comparison goes on the row of the very trials that it was made from.
		contrasts := map[*Trial]record{}
		for _, w := range e.workloads {
			for _, s := range w.standings() {
				if evidence, _ := s.evidence(); s.best != nil {
					contrasts[evidence[0]] = append(record{{"baseline", s.baseline.name}}, s.fields()...)
				}
			}
		}
		for _, m := range e.measuredCells() {
			heading, notes := m.heading(), m.notes()
			records = append(records, slices.Concat(heading, record{{"part", "all"}}, m.figures(), contrasts[m.sample[0]], notes))
			for _, part := range m.parts() {
				records = append(records, slices.Concat(heading, part, notes))
			}
		}
	}
	return records
}

func (r *Run) identity() record {
	m := &r.Manifest
	return record{
		{"name", m.Name}, {"testbed", m.Testbed}, {"seed", m.Seed}, {"suite_hash", m.SuiteHash}, {"version", m.Version},
		{"commit", m.Commit}, {"trials", len(r.Trials)}, {"varied", orEmpty(m.Varied)}, {"warnings", orEmpty(r.allWarnings())},
	}
}

func (r *Report) tree() any {
	cells, comparisons, optima := []record{}, []record{}, []record{}
	for _, e := range r.experiments {
		for _, m := range e.measuredCells() {
			cells = append(cells, slices.Concat(m.heading(), m.figures(), record{{"parts", orEmpty(m.parts())}}, m.notes()))
		}
		for _, w := range e.workloads {
			for _, s := range w.standings() {
				comparisons = append(comparisons, s.record(r.run.howToConfirm()))
			}
		}
		for _, o := range e.optima() {
			optima = append(optima, append(o.best.identity(), record{
				{"setting", o.key}, {"best", o.value()}, {"duration_median_s", o.best.swept.median(duration)},
				{"tried", o.tried}, {"indistinguishable", orEmpty(o.alike)}, {"at_edge", o.edge() != ""},
				{"notes", orEmpty(o.caveats(e.labels))},
			}...))
		}
	}
	return append(r.run.identity(), record{{"cells", cells}, {"comparisons", comparisons}, {"optima", optima}}...)
}

func (s standing) record(howToConfirm string) record {
	shown := s.best
	if shown == nil {
		shown = new(*s.cells[0])
		shown.params = shown.workload
	}
	evidence, fresh := s.evidence()
	return slices.Concat(shown.identity(), evidence.countFields(), summaryFields("duration", "_s", evidence.summary(duration)),
		record{{"fresh_repeats", fresh}, {"baseline", s.baseline.name}}, s.fields(), record{{"notes", orEmpty(s.caveats(howToConfirm))}})
}
