package results

import (
	"fmt"
	"slices"
	"time"

	"github.com/ticplab/ticplab/gnp"
	"github.com/ticplab/ticplab/results/internal/figure"
	"github.com/ticplab/ticplab/setting"
)

// showsCoordinates reports whether the run has coordinates that a protocol used.
func (r *Report) showsCoordinates() bool {
	return r.run.Coordinates != nil && slices.ContainsFunc(r.experiments, func(e *experiment) bool { return e.schema.UsesCoordinates })
}

func (r *Report) coordinateCharts() []chart {
	m := r.run.Coordinates
	if !r.showsCoordinates() || !slices.ContainsFunc(m.Hosts, func(h gnp.Host) bool { return h.HasCoords() }) {
		return nil
	}
	charts := []chart{r.mapChart()}
	if a := m.Accuracy; a != nil && len(a.Percentiles) > 2 {
		charts = append(charts, errorChart(a))
	}
	return charts
}

// mapChart shows the first best setting that has clusters, and the first that
// has proxies.
func (r *Report) mapChart() chart {
	m := r.run.Coordinates
	var plot figure.Map
	dimensions := 0
	positions := func(names ...string) (positions []figure.Position) {
		for _, name := range names {
			if i, ok := m.Index(name); ok && m.Hosts[i].HasCoords() {
				coords := append(slices.Clip(m.Hosts[i].Coords), 0)
				positions = append(positions, figure.Position{X: coords[0], Y: coords[1]})
				dimensions = len(coords) - 1
			}
		}
		return positions
	}
	for _, host := range m.Hosts {
		plot.Hosts = append(plot.Hosts, positions(host.Name)...)
	}
	plot.Landmarks = positions(m.Landmarks...)
	caption := "The hosts at their network coordinates. A larger dot stands for several hosts."
	if dimensions > 2 {
		caption += fmt.Sprintf(" The plot shows 2 of %d dimensions: hosts that seem close may be far apart in the other dimensions.", dimensions)
	}
	if collector := positions(r.run.Manifest.Collector); collector != nil {
		plot.Collector = &collector[0]
	}
	for _, e := range r.experiments {
		for _, w := range e.workloads {
			for _, c := range w.measuredContenders() {
				trial := c.best.swept.firstOK()
				side := c.best.tuning[c.best.keyWith(setting.ClusterSide)]
				if plot.Side == 0 && plot.Collector != nil && side.Duration() > 0 && c.name == c.best.protocol {
					plot.Side = side.Float() / float64(time.Millisecond)
					caption += fmt.Sprintf(" The cluster size is %s, as in %s: %s.", side, e.name, e.cellTitle(c.best))
				}
				if plot.Proxies == nil && trial.Collection != nil && len(trial.Proxies) > 0 {
					plot.Proxies = positions(trial.Proxies...)
					caption += fmt.Sprintf(" Proxies are those of %s: %s, repeat %d.", e.name, e.cellTitle(c.best), trial.Repeat)
				}
			}
		}
	}
	return chart{kind: "coordinates", caption: caption, plot: func(plotOptions) figure.Plot { return plot }}
}

func errorChart(a *gnp.Accuracy) chart {
	// The worst errors are those of the shortest round trips, and would flatten the rest.
	limit := max(2, 2*a.Median)
	series := figure.Series{Style: figure.Neutral}
	for i, relative := range a.Percentiles {
		if percent := 100 * float64(i) / float64(len(a.Percentiles)-1); relative <= limit {
			series.Points = append(series.Points, figure.Point{X: relative, Estimate: figure.Estimate{Value: percent}})
		}
	}
	caption := "Distribution of the relative error of the round-trip times that the coordinates predict."
	if worst := last(a.Percentiles); worst > limit {
		caption += fmt.Sprintf(" Errors above %s lie beyond the plot; the largest is %s.", number(limit), number(worst))
	}
	return chart{
		kind: "coordinates error", caption: caption,
		plot: func(plotOptions) figure.Plot {
			return figure.Lines{
				XLabel: "relative error: |predicted – measured| / the smaller of the two",
				YLabel: "pairs within that error (%)", Series: []figure.Series{series}, Curves: true,
			}
		},
	}
}
