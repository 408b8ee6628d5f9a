package figure

import (
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Estimate is a median with its interval.
type Estimate struct {
	Value, Low, High float64
	// Range is set where the values are too few for an interval, and Low and High are their range.
	Range bool
	// HasCaveats is set where the table has a footnote for the estimate.
	HasCaveats bool
}

// Point is an Estimate at one value of a setting. A curve needs only X and Value.
type Point struct {
	X float64
	Estimate
	// Best points are ringed.
	Best bool
}

// Series is points in the order of X.
type Series struct {
	Name   string
	Style  Style
	Points []Point
	// Dots is for a curve too ragged to be joined by a line.
	Dots bool
	// Reference may be nil.
	Reference *Reference
}

// Reference is a value to judge a series by: a horizontal line with the dashes of the series.
type Reference struct {
	Name  string
	Style Style
	Value float64
}

// Lines is a plot of series over two numeric axes.
type Lines struct {
	XLabel, YLabel string
	Series         []Series
	// Curves are drawn as lines with a few markers, on linear axes. Otherwise each point has a
	// marker and a whisker, and an axis is logarithmic where its range is wide.
	Curves bool
}

const (
	plotHeight vg.Length = 200
	// An axis is logarithmic from these ratios of its ends.
	logarithmicX, logarithmicY = 10, 30
	maxTicks                   = 14
)

func (l Lines) layout() layout {
	s := layout{bodyHeight: plotHeight}
	l.Series = slices.Clone(l.Series)
	var xs, ys []float64
	var estimates []Estimate
	anyBest := false
	for i, appearance := range l.styles() {
		series := &l.Series[i]
		series.Points = slices.DeleteFunc(slices.Clone(series.Points), func(p Point) bool { return !drawable(p.X, p.Value, p.Low, p.High) })
		for _, p := range series.Points {
			anyBest = anyBest || p.Best
			xs = append(xs, p.X)
			ys = append(ys, p.Value, p.Low, p.High)
			estimates = append(estimates, p.Estimate)
		}
		symbol := appearance.symbol
		if series.Dots {
			symbol = func(c draw.Canvas, at vg.Point) { appearance.mark(c, at, markerRadius, false) }
		}
		s.legend = append(s.legend, legendEntry{series.Name, symbol})
		if r := series.Reference; r != nil && drawable(r.Value) {
			ys = append(ys, r.Value)
			s.legend = append(s.legend, legendEntry{r.Name, r.style(appearance).symbol})
		} else {
			series.Reference = nil
		}
	}
	if !l.Curves {
		s.legend = append(s.legend, whiskerLegend(estimates)...)
		if slices.ContainsFunc(estimates, func(e Estimate) bool { return e.HasCaveats }) {
			s.legend = append(s.legend, legendEntry{"see the table's notes", func(c draw.Canvas, at vg.Point) {
				seriesStyle{color: grey, corners: round}.mark(c, at, markerRadius, true)
			}})
		}
	}
	if anyBest {
		s.legend = append(s.legend, legendEntry{"best", ringBest})
	}
	if len(xs) == 0 {
		xs = []float64{0}
		ys = []float64{0}
	}
	p := newPlot(l.XLabel, l.YLabel, plotHeight)
	l.scale(p, xs, ys)
	p.Add(gridOf(p, l.Curves, true), painter(l.paint))
	s.body = p.Draw
	return s
}

func (l Lines) styles() []seriesStyle {
	var styles []Style
	for _, series := range l.Series {
		styles = append(styles, series.Style)
	}
	for _, series := range l.Series {
		if series.Reference != nil {
			styles = append(styles, series.Reference.Style)
		}
	}
	drawn := stylesOf(styles)[:len(l.Series)]
	marked := withOwnMarkers(styles)
	for i, series := range l.Series {
		// A legend's short line hardly shows its dashes.
		if l.Curves && !series.Dots {
			drawn[i].corners = marked[i].corners
			drawn[i].rotation = marked[i].rotation
		}
		// Dots have no dashes by which to tell two series of one Style apart.
		if series.Dots && slices.Contains(styles[:i], series.Style) {
			drawn[i].color = shaded(styleOf(series.Style).color, shades[i%MaxSeries])
		}
	}
	return drawn
}

func (r Reference) style(of seriesStyle) seriesStyle {
	style := styleOf(r.Style)
	style.dashes = of.dashes
	return style
}

func (l Lines) scale(p *plot.Plot, xs, ys []float64) {
	slices.Sort(xs)
	xs = slices.Compact(xs)
	left, right, bottom, top := xs[0], xs[len(xs)-1], slices.Min(ys), slices.Max(ys)
	switch {
	case l.Curves:
		setLinear(&p.X, min(0, left), right)
	case left > 0 && right >= logarithmicX*left && len(xs) > 2 && xs[len(xs)/2] < right/3:
		setLogarithmic(&p.X, left, right)
	default:
		setLinear(&p.X, left-(right-left)/20, right+(right-left)/20)
	}
	if !l.Curves && len(xs) <= maxTicks {
		tickAt(&p.X, xs)
	}
	// Small differences get room, but are not blown up to fill the plot.
	slack := max(top-bottom, top/2) / 6
	switch {
	case !l.Curves && bottom > 0 && top >= logarithmicY*bottom:
		setLogarithmic(&p.Y, bottom, top)
	case !l.Curves && bottom > 0.45*top:
		setLinear(&p.Y, bottom-slack, top+slack/2)
	default:
		setLinear(&p.Y, min(0, bottom), top*1.06)
	}
}

func ringBest(c draw.Canvas, at vg.Point) {
	seriesStyle{color: grey, corners: 2 * round}.ring(c, at, 5.2)
}

// stagger returns how far apart the series stand, so that no whisker hides another.
func (l Lines) stagger() vg.Length {
	seen := map[float64][]Estimate{}
	for _, series := range l.Series {
		for _, p := range series.Points {
			if slices.ContainsFunc(seen[p.X], func(e Estimate) bool { return e.Low < p.High && p.Low < e.High }) {
				return 3
			}
			seen[p.X] = append(seen[p.X], p.Estimate)
		}
	}
	return 0
}

func (l Lines) paint(c draw.Canvas, exactly func(x, y float64) vg.Point) {
	stagger := l.stagger()
	for index, appearance := range l.styles() {
		series, shift := l.Series[index], vg.Point{X: stagger * vg.Length(2*index+1-len(l.Series)) / 2}
		toCanvas := func(x, y float64) vg.Point { return exactly(x, y).Add(shift) }
		if r := series.Reference; r != nil {
			style, y := r.style(appearance), exactly(1, r.Value).Y
			c.StrokeLine2(style.line(), c.Min.X, y, c.Max.X, y)
			style.mark(c, vg.Point{X: c.Max.X - markerRadius, Y: y}, markerRadius, false)
		}
		path := make([]vg.Point, len(series.Points))
		for i, p := range series.Points {
			path[i] = toCanvas(p.X, p.Value)
		}
		switch {
		case series.Dots:
			appearance.corners = min(appearance.corners, 6)
			for _, at := range path {
				appearance.mark(c, at, 0.8, false)
			}
		case l.Curves && len(path) > 1:
			appearance.curve(c, path, (float64(index)+0.5)/float64(len(l.Series)))
		default:
			if len(path) > 1 {
				c.StrokeLines(appearance.line(), path)
			}
			for _, p := range series.Points {
				p.paint(c, appearance, toCanvas)
			}
		}
	}
}

func (p Point) paint(c draw.Canvas, appearance seriesStyle, toCanvas func(x, y float64) vg.Point) {
	if p.High > p.Low {
		p.whisker(c, appearance, toCanvas(p.X, p.Low), toCanvas(p.X, p.High))
	}
	appearance.mark(c, toCanvas(p.X, p.Value), markerRadius, p.HasCaveats)
	if p.Best {
		ringBest(c, toCanvas(p.X, p.Value))
	}
}

// curve draws a line with a few markers. Curves of another phase, from 0 to 1,
// have theirs at other places.
func (l seriesStyle) curve(c draw.Canvas, path []vg.Point, phase float64) {
	const markersPerCurve = 5
	style := l.line()
	style.Width = 1
	c.StrokeLines(style, path)
	for k := range markersPerCurve {
		l.mark(c, path[int((float64(k)+phase)/markersPerCurve*float64(len(path)))], 0.8*markerRadius, false)
	}
}

// whisker has caps if it is an interval, and none if it is a range.
func (e Estimate) whisker(c draw.Canvas, l seriesStyle, from, to vg.Point) {
	style, half := draw.LineStyle{Color: l.color, Width: 0.9}, vg.Point{X: 3}
	if from.X != to.X {
		half = vg.Point{Y: 3}
	}
	c.StrokeLines(style, []vg.Point{from, to})
	if !e.Range {
		c.StrokeLines(style, []vg.Point{from.Sub(half), from.Add(half)}, []vg.Point{to.Sub(half), to.Add(half)})
	}
}

func whiskerLegend(estimates []Estimate) []legendEntry {
	var legend []legendEntry
	for i, name := range []string{"95% interval", "range"} {
		kind := Estimate{Range: i == 1}
		if slices.ContainsFunc(estimates, func(e Estimate) bool { return e.Range == kind.Range && e.High > e.Low }) {
			legend = append(legend, legendEntry{name, func(c draw.Canvas, at vg.Point) {
				at.X += symbolWidth / 4
				kind.whisker(c, seriesStyle{color: grey}, at.Sub(vg.Point{Y: 4}), at.Add(vg.Point{Y: 4}))
			}})
		}
	}
	return legend
}
