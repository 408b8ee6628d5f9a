package figure

import (
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// ScatterPoint has a whisker along each axis.
type ScatterPoint struct {
	Name  string
	Style Style
	X, Y  Estimate
}

// Scatter shows a trade-off between a cost X and a gain Y. The horizontal axis
// is reversed, so that the best points lie up and to the right.
type Scatter struct {
	XLabel, YLabel string
	Points         []ScatterPoint
}

// MaxScatterPoints is how many points have room in the legend.
const MaxScatterPoints = 21

const scatterRadius = 1.4 * markerRadius

func (s Scatter) layout() layout {
	s.Points = slices.DeleteFunc(slices.Clone(s.Points), func(p ScatterPoint) bool {
		return !drawable(p.X.Value, p.X.Low, p.X.High, p.Y.Value, p.Y.Low, p.Y.High)
	})
	l := layout{bodyHeight: plotHeight}
	var xs, ys []float64
	var estimates []Estimate
	for i, appearance := range s.styles() {
		point := s.Points[i]
		xs = append(xs, point.X.Value, point.X.Low, point.X.High)
		ys = append(ys, point.Y.Value, point.Y.Low, point.Y.High)
		estimates = append(estimates, point.X, point.Y)
		name := point.Name
		if point.Y.HasCaveats {
			name += " (see the table's notes)"
		}
		l.legend = append(l.legend, legendEntry{name, func(c draw.Canvas, at vg.Point) {
			appearance.mark(c, at.Add(vg.Point{X: symbolWidth / 4}), scatterRadius, point.Y.HasCaveats)
		}})
	}
	l.legend = append(l.legend, whiskerLegend(estimates)...)
	if len(xs) == 0 {
		xs = append(xs, 0)
		ys = append(ys, 0)
	}
	p := newPlot(s.XLabel, s.YLabel, plotHeight)
	if least, most := slices.Min(xs), slices.Max(xs); least > 0 && most >= logarithmicX*least {
		setLogarithmic(&p.X, least, most)
	} else {
		setLinear(&p.X, 0, most*1.08)
	}
	p.X.Scale = plot.InvertedScale{Normalizer: p.X.Scale}
	p.X.Label.Text += ", reversed"
	bottom, top := gainRange(slices.Min(ys), slices.Max(ys))
	setLinear(&p.Y, bottom, top)
	p.Add(gridOf(p, true, true), painter(s.paint))
	l.body = p.Draw
	return l
}

// gainRange leaves out 0 where all gains are near each other, as those of rivals
// that fill one link. It spans at least a tenth of the greatest, so that noise stays small.
func gainRange(least, most float64) (bottom, top float64) {
	if least <= most/2 {
		return 0, most * 1.08
	}
	span := max(1.3*(most-least), most/10)
	middle := (least + most) / 2
	return middle - span/2, middle + span/2
}

func (s Scatter) styles() []seriesStyle {
	styles := make([]Style, len(s.Points))
	for i, point := range s.Points {
		styles[i] = point.Style
	}
	return withOwnMarkers(styles)
}

func (s Scatter) paint(c draw.Canvas, toCanvas func(x, y float64) vg.Point) {
	for i, appearance := range s.styles() {
		x, y := s.Points[i].X, s.Points[i].Y
		if x.High > x.Low {
			x.whisker(c, appearance, toCanvas(x.Low, y.Value), toCanvas(x.High, y.Value))
		}
		if y.High > y.Low {
			y.whisker(c, appearance, toCanvas(x.Value, y.Low), toCanvas(x.Value, y.High))
		}
		appearance.mark(c, toCanvas(x.Value, y.Value), scatterRadius, y.HasCaveats)
	}
}
