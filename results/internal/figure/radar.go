package figure

import (
	"image/color"
	"math"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Profile has a value from 0 to 1 for each axis of a Radar, or NaN for none.
type Profile struct {
	Name   string
	Style  Style
	Values []float64
}

// Radar is a plot with axes that leave one centre, the first of them upwards.
type Radar struct {
	Axes     []string
	Profiles []Profile
}

const radarRadius vg.Length = 98

const radarRings = 5

func (r Radar) layout() layout {
	s := layout{bodyHeight: 2*radarRadius + 2*lineHeight, body: r.paint}
	for i, appearance := range r.styles() {
		s.legend = append(s.legend, legendEntry{r.Profiles[i].Name, appearance.symbol})
	}
	return s
}

func (r Radar) styles() []seriesStyle {
	styles := make([]Style, len(r.Profiles))
	for i, profile := range r.Profiles {
		styles[i] = profile.Style
	}
	return stylesOf(styles)
}

func (r Radar) paint(c draw.Canvas) {
	centre := vg.Point{X: c.Center().X, Y: c.Max.Y - radarRadius - 1.5*lineHeight}
	toCanvas := func(axis int, value float64) vg.Point {
		return polar(centre, radarRadius*vg.Length(max(0, min(1, value))), float64(axis)/float64(len(r.Axes)))
	}
	web := draw.LineStyle{Color: color.Gray{0xc8}, Width: 0.5}
	for axis, name := range r.Axes {
		tip := toCanvas(axis, 1)
		c.StrokeLines(web, []vg.Point{centre, tip})
		for ring := 1.0; ring <= radarRings; ring++ {
			c.StrokeLines(web, []vg.Point{toCanvas(axis, ring/radarRings), toCanvas(axis+1, ring/radarRings)})
		}
		lines := strings.Fields(name)
		switch {
		case axis == 0:
			writeLines(c, aligned(labelText, draw.XCenter), tip.Add(vg.Point{Y: lineHeight}), []string{name})
		case tip.X > centre.X:
			writeLines(c, aligned(labelText, draw.XLeft), tip.Add(vg.Point{X: 8}), lines)
		default:
			writeLines(c, aligned(labelText, draw.XRight), tip.Sub(vg.Point{X: 8}), lines)
		}
	}
	// The scale runs down between two axes, where no marker can lie.
	scale := aligned(textOfSize(8), draw.XCenter)
	scale.Color = grey
	for ring := 1.0; ring <= radarRings; ring++ {
		y := toCanvas(len(r.Axes)/2, ring/radarRings).Y
		c.FillText(scale, vg.Point{X: centre.X, Y: y - 5}, tickLabel(ring/radarRings))
	}
	for i, appearance := range r.styles() {
		profile := r.Profiles[i]
		for axis, value := range profile.Values {
			if next := profile.Values[(axis+1)%len(profile.Values)]; !math.IsNaN(value + next) {
				c.StrokeLines(appearance.line(), []vg.Point{toCanvas(axis, value), toCanvas(axis+1, next)})
			}
			if !math.IsNaN(value) {
				appearance.mark(c, toCanvas(axis, value), markerRadius, false)
			}
		}
	}
}
