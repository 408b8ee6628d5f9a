package results

import (
	"cmp"
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/ticplab/ticplab/results/internal/stats"
	"github.com/ticplab/ticplab/setting"
)

// An experiment has workloads. Contenders compete for each of them, and a
// contender has a cell for each of its settings.
type experiment struct {
	name      string
	collects  bool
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

type cell struct {
	experiment, protocol, contender string
	params, workload, tuning        setting.Params
	// swept trials choose the best cell; confirmed ones have no part in that.
	swept, confirmed sample
}

const (
	baselineProtocol = "tcp"
	proxiesKey       = "proxies"
	clusterSizeKey   = "cluster_size"
	sourcesKey       = "sources"
)

// Tight reports whether values are enough for a 95% interval of their median,
// and both its ends lie within the given fraction of that median.
func Tight(values []float64, within float64) bool {
	s := stats.Summarize(values)
	return s.HasInterval() && max(s.High-s.Median, s.Median-s.Low) <= within*math.Abs(s.Median)
}

// Winners returns a trial of each cell that should run again as Phase Confirm:
// the best of each contender, in every workload that has several contenders
// and where one of them had several settings to choose from.
func Winners(trials []Trial) []Trial {
	var winners []Trial
	for _, e := range arrange(trials, nil) {
		for _, w := range e.workloads {
			rivals := w.rivals()
			if len(rivals) < 2 || !slices.ContainsFunc(rivals, (*contender).chose) {
				continue
			}
			for _, rival := range rivals {
				winners = append(winners, *rival.best.swept[0])
			}
		}
	}
	return winners
}

// rivals returns the contenders that have a best cell.
func (w *workload) rivals() []*contender {
	return slices.DeleteFunc(slices.Clone(w.contenders), func(c *contender) bool { return c.best == nil })
}

func (c *contender) chose() bool { return len(c.cells) > 1 }

// allTied reports whether no cell is better than another by its median.
func (c *contender) allTied() bool {
	return !slices.ContainsFunc(c.cells, func(other *cell) bool { return !other.ties(c.best) })
}

// ties reports whether all trials of both cells went well, and their medians
// are the same in the digits that a report shows.
func (c *cell) ties(other *cell) bool {
	return c.swept.whole() && other.swept.whole() && inSeconds.text(c.swept.median(duration)) == inSeconds.text(other.swept.median(duration))
}

// arrange sorts trials into cells. The result does not depend on their order.
func arrange(trials []Trial, experimentOrder []string) []*experiment {
	var experiments []*experiment
	for _, c := range sortedCells(trials) {
		if len(experiments) == 0 || last(experiments).name != c.experiment {
			experiments = append(experiments, &experiment{name: c.experiment})
		}
		e := last(experiments)
		e.cells = append(e.cells, c)
		if len(e.workloads) == 0 || compareParams(last(e.workloads).params, c.workload) != 0 {
			e.workloads = append(e.workloads, &workload{params: c.workload})
		}
		w := last(e.workloads)
		if len(w.contenders) == 0 || last(w.contenders).name != c.contender {
			w.contenders = append(w.contenders, &contender{name: c.contender})
		}
		last(w.contenders).cells = append(last(w.contenders).cells, c)
		_, hasPackets := c.params["packets"] // failed trials have no figures to tell by
		e.collects = e.collects || hasPackets || slices.ContainsFunc(c.swept, func(t *Trial) bool { return t.Collection != nil })
	}
	for _, e := range experiments {
		e.labels = newLabels(e.cells)
		for _, w := range e.workloads {
			for _, c := range w.contenders {
				if e.collects {
					c.best = fastest(c.cells)
				}
			}
		}
	}
	slices.SortStableFunc(experiments, func(a, b *experiment) int {
		return cmp.Compare(uint(slices.Index(experimentOrder, a.name)), uint(slices.Index(experimentOrder, b.name)))
	})
	return experiments
}

func sortedCells(trials []Trial) []*cell {
	byKey, keys := map[cellKey]*cell{}, cellKeys{}
	var cells []*cell
	for i := range trials {
		t := &trials[i]
		key := keys.of(t)
		c := byKey[key]
		if c == nil {
			c = newCell(t)
			byKey[key] = c
			cells = append(cells, c)
		}
		if t.Phase == Confirm {
			c.confirmed = append(c.confirmed, t)
		} else {
			c.swept = append(c.swept, t)
		}
	}
	byRepeat := func(a, b *Trial) int { return cmp.Compare(a.Repeat, b.Repeat) }
	for _, c := range cells {
		slices.SortFunc(c.swept, byRepeat)
		slices.SortFunc(c.confirmed, byRepeat)
	}
	slices.SortFunc(cells, func(a, b *cell) int {
		if order := cmp.Or(cmp.Compare(a.experiment, b.experiment), compareParams(a.workload, b.workload)); order != 0 {
			return order
		}
		return cmp.Or(compareContenders(a.contender, b.contender), compareParams(a.tuning, b.tuning))
	})
	return cells
}

func newCell(t *Trial) *cell {
	c := &cell{
		experiment: t.Experiment, protocol: t.Protocol, contender: t.Protocol,
		params: t.Params, workload: setting.Params{}, tuning: setting.Params{},
	}
	for name, value := range t.Params {
		if slices.Contains(t.Workload, name) {
			c.workload[name] = value
		} else {
			c.tuning[name] = value
		}
	}
	if c.tuning[proxiesKey].Int() > 0 {
		c.contender += ", delegated"
	}
	return c
}

// compareContenders puts TICP first and the baseline last.
func compareContenders(a, b string) int {
	place := func(name string) int {
		switch {
		case strings.HasPrefix(name, "ticp"):
			return 0
		case name == baselineProtocol:
			return 2
		}
		return 1
	}
	return cmp.Or(cmp.Compare(place(a), place(b)), cmp.Compare(a, b))
}

// fastest returns the cell of least median. A trial that did not go well counts
// as endless, so that a setting gains nothing by failing when it would be slow.
func fastest(cells []*cell) *cell {
	var best *cell
	var least [3]float64
	for _, c := range cells {
		good := c.swept.durations()
		if len(good) == 0 {
			continue
		}
		score := [3]float64{stats.Median(c.swept.penalized()), -float64(len(good)) / float64(len(c.swept)), stats.Median(good)}
		if best == nil || slices.Compare(score[:], least[:]) < 0 {
			best, least = c, score
		}
	}
	return best
}

func last[T any](list []T) T { return list[len(list)-1] }

func sortedKeys[V any](m map[string]V) []string {
	keys := slices.AppendSeq(make([]string, 0, len(m)), maps.Keys(m))
	slices.Sort(keys)
	return keys
}

type cellKey struct{ experiment, protocol, params string }

// cellKeys spares the work for trials that share one map of params.
type cellKeys map[uintptr]string

func (k cellKeys) of(t *Trial) cellKey {
	identity := reflect.ValueOf(t.Params).Pointer()
	params, known := k[identity]
	if !known {
		params = paramsKey(t.Params)
		k[identity] = params
	}
	return cellKey{t.Experiment, t.Protocol, params}
}

func paramsKey(params setting.Params) string {
	key := make([]byte, 0, 256)
	for _, name := range sortedKeys(params) {
		key = append(append(key, name...), '=')
		key = append(strconv.AppendQuote(key, params[name].String()), ' ')
	}
	return string(key)
}

// compareParams orders by the first name in the alphabet whose values differ.
// An absent value comes last.
func compareParams(a, b setting.Params) int {
	first, order := "", 0
	note := func(name string, o int) {
		if o != 0 && (order == 0 || name < first) {
			first, order = name, o
		}
	}
	for name, x := range a {
		if y, ok := b[name]; !ok {
			note(name, -1)
		} else if x != y {
			note(name, cmp.Or(x.Compare(y), cmp.Compare(x.String(), y.String())))
		}
	}
	for name := range b {
		if _, ok := a[name]; !ok {
			note(name, 1)
		}
	}
	return order
}
