package results

import (
	"slices"
	"strconv"

	"github.com/ticplab/ticplab/internal/stats"
	"github.com/ticplab/ticplab/metric"
)

func summaryFields(name, unit string, s stats.Summary) record {
	return record{{name + "_median" + unit, s.Median}, {name + "_low" + unit, s.Low}, {name + "_high" + unit, s.High}}
}

func (c *cell) identity() record {
	return record{{"experiment", c.experiment.name}, {"protocol", c.protocol}, {"contender", c.contender}, {"params", cellParams{c}}, {"facts", cellFacts{c}}}
}

func (s sample) countFields() record {
	return record{{"n", len(s.with(OK))}, {"n_partial", len(s.with(Partial))}, {"n_failed", len(s.with(Failed))}}
}

func (c contrast) fields() record {
	return record{{"ratio", c.ratio}, {"p", c.p}, {"verdict", string(c.verdict)}, {"paired", c.paired}}
}

// exportedCell is one of a cell's samples.
type exportedCell struct {
	cell             *cell
	sample           sample
	phase            string
	best, equivalent bool
}

func (e *experiment) exportedCells(tolerance float64) []exportedCell {
	var cells []exportedCell
	for _, w := range e.workloads {
		for _, contender := range w.contenders {
			for _, c := range contender.cells {
				best, equivalent := e.kind.marks(w, contender, c, tolerance)
				cells = append(cells,
					exportedCell{c, c.swept, "sweep", best, equivalent},
					exportedCell{c, c.confirmed, string(Confirm), best, equivalent})
			}
		}
	}
	return slices.DeleteFunc(cells, func(c exportedCell) bool { return len(c.sample) == 0 })
}

func (c exportedCell) heading() record {
	return slices.Concat(c.cell.identity(), record{{"phase", c.phase}}, c.sample.countFields())
}

func (c exportedCell) notes() record { return record{{"notes", orEmpty(c.sample.caveats())}} }

func (s sample) trafficFields() record {
	return append(goodputMeasure.fields(s), field{"wire_bytes", s.median(wireBytes)})
}

func (c exportedCell) figures() record {
	e := c.cell.experiment
	figures := e.kind.fields(c)
	for _, m := range e.named {
		figures = append(figures, m.fields(c.sample)...)
	}
	return figures
}

// parts returns the figures of each flow, then of each concurrent session.
func (c exportedCell) parts() []record {
	var parts []record
	s := c.sample
	for i, flow := range s.firstOK().Flows {
		part := slices.Concat(
			record{{"part", "flow " + strconv.Itoa(i+1)}, {"flow_protocol", flow.Protocol}, {"from", flow.From}, {"to", orEmpty(flow.To)}},
			goodputMeasure.ofFlow(i).fields(s),
			record{{"sent_bps", s.median(ofFlow(i, flowSent))}, {"share", s.median(flowShare(i))}})
		if flow.EndS > 0 {
			part = append(part, field{"measured_from_s", flow.StartS}, field{"measured_to_s", flow.EndS})
		}
		for _, m := range c.cell.experiment.named {
			part = append(part, m.ofFlow(i).fields(s)...)
		}
		parts = append(parts, part)
	}
	for i := range s.firstOK().Sessions {
		parts = append(parts, slices.Concat(record{{"part", "session " + strconv.Itoa(i+1)}},
			summaryFields("duration", "_s", s.summary(ofSession(i, seconds))),
			summaryFields("goodput", "_bps", s.summary(ofSession(i, sessionGoodput)))))
	}
	return parts
}

// rankByFields names a ranking metric other than the duration, with its figures in s.
func (e *experiment) rankByFields(s sample) record {
	if e.rankBy.Metric == metric.Duration {
		return nil
	}
	return append(record{{"rank_by", e.rankBy.Name}}, e.rankBy.fields(s)...)
}

func (r *Report) records() []record {
	var records []record
	for _, e := range r.experiments {
		// The comparison goes on the row of the very trials that it was made from.
		contrasts := map[*Trial]record{}
		for _, w := range e.workloads {
			for _, s := range w.rankings() {
				if judged, _ := s.judgedSample(); s.best != nil {
					contrasts[judged[0]] = slices.Concat(s.fields(), e.rankByFields(judged))
				}
			}
		}
		for _, m := range e.exportedCells(r.Tolerance) {
			heading, notes := m.heading(), m.notes()
			records = append(records, slices.Concat(heading, record{{"part", "all"}}, m.figures(), contrasts[m.sample[0]], notes))
			for _, part := range m.parts() {
				records = append(records, slices.Concat(heading, part, notes))
			}
		}
	}
	return withFindings(records, r.findings())
}

// withFindings puts each experiment's findings on its first row, and those of
// the whole run on the very first.
func withFindings(records []record, findings []finding) []record {
	texts := map[string][]string{}
	for _, f := range findings {
		texts[f.experiment] = append(texts[f.experiment], f.text)
	}
	for i, r := range records {
		experiment, _ := r[0].value.(string)
		own := slices.Concat(texts[experiment], texts[""])
		if experiment == "" {
			own = texts[""]
		}
		records[i] = append(slices.Clip(r), field{"findings", own})
		delete(texts, experiment)
		delete(texts, "")
	}
	return records
}

func (r *Run) identity() record {
	m := &r.Manifest
	return record{
		{"name", m.Name}, {"testbed", m.Testbed}, {"seed", m.Seed}, {"suite_hash", m.SuiteHash}, {"version", m.Version},
		{"commit", m.Commit}, {"trials", len(r.Trials)}, {"varied", orEmpty(m.Varied)}, {"warnings", orEmpty(r.allWarnings())},
		{"replaced", r.replaced()},
	}
}

func (r *Report) tree() any {
	cells, comparisons, optima := []record{}, []record{}, []record{}
	for _, e := range r.experiments {
		for _, m := range e.exportedCells(r.Tolerance) {
			cells = append(cells, slices.Concat(m.heading(), m.figures(), record{{"parts", orEmpty(m.parts())}}, m.notes()))
		}
		for _, w := range e.workloads {
			rankings := w.rankings()
			// Programs may rely on this order. The field rank has that of the table.
			slices.SortFunc(rankings, func(a, b ranking) int { return compareContenders(a.cells[0], b.cells[0]) })
			for _, s := range rankings {
				comparisons = append(comparisons, s.record(r.run.howToConfirm()))
			}
		}
		for _, o := range e.optima(r.Tolerance) {
			optima = append(optima, o.record())
		}
	}
	return append(r.run.identity(), record{
		{"tolerance", r.Tolerance}, {"findings", findingRecords(r.findings())}, {"cells", cells}, {"comparisons", comparisons}, {"optima", optima},
	}...)
}

func (o optimum) record() record {
	fields := append(o.best.identity(), record{
		{"setting", o.key}, {"best", o.bestValue()}, {"has_winner", o.hasWinningValue()}, {"duration_median_s", o.best.swept.median(duration)},
		{"tried", o.tried()}, {"tied", o.values(tied, tied)}, {"within_tolerance", o.values(tied, withinTolerance)},
		{"equivalent", o.equivalent()}, {"indistinguishable", o.indistinguishable()}, {"at_edge", o.edge() != ""},
	}...)
	if worst, cost := o.worst(); worst.cell != nil {
		fields = append(fields, field{"worst", worst.value}, field{"worst_cost_fraction", cost})
	}
	return slices.Concat(fields, record{{"notes", orEmpty(o.caveats())}}, o.best.experiment.rankByFields(o.best.swept))
}

func (s ranking) fields() record {
	return slices.Concat(record{{"baseline", s.baseline.title()}}, s.contrast.fields(), record{{"rank", s.rank}})
}

func (s ranking) record(howToConfirm string) record {
	shown := s.best
	if shown == nil {
		shown = new(*s.cells[0])
		shown.params = shown.workload
	}
	judged, fresh := s.judgedSample()
	return slices.Concat(shown.identity(), judged.countFields(), durationMeasure.fields(judged), shown.experiment.rankByFields(judged),
		record{{"fresh_repeats", fresh}}, s.fields(), record{{"notes", orEmpty(s.caveats(howToConfirm))}})
}
