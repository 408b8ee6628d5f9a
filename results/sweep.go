package results

import (
	"fmt"
	"math"
	"slices"

	"github.com/ticplab/ticplab/internal/stats"
	"github.com/ticplab/ticplab/setting"
)

// closeness says how a cell compares with the best cell of its sweep.
type closeness int

const (
	tied            closeness = iota // the best itself, the same median, or in effect the same settings
	withinTolerance                  // of the best median
	notShownWorse                    // beyond the tolerance, but not significantly
	worse                            // significantly, or because most trials did not succeed
	unmeasured                       // no trial succeeded
)

// assessment compares the cells of one sweep with their best.
type assessment struct {
	best      *cell
	closeness map[*cell]closeness
	// significant holds the cells that a test shows to be worse, by however little.
	significant map[*cell]bool
	// minRepeats is set where the repeats are too few to test some cells.
	minRepeats int
}

// assess has a nil best if no cell has a figure.
func (e *experiment) assess(cells []*cell, by measure, tolerance float64) assessment {
	a := assessment{best: bestCell(cells, by), closeness: map[*cell]closeness{}, significant: map[*cell]bool{}}
	if a.best == nil {
		return a
	}
	var significant []bool
	significant, a.minRepeats = e.testSweep(cells, by, slices.Index(cells, a.best))
	for i, c := range cells {
		a.significant[c] = significant[i]
		switch {
		case len(c.swept.values(by.read)) == 0:
			a.closeness[c] = unmeasured
		case c == a.best || c.ties(a.best, by) || c.sameInEffect(a.best):
			a.closeness[c] = tied
			a.significant[c] = false
		case c.excessOver(a.best, by) <= tolerance+roundingError:
			a.closeness[c] = withinTolerance
		case !significant[i] && !math.IsInf(c.excessOver(a.best, by), 1):
			a.closeness[c] = notShownWorse
		default:
			a.closeness[c] = worse
		}
	}
	return a
}

// roundingError keeps a median of exactly 2% more within a tolerance of 2%.
const roundingError = 1e-9

func (e *experiment) testSweep(cells []*cell, by measure, best int) (worse []bool, minRepeats int) {
	if e.schema.Paired {
		samples := make([]stats.Blocked, len(cells))
		for i, c := range cells {
			samples[i] = c.swept.costsByRepeat(by)
		}
		return stats.WorsePaired(samples, best)
	}
	samples := make([][]float64, len(cells))
	for i, c := range cells {
		samples[i] = c.swept.costs(by)
	}
	return stats.Worse(samples, best)
}

// caveats says so if c counts as equivalent only because no test could be made.
func (a assessment) caveats(c *cell) []string {
	if a.minRepeats == 0 || a.closeness[c] != notShownWorse {
		return nil
	}
	return []string{untestedText(a.minRepeats)}
}

func untestedText(minRepeats int) string {
	return fmt.Sprintf("Untested: a cell that counts as equivalent may be worse. A significance test of this many cells needs %d repeats.", minRepeats)
}

// hasWinner reports whether one of the alternatives deserves to be called best.
// None does if another ties with it, or if all are as good as far as a test can tell.
func (a assessment) hasWinner(others []closeness) bool {
	if len(others) == 0 || slices.Contains(others, tied) {
		return false
	}
	farthest := slices.Max(others)
	return farthest > notShownWorse || farthest == notShownWorse && a.minRepeats > 0
}

// hasWinningCell is hasWinner among all cells of the sweep.
func (a assessment) hasWinningCell() bool {
	var others []closeness
	for c, distance := range a.closeness {
		if c != a.best {
			others = append(others, distance)
		}
	}
	return a.hasWinner(others)
}

// assessmentCache remembers the assessments of one set of cells, since tables,
// plots and findings all ask for them. Its zero value is ready.
type assessmentCache map[assessmentKey]assessment

type assessmentKey struct {
	metric    string
	tolerance float64
}

func (cache *assessmentCache) of(cells []*cell, by measure, tolerance float64) assessment {
	if *cache == nil {
		*cache = assessmentCache{}
	}
	key := assessmentKey{by.Name, tolerance}
	a, known := (*cache)[key]
	if !known {
		a = cells[0].experiment.assess(cells, by, tolerance)
		(*cache)[key] = a
	}
	return a
}

func (c *contender) assessment(tolerance float64) assessment {
	return c.assessed.of(c.cells, c.cells[0].experiment.rankBy, tolerance)
}

// assessment compares all cells of w, whatever their protocol.
func (w *workload) assessment(by measure, tolerance float64) assessment {
	return w.assessed.of(w.cells, by, tolerance)
}

func (c *contender) hasWinner(tolerance float64) bool {
	return c.best != nil && c.assessment(tolerance).hasWinningCell()
}

// excessOver returns by what fraction c's median is worse than that of best. It
// is infinite if most trials of c did not succeed.
func (c *cell) excessOver(best *cell, by measure) float64 {
	own, least := stats.Median(c.swept.costs(by)), stats.Median(best.swept.costs(by))
	switch {
	case math.IsInf(own, 0) || math.IsNaN(own):
		return math.Inf(1)
	case own == least:
		return 0
	}
	return (own - least) / math.Abs(least)
}

// sameInEffect reports whether the cells differ only in values that amount to
// the same thing, so that any gap between them is noise.
func (c *cell) sameInEffect(other *cell) bool {
	if c.contender != other.contender || len(c.tuning) != len(other.tuning) || !c.swept.allOK() || !other.swept.allOK() {
		return false
	}
	for key, value := range c.tuning {
		if theirs, ok := other.tuning[key]; !ok || value != theirs && c.effect(key) != other.effect(key) {
			return false
		}
	}
	return true
}

// effect is equal for values of key that amount to the same thing.
func (c *cell) effect(key string) string {
	value := c.tuning[key]
	switch meaning := c.setting(key).Meaning; {
	case meaning == setting.UpToSources && c.sources() > 0:
		return fmt.Sprint(min(value.Int(), c.sources()))
	case meaning == setting.ClusterSide && len(c.variantKeys()) == 0 && c.experiment.clusters != nil:
		return c.experiment.clusters.at(value)
	default:
		return value.String()
	}
}

func (c *cell) sources() int { return c.workload[c.keyWith(setting.SourceCount)].Int() }
