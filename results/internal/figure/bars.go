package figure

import (
	"image/color"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Bar is one named Estimate, with Text written to the right of the plot.
type Bar struct {
	Name, Text string
	Style      int
	Estimate
}

// Bars is a plot of horizontal bars from zero.
type Bars struct {
	Title, Label string
	Bars         []Bar
	// Bound, if above zero, is drawn as a line across the bars.
	Bound float64
}

const textColumn vg.Length = 38

var boundLine = draw.LineStyle{Color: color.Black, Width: 0.8, Dashes: []vg.Length{3, 2}}

func (b Bars) layout() layout {
	b.Bars = slices.DeleteFunc(slices.Clone(b.Bars), func(bar Bar) bool { return !drawable(bar.Value, bar.Low, bar.High) || bar.Low < 0 })
	if !drawable(b.Bound) {
		b.Bound = 0
	}
	var names plot.ConstantTicks
	var estimates []Estimate
	longest, pitch := max(b.Bound, 0), 2*lineHeight
	for i, bar := range b.Bars {
		lines := wrap(smallText, bar.Name, plotWidth*0.42, 3)
		names = append(names, plot.Tick{Value: -float64(i), Label: strings.Join(lines, "\n")})
		longest = max(longest, bar.High)
		pitch = max(pitch, lineHeight*vg.Length(len(lines))+4)
		estimates = append(estimates, bar.Estimate)
	}
	s := layout{title: b.Title, bodyHeight: 36 + pitch*vg.Length(max(len(b.Bars), 1)), legend: whiskerLegend(estimates)}
	if b.Bound > 0 {
		s.legend = append(s.legend, legendEntry{"lower bound", lineSymbol(boundLine)})
	}
	if slices.ContainsFunc(estimates, func(e Estimate) bool { return e.HasCaveats }) {
		s.legend = append(s.legend, legendEntry{"see the table's notes", func(c draw.Canvas, at vg.Point) {
			box(c, at.Sub(vg.Point{X: 6, Y: 4}), at.Add(vg.Point{X: 6, Y: 4}), color.White, grey)
		}})
	}
	p := newPlot(b.Label, "", s.bodyHeight)
	setLinear(&p.X, 0, longest*1.05)
	p.Y.Min = 0.4 - float64(max(len(b.Bars), 1))
	p.Y.Max = 0.6
	p.Y.Tick.Marker, p.Y.Tick.Length = names, 0
	p.Add(gridOf(p, true, false), painter(b.paint))
	s.body = func(c draw.Canvas) { p.Draw(draw.Crop(c, 0, -textColumn, 0, 0)) }
	return s
}

func (b Bars) paint(c draw.Canvas, toCanvas func(x, y float64) vg.Point) {
	half := vg.Point{Y: 7}
	for i, bar := range b.Bars {
		y, edge := -float64(i), styleOf(bar.Style).color
		fill := color.Color(paler(edge, 0.35))
		if bar.HasCaveats {
			fill = color.White
		}
		box(c, toCanvas(0, y).Sub(half), toCanvas(bar.Value, y).Add(half), fill, edge)
		if bar.High > bar.Low {
			bar.whisker(c, seriesStyle{color: color.NRGBA{A: 0xff}}, toCanvas(bar.Low, y), toCanvas(bar.High, y))
		}
		writeLines(c, aligned(smallText, draw.XRight), vg.Point{X: c.Max.X + textColumn, Y: toCanvas(0, y).Y}, wrap(smallText, bar.Text, textColumn-2, 1))
	}
	if b.Bound > 0 {
		x := toCanvas(b.Bound, 0).X
		c.StrokeLine2(boundLine, x, c.Min.Y, x, c.Max.Y)
	}
}

func box(c draw.Canvas, from, to vg.Point, fill, edge color.Color) {
	outline := vg.Rectangle{Min: from, Max: to}.Path()
	c.SetColor(fill)
	c.Fill(outline)
	c.SetLineStyle(draw.LineStyle{Color: edge, Width: 0.7})
	c.Stroke(outline)
}

// paler mixes in white rather than use transparency, which publishers often refuse.
func paler(c color.NRGBA, white float64) color.NRGBA {
	mix := func(v uint8) uint8 { return v + uint8(white*float64(0xff-v)) }
	return color.NRGBA{mix(c.R), mix(c.G), mix(c.B), 0xff}
}
