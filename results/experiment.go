package results

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ticplab/ticplab/internal/stats"
	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/setting"
)

// An experiment has workloads. Contenders compete for each of them, and a
// contender has a cell for each combination of its settings.
type experiment struct {
	name   string
	schema Schema
	kind   experimentKind
	rankBy measure
	// named are the metrics of the trials' open lists.
	named     []measure
	workloads []*workload
	cells     []*cell
	labels    labels
	clusters  *clustering // may be nil
}

type workload struct {
	params     setting.Params
	contenders []*contender
	// cells are those of all contenders.
	cells []*cell
	// rivals are ranked against each other: the contenders of a collection, or
	// one for each cell of a flow experiment.
	rivals []*contender

	assessed assessmentCache
}

type contender struct {
	name  string
	cells []*cell
	// best is nil where no trial has a figure.
	best *cell

	assessed assessmentCache
}

// Tight reports whether values are enough for a 95% interval of their median,
// and both its ends lie within the given fraction of that median.
func Tight(values []float64, within float64) bool {
	s := stats.Summarize(values)
	return s.HasInterval() && max(s.High-s.Median, s.Median-s.Low) <= within*math.Abs(s.Median)
}

// Winners is [WinnersBy] for trials of the first release's protocols, ranked by duration.
func Winners(trials []Trial) []Trial { return WinnersBy(nil, trials) }

// WinnersBy returns a trial of each cell that should run again as Phase Confirm:
// the best of each contender, in every workload that has several contenders
// and where one of them had several cells to choose from.
func WinnersBy(schemas map[string]Schema, trials []Trial) []Trial {
	var winners []Trial
	for _, e := range groupTrials(&Run{Trials: trials, Manifest: Manifest{Schemas: schemas}}) {
		for _, w := range e.workloads {
			rivals := measured(w.rivals)
			if len(rivals) < 2 || !slices.ContainsFunc(rivals, (*contender).hasChoice) {
				continue
			}
			for _, rival := range rivals {
				winners = append(winners, *rival.best.swept[0])
			}
		}
	}
	return winners
}

// measured returns the contenders that have a best cell.
func measured(contenders []*contender) []*contender {
	return slices.DeleteFunc(slices.Clone(contenders), func(c *contender) bool { return c.best == nil })
}

func (w *workload) measuredContenders() []*contender { return measured(w.contenders) }

func (c *contender) hasChoice() bool { return len(c.cells) > 1 }

func (c *contender) isBaseline() bool { return c.cells[0].protocolSchema().Baseline }

// untunedKey returns the setting that a declared baseline must sweep before it
// can be called the best, or "" if it has.
func (c *contender) untunedKey() string {
	key := c.cells[0].keyWith(setting.UpToSources)
	if !c.isBaseline() || c.sweeps()[key] != nil {
		return ""
	}
	return key
}

// isBestBaseline reports whether c is a declared baseline that was swept, and measured in all its cells.
func (c *contender) isBestBaseline() bool {
	return c.isBaseline() && c.hasChoice() && c.untunedWarning() == ""
}

// untunedWarning is empty unless c is a declared baseline whose best cell may not have been measured.
func (c *contender) untunedWarning() string {
	first := c.cells[0]
	if key := c.untunedKey(); key != "" {
		return fmt.Sprintf("The baseline, %s, ran only with %s=%s, so the other protocols may look better than they are. For a fair comparison, sweep %[2]s.",
			first.sentenceName(), key, first.params[key])
	}
	if !c.isBaseline() || !c.hasChoice() {
		return ""
	}
	for _, cell := range c.cells {
		if cell.swept.allDisturbed() {
			return fmt.Sprintf("The baseline, %s, has only disturbed trials with %s, so the other protocols may look better than they are.",
				first.sentenceName(), first.experiment.labels.settings(cell))
		}
	}
	return ""
}

// groupTrials sorts trials into experiments. The result does not depend on their order.
func groupTrials(run *Run) []*experiment {
	manifest, byName := &run.Manifest, map[string][]*Trial{}
	for _, t := range sampleOf(run.Trials) {
		byName[t.Experiment] = append(byName[t.Experiment], t)
	}
	var experiments []*experiment
	for _, name := range sortedKeys(byName) {
		schema, stored := manifest.Schemas[name]
		if !stored {
			schema = impliedSchema(manifest, byName[name])
		}
		e := newExperiment(name, schema, byName[name])
		e.clusters = newClustering(run.Coordinates, schema)
		experiments = append(experiments, e)
	}
	// An experiment that the manifest does not list has the index -1, and so comes last.
	slices.SortStableFunc(experiments, func(a, b *experiment) int {
		return cmp.Compare(uint(slices.Index(manifest.Experiments, a.name)), uint(slices.Index(manifest.Experiments, b.name)))
	})
	return experiments
}

func newExperiment(name string, schema Schema, trials []*Trial) *experiment {
	e := &experiment{name: name, schema: schema, kind: schema.kind(), rankBy: schema.rankBy(), named: namedMeasures(schema.Metrics, trials)}
	e.cells = e.sortedCells(trials)
	e.labels = newLabels(e.cells)
	if e.rankBy.Metric == metric.Goodput {
		e.rankBy = e.kind.throughput(e)
	}
	for _, c := range e.cells {
		if len(e.workloads) == 0 || compareParams(last(e.workloads).params, c.workload) != 0 {
			e.workloads = append(e.workloads, &workload{params: c.workload})
		}
		w := last(e.workloads)
		if len(w.contenders) == 0 || last(w.contenders).name != c.contender {
			w.contenders = append(w.contenders, &contender{name: c.contender})
		}
		last(w.contenders).cells = append(last(w.contenders).cells, c)
		w.cells = append(w.cells, c)
	}
	for _, w := range e.workloads {
		for _, c := range w.contenders {
			c.best = bestCell(c.cells, e.rankBy)
		}
		w.rivals = e.kind.rivals(w, e.rankBy)
	}
	return e
}
