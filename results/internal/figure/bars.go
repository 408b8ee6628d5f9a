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
	// Group is written above the first of several bars in a row that have it.
	Group string
	Style Style
	Estimate
}

// Bars is a plot of horizontal bars from zero.
type Bars struct {
	Label string
	Bars  []Bar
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
	rows, lastRow := b.rows()
	for i, bar := range b.Bars {
		lines := wrap(smallText, bar.Name, plotWidth*0.42, 3)
		names = append(names, plot.Tick{Value: -rows[i], Label: strings.Join(lines, "\n")})
		longest = max(longest, bar.High)
		pitch = max(pitch, lineHeight*vg.Length(len(lines))+4)
		estimates = append(estimates, bar.Estimate)
	}
	s := layout{bodyHeight: 36 + pitch*vg.Length(lastRow+1), legend: whiskerLegend(estimates)}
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
	p.Y.Min = -0.6 - lastRow
	p.Y.Max = 0.6
	p.Y.Tick.Marker, p.Y.Tick.Length = names, 0
	p.Add(gridOf(p, true, false), painter(b.paint))
	s.body = func(c draw.Canvas) { p.Draw(draw.Crop(c, 0, -textColumn, 0, 0)) }
	return s
}

// groupHeading is the room for the name of a group, in rows.
const groupHeading = 0.7

func (b Bars) beginsGroup(i int) bool {
	return b.Bars[i].Group != "" && (i == 0 || b.Bars[i].Group != b.Bars[i-1].Group)
}

// rows returns how far down each bar stands, and the last of them.
func (b Bars) rows() (rows []float64, last float64) {
	row := -1.0
	for i := range b.Bars {
		row++
		if b.beginsGroup(i) {
			row += groupHeading
		}
		rows = append(rows, row)
	}
	return rows, max(row, 0)
}

func (b Bars) paint(c draw.Canvas, toCanvas func(x, y float64) vg.Point) {
	half := vg.Point{Y: 7}
	rows, _ := b.rows()
	for i, bar := range b.Bars {
		y, appearance := -rows[i], styleOf(bar.Style)
		if b.beginsGroup(i) {
			at := toCanvas(0, y+groupHeading).Add(vg.Point{X: 3})
			writeLines(c, aligned(smallText, draw.XLeft), at, wrap(smallText, bar.Group, c.Max.X+textColumn-at.X, 1))
		}
		from, to := toCanvas(0, y).Sub(half), toCanvas(bar.Value, y).Add(half)
		box(c, from, to, shaded(appearance.color, 0.35), appearance.color)
		if rim := (vg.Point{X: 1.5, Y: 1.5}); bar.HasCaveats && to.X-from.X > 2*rim.X {
			box(c, from.Add(rim), to.Sub(rim), color.White, appearance.color)
		}
		if int(bar.Style) >= len(colors) { // another style has this colour
			appearance.mark(c, toCanvas(0, y).Add(vg.Point{X: 6}), markerRadius, true)
		}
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
