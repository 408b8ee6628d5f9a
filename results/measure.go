package results

import (
	"math"
	"slices"

	"github.com/ticplab/ticplab/internal/stats"
	"github.com/ticplab/ticplab/metric"
)

// measure is a metric with the function that reads it from a trial.
type measure struct {
	metric.Metric
	read reader
}

var (
	durationMeasure = measure{metric.Duration, duration}
	goodputMeasure  = measure{metric.Goodput, goodput}
)

// ownFields are the metrics that a trial holds in fields of their own, outside its open list.
func ownFields() []measure {
	measures := []measure{durationMeasure, goodputMeasure, {metric.WireBytes, wireBytes}, {metric.RequestsPerPacket, requestsPerPacket}}
	for _, c := range criteria {
		measures = append(measures, c.measure)
	}
	return measures
}

func ownField(name string) (measure, bool) {
	all := ownFields()
	i := slices.IndexFunc(all, func(m measure) bool { return m.Name == name })
	if i < 0 {
		return measure{}, false
	}
	return all[i], true
}

// measureOf reads m from a trial's own field, from its metrics, or else from
// those of its flows, which the cross traffic of a collection is not.
func measureOf(m metric.Metric) measure {
	if own, ok := ownField(m.Name); ok {
		return own
	}
	return measure{m, func(t *Trial) float64 {
		if _, own := t.Metrics[m.Name]; own || t.Collection != nil || t.withholds(m) {
			return valueOrNaN(t.Metrics, m)
		}
		var ofFlows metric.Values
		for _, flow := range t.Flows {
			ofFlows.Merge(m, valueOrNaN(flow.Metrics, m))
		}
		return valueOrNaN(ofFlows, m)
	}}
}

// withholds reports whether the flows' values may not stand in for the trial's:
// a flow that did not finish, or a probe without answers, must not look good.
func (t *Trial) withholds(m metric.Metric) bool {
	if m != metric.Completion && m != metric.RTTP50 && m != metric.RTTP95 {
		return false
	}
	return slices.ContainsFunc(t.Flows, func(f Flow) bool { return math.IsNaN(valueOrNaN(f.Metrics, m)) })
}

// ofFlow returns m as one flow has it.
func (m measure) ofFlow(index int) measure {
	read := func(f *Flow) float64 { return valueOrNaN(f.Metrics, m.Metric) }
	if m.Name == metric.Goodput.Name {
		read = flowGoodput
	}
	return measure{m.Metric, ofFlow(index, read)}
}

func valueOrNaN(values metric.Values, m metric.Metric) float64 {
	if value, ok := values[m.Name]; ok {
		return value
	}
	return math.NaN()
}

func (m measure) scale() scale {
	switch m.Unit {
	case metric.BitsPerSecond:
		return inMegabits
	case metric.Fraction:
		return inPercent
	default:
		return scale{string(m.Unit), 1}
	}
}

// text returns the median of s as a table shows it.
func (m measure) text(s sample) string { return m.scale().text(s.median(m.read)) }

// fields returns the median and its interval, as "duration_median_s" and so on.
func (m measure) fields(s sample) record {
	return summaryFields(m.Stem(), m.Unit.Suffix(), s.summary(m.read))
}

// costs returns a value for each trial, with the sign that makes less better. A
// trial without the figure counts as infinitely bad, so that a setting gains
// nothing by failing when it would have done badly.
func (s sample) costs(m measure) []float64 {
	s = s.undisturbed()
	costs := make([]float64, len(s))
	for i, t := range s {
		costs[i] = m.cost(t)
	}
	return costs
}

func (s sample) costsByRepeat(m measure) stats.Blocked {
	costs := stats.Blocked{}
	for _, t := range s.undisturbed() {
		costs[t.Repeat] = m.cost(t)
	}
	return costs
}

func (m measure) cost(t *Trial) float64 {
	if value := m.read(t); t.Status == OK && !math.IsNaN(value) && !math.IsInf(value, 0) {
		return m.Cost(value)
	}
	return math.Inf(1)
}

// score orders samples, the best first: by median cost, then by the share of
// trials that have the figure, then by the median of those.
func (s sample) score(m measure) [3]float64 {
	good, costs := s.values(m.read), s.costs(m)
	if len(good) == 0 {
		return [3]float64{math.Inf(1), 0, math.Inf(1)}
	}
	return [3]float64{stats.Median(costs), -float64(len(good)) / float64(len(costs)), m.Cost(stats.Median(good))}
}

// bestCell returns the cell with the best score, or nil if none has the figure.
func bestCell(cells []*cell, m measure) *cell {
	var best *cell
	least := sample{}.score(m)
	for _, c := range cells {
		if score := c.swept.score(m); slices.Compare(score[:], least[:]) < 0 {
			best, least = c, score
		}
	}
	return best
}

// namedMeasures returns the declared metrics that some trial or flow has in its
// open list, in the order of their declaration.
func namedMeasures(declared []metric.Metric, trials []*Trial) []measure {
	reported := map[string]bool{}
	for _, t := range trials {
		for name := range t.Metrics {
			reported[name] = true
		}
		for _, flow := range t.Flows {
			for name := range flow.Metrics {
				reported[name] = true
			}
		}
	}
	var measures []measure
	for _, m := range declared {
		if _, own := ownField(m.Name); reported[m.Name] && !own {
			measures = append(measures, measureOf(m))
		}
	}
	return measures
}

// comparative is the word for a better value in a sentence.
func (m measure) comparative() string {
	if m.Metric == metric.Duration {
		return "faster"
	}
	return "better"
}

// has reports whether some trial or flow of e has m in its open list.
func (e *experiment) has(m metric.Metric) bool {
	return slices.ContainsFunc(e.named, func(named measure) bool { return named.Name == m.Name })
}

func (e *experiment) anyFlow(is func(Flow) bool) bool {
	return slices.ContainsFunc(e.cells, func(c *cell) bool { return slices.ContainsFunc(c.swept.firstOK().Flows, is) })
}

// onlyProbes is false where no trial succeeded, since the flows are then unknown.
func (e *experiment) onlyProbes() bool {
	return e.anyFlow(func(f Flow) bool { return f.Probe }) && !e.anyFlow(func(f Flow) bool { return !f.Probe })
}

// delay is the figure that stands for a trial's delay: a probe's round trip, else
// the one-way delay, else, as on real hosts, the senders' round trip.
func (e *experiment) delay() measure {
	if e.has(metric.DelayP95) && !e.anyFlow(func(f Flow) bool { return f.Probe }) {
		return measureOf(metric.DelayP95)
	}
	return measureOf(metric.RTTP95)
}

// headlineMeasures are the ranking metric, and then the other sides of the trade-off that e has.
func (e *experiment) headlineMeasures() []measure {
	measures := []measure{e.rankBy}
	for _, m := range []measure{e.kind.throughput(e), e.delay(), measureOf(metric.Completion)} {
		known := slices.ContainsFunc(measures, func(other measure) bool { return other.Name == m.Name })
		if !known && bestCell(e.cells, m) != nil {
			measures = append(measures, m)
		}
	}
	return measures
}
