package results

import (
	"cmp"
	"math"
	"slices"

	"github.com/ticplab/ticplab/results/internal/stats"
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
}

type workload struct {
	params     setting.Params
	contenders []*contender
}

type contender struct {
	name  string
	cells []*cell
	// best is nil in a flow experiment, and where no trial went well.
	best *cell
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
// and where one of them had several settings to choose from.
func WinnersBy(schemas map[string]Schema, trials []Trial) []Trial {
	var winners []Trial
	for _, e := range groupTrials(trials, &Manifest{Schemas: schemas}) {
		for _, w := range e.workloads {
			rivals := w.measuredContenders()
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

// measuredContenders returns the contenders that have a best cell.
func (w *workload) measuredContenders() []*contender {
	return slices.DeleteFunc(slices.Clone(w.contenders), func(c *contender) bool { return c.best == nil })
}

func (c *contender) hasChoice() bool { return len(c.cells) > 1 }

func (c *contender) isBaseline() bool { return c.cells[0].protocolSchema().Baseline }

// baselineLabel is empty unless c's protocol declares itself a baseline.
func (c *contender) baselineLabel() string {
	if !c.isBaseline() {
		return ""
	}
	return cmp.Or(c.cells[0].protocolSchema().Label, c.name)
}

// allTied reports whether no cell is better than another by its median.
func (c *contender) allTied() bool {
	return !slices.ContainsFunc(c.cells, func(other *cell) bool { return !other.ties(c.best) })
}

// groupTrials sorts trials into experiments. The result does not depend on their order.
func groupTrials(trials []Trial, manifest *Manifest) []*experiment {
	byName := map[string][]*Trial{}
	for i := range trials {
		byName[trials[i].Experiment] = append(byName[trials[i].Experiment], &trials[i])
	}
	var experiments []*experiment
	for _, name := range sortedKeys(byName) {
		schema, stored := manifest.Schemas[name]
		if !stored {
			schema = impliedSchema(byName[name])
		}
		experiments = append(experiments, newExperiment(name, schema, byName[name]))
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
	for _, c := range e.cells {
		if len(e.workloads) == 0 || compareParams(last(e.workloads).params, c.workload) != 0 {
			e.workloads = append(e.workloads, &workload{params: c.workload})
		}
		w := last(e.workloads)
		if len(w.contenders) == 0 || last(w.contenders).name != c.contender {
			w.contenders = append(w.contenders, &contender{name: c.contender})
		}
		last(w.contenders).cells = append(last(w.contenders).cells, c)
	}
	for _, w := range e.workloads {
		for _, c := range w.contenders {
			c.best = e.kind.best(c.cells, e.rankBy)
		}
	}
	return e
}
