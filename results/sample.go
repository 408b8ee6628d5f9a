package results

import (
	"math"
	"slices"

	"github.com/ticplab/ticplab/internal/stats"
	"github.com/ticplab/ticplab/metric"
)

// sample is the trials of one cell and purpose, in the order of their repeats.
type sample []*Trial

func sampleOf(trials []Trial) sample {
	s := make(sample, len(trials))
	for i := range trials {
		s[i] = corrected(&trials[i])
	}
	return s
}

// reader reads one figure of a trial, or NaN where the trial has none.
type reader func(*Trial) float64

func ofCollection(read func(*Collection) float64) reader {
	return func(t *Trial) float64 {
		if t.Collection == nil {
			return math.NaN()
		}
		return read(t.Collection)
	}
}

func ofSession(index int, read func(*Collection) float64) reader {
	return func(t *Trial) float64 {
		if index >= len(t.Sessions) {
			return math.NaN()
		}
		return read(&t.Sessions[index])
	}
}

func ofFlow(index int, read func(*Flow) float64) reader {
	return func(t *Trial) float64 {
		if index >= len(t.Flows) {
			return math.NaN()
		}
		return read(&t.Flows[index])
	}
}

func ofCriteria(read func(*Criteria) float64) reader {
	return func(t *Trial) float64 {
		if t.Criteria == nil {
			return math.NaN()
		}
		return read(t.Criteria)
	}
}

// positiveOrNaN is NaN for a figure that was not recorded.
func positiveOrNaN(value float64) float64 {
	if value <= 0 {
		return math.NaN()
	}
	return value
}

func seconds(c *Collection) float64 { return c.DurationS }
func sessionGoodput(c *Collection) float64 {
	return 8 * positiveOrNaN(float64(c.DataBytes)) / c.DurationS
}
func wireBytes(t *Trial) float64 { return positiveOrNaN(float64(t.WireBytes)) }

var (
	duration = ofCollection(seconds)
	bound    = ofCollection(func(c *Collection) float64 { return positiveOrNaN(c.BoundS) })
	// overBound is taken trial by trial, since each repeat may have other sources.
	overBound         = ofCollection(func(c *Collection) float64 { return c.DurationS / positiveOrNaN(c.BoundS) })
	requestsPerPacket = ofCollection(func(c *Collection) float64 {
		if c.NoRequests {
			return math.NaN()
		}
		return float64(c.Requests) / positiveOrNaN(float64(c.Packets))
	})
)

func flowGoodput(f *Flow) float64 { return f.unlessUnreported(f.GoodputBps) }

// flowSent is unknown for a program, which reports only what arrived.
func flowSent(f *Flow) float64 {
	if f.SentBps == 0 && f.GoodputBps > 0 {
		return math.NaN()
	}
	return f.unlessUnreported(f.SentBps)
}

func (f *Flow) unlessUnreported(rate float64) float64 {
	if f.NoGoodput || f.Probe {
		return math.NaN()
	}
	return rate
}

// lacksGoodput reports whether f carries data, but does not say how much.
func (f Flow) lacksGoodput() bool { return f.NoGoodput && !f.Probe }

// dataFlows leaves out the probes.
func dataFlows(flows []Flow) []Flow {
	isProbe := func(f Flow) bool { return f.Probe }
	if !slices.ContainsFunc(flows, isProbe) {
		return flows
	}
	return slices.DeleteFunc(slices.Clone(flows), isProbe)
}

// goodput is that of a collection without its cross traffic, or of all flows.
func goodput(t *Trial) float64 {
	if t.Collection != nil {
		return sessionGoodput(t.Collection)
	}
	if total, recorded := t.Metrics[metric.Goodput.Name]; recorded && !slices.ContainsFunc(t.Flows, Flow.lacksGoodput) {
		return total
	}
	flows := dataFlows(t.Flows)
	if len(flows) == 0 {
		return math.NaN()
	}
	total, span := 0.0, flowSpan(flows)
	for i := range flows {
		total += flows[i].goodputOver(span)
	}
	return total
}

// flowSpan returns the seconds from the first flow's start to the last one's end.
// It is 0 if the flows have no windows, and so were all measured over the same.
func flowSpan(flows []Flow) float64 {
	first, end := math.Inf(1), 0.0
	for _, f := range flows {
		if f.EndS != 0 && !f.Probe {
			first = min(first, f.StartS)
			end = max(end, f.EndS)
		}
	}
	return max(0, end-first)
}

// goodputOver averages the flow's data over span seconds, so that flows which
// take turns do not add up as if they had been on together.
func (f *Flow) goodputOver(span float64) float64 {
	if span == 0 || span == f.EndS-f.StartS {
		return flowGoodput(f)
	}
	return flowGoodput(f) * (f.EndS - f.StartS) / span
}

var fairness = ofCriteria(func(c *Criteria) float64 { return c.Fairness })

// criterion is one of the Primo paper's five, with a heading for narrow columns.
type criterion struct {
	measure measure
	short   string
	meaning string
}

var criteria = []criterion{
	{measure{metric.SendingSteadiness, ofCriteria(func(c *Criteria) float64 { return c.SendingSteadiness })}, "steady send",
		"the steadiness of the sending rate over time"},
	{measure{metric.ReceptionSteadiness, ofCriteria(func(c *Criteria) float64 { return c.ReceptionSteadiness })}, "steady recv",
		"the steadiness of the receiving rate over time"},
	{measure{metric.GoodputRatio, ofCriteria(func(c *Criteria) float64 { return c.Goodput })}, "goodput ratio",
		"the data received divided by the data sent"},
	{measure{metric.Occupancy, ofCriteria(occupancy)}, "occupancy", "the utilization of the bottleneck link"},
	{measure{metric.Fairness, fairness}, "fairness", "the slowest flow's goodput over the mean, while all flows run"},
}

func occupancy(c *Criteria) float64 {
	if c.Occupancy == nil {
		return math.NaN()
	}
	return *c.Occupancy
}

func (s sample) with(status Status) sample {
	return slices.DeleteFunc(slices.Clone(s), func(t *Trial) bool { return t.Status != status })
}

// values returns the figure of each OK trial that has it.
func (s sample) values(read reader) []float64 {
	values := make([]float64, 0, len(s))
	for _, t := range s {
		if t.Status == OK {
			if value := read(t); !math.IsNaN(value) && !math.IsInf(value, 0) {
				values = append(values, value)
			}
		}
	}
	return values
}

func (s sample) summary(read reader) stats.Summary { return stats.Summarize(s.values(read)) }
func (s sample) median(read reader) float64        { return stats.Median(s.values(read)) }

// firstOK returns the first OK trial, for what all repeats have alike.
func (s sample) firstOK() *Trial {
	if i := slices.IndexFunc(s, func(t *Trial) bool { return t.Status == OK }); i >= 0 {
		return s[i]
	}
	return &Trial{}
}

// undisturbed leaves out the trials that the testbed spoiled, which say nothing of their cell.
func (s sample) undisturbed() sample {
	return slices.DeleteFunc(slices.Clone(s), func(t *Trial) bool { return len(t.Disturbances) > 0 })
}

// allDisturbed reports whether the testbed spoiled every trial, so that the lack of a result is not the protocol's fault.
func (s sample) allDisturbed() bool {
	return len(s) > 0 && !slices.ContainsFunc(s, func(t *Trial) bool { return len(t.Disturbances) == 0 })
}

func (s sample) anyOK() bool { return s.firstOK().Status == OK }

// allOK overlooks disturbed trials.
func (s sample) allOK() bool {
	return !slices.ContainsFunc(s, func(t *Trial) bool { return t.Status != OK && len(t.Disturbances) == 0 })
}
