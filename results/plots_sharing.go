package results

import (
	"fmt"
	"slices"

	"github.com/ticplab/ticplab/results/internal/figure"
)

// sharingCharts plot each flow's goodput against key, for flows that ran together.
func (e *experiment) sharingCharts(key string, sweep []sweepPoint) []chart {
	rate := e.kind.throughput(e)
	sweep = slices.DeleteFunc(slices.Clone(sweep), func(p sweepPoint) bool { return !p.anyOK() })
	var charts []chart
	for _, points := range grouped(sweep, func(p sweepPoint) string { return p.plot + "\n" + p.series }) {
		flows := sharingFlows(points, rate)
		if len(points) < 2 || len(flows) < 2 || len(flows) > figure.MaxSeries {
			continue
		}
		display, detail := points[0].cell.setting(key), joined(" ", points[0].series, points[0].plot)
		charts = append(charts, chart{
			kind: "flows by " + key, detail: detail,
			caption: fmt.Sprintf("Median %s of each flow against %s.", rate, display.Label+forClause(detail)),
			plot: func(options plotOptions) figure.Plot {
				x := settingScale(display, last(points).at)
				lines := figure.Lines{XLabel: x.label(display.Label), YLabel: rate.scale().label(rate.String())}
				for _, f := range flows {
					series := sweepSeries(points, x, rate.ofFlow(f.index), options)
					series.Name = flowName(f.swept.firstOK().Flows, f.index)
					series.Style = options.palette[f.record().Protocol]
					lines.Series = append(lines.Series, series)
				}
				return lines
			},
		})
	}
	return charts
}

// sharingFlows returns the flows that have a rate. It returns none unless all
// points have the same flows, which are on at the same time.
func sharingFlows(points []sweepPoint, rate measure) []cellFlow {
	first := points[0].firstOK().Flows
	for _, p := range points {
		flows := p.firstOK().Flows
		same := slices.EqualFunc(first, flows, func(a, b Flow) bool {
			return a.Protocol == b.Protocol && a.From == b.From && slices.Equal(a.To, b.To)
		})
		if !same || staggered(dataFlows(flows)) {
			return nil
		}
	}
	return slices.DeleteFunc(points[0].cell.flows(), func(f cellFlow) bool {
		return f.record().Probe || slices.ContainsFunc(points, func(p sweepPoint) bool { return len(p.values(rate.ofFlow(f.index).read)) == 0 })
	})
}
