package figure

import (
	"image/color"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/ticplab/ticplab/internal/text"
)

// Style is a colour with a marker. Styles below BasicStyles are the easiest to tell apart.
type Style int

// BasicStyles is how many of the colours are Okabe and Ito's.
const BasicStyles = 7

// Neutral is the grey one of the basic styles.
const Neutral Style = 6

// MaxSeries is how many series of one plot have dashes of their own.
const MaxSeries = len(dashPatterns)

// seriesStyle tells a series from the others by colour, and again by shape and dashes.
type seriesStyle struct {
	color    color.NRGBA
	corners  int // of the marker
	rotation float64
	dashes   []vg.Length
}

const round = 16

// The colours suit the colour-blind: Okabe and Ito's, less their pale yellow
// and with a grey for their black, and then three of Paul Tol's muted ones.
var (
	vermilion = color.NRGBA{0xd5, 0x5e, 0x00, 0xff}
	blue      = color.NRGBA{0x00, 0x72, 0xb2, 0xff}
	green     = color.NRGBA{0x00, 0x9e, 0x73, 0xff}

	colors = [...]color.NRGBA{
		vermilion, blue, green, {0xcc, 0x79, 0xa7, 0xff}, {0xe6, 0x9f, 0x00, 0xff}, {0x56, 0xb4, 0xe9, 0xff}, {0x55, 0x55, 0x55, 0xff},
		{0x88, 0x22, 0x55, 0xff}, {0x99, 0x99, 0x33, 0xff}, {0x33, 0x22, 0x88, 0xff},
	}
)

// The number of markers has no factor in common with that of the colours, so
// that styles pass through every pair of the two before one repeats.
var markers = [...]seriesStyle{
	{corners: 4, rotation: 0.125}, {corners: round}, {corners: 3}, {corners: 4},
	{corners: 3, rotation: 0.5}, {corners: 5}, {corners: 3, rotation: 0.25},
}

var dashPatterns = [...][]vg.Length{nil, {5, 2}, {1.5, 1.5}, {6, 2, 1.5, 2}, {9, 2}, {3, 3}, {4, 1.5, 1, 1.5, 1, 1.5}}

// shades mix in white, or black if they are negative.
var shades = [MaxSeries]float64{0, -0.6, 0.5, -0.3, 0.25, -0.85, 0.65}

// withOwnMarkers gives the series of one Style its colour and a marker each. Only
// once the markers are used up does the colour get a shade.
func withOwnMarkers(styles []Style) []seriesStyle {
	drawn, seen := make([]seriesStyle, len(styles)), map[Style]int{}
	for i, style := range styles {
		nth := seen[style]
		drawn[i] = markers[(int(style)+nth)%len(markers)]
		drawn[i].color = shaded(styleOf(style).color, shades[nth/len(markers)%MaxSeries])
		seen[style]++
	}
	return drawn
}

func styleOf(style Style) seriesStyle {
	s := markers[int(style)%len(markers)]
	s.color = colors[int(style)%len(colors)]
	return s
}

// stylesOf gives each series of a plot its own dashes. Series of one Style also
// differ in shade, unless that could be taken for the colour of another Style.
func stylesOf(styles []Style) []seriesStyle {
	alike := !slices.ContainsFunc(styles, func(s Style) bool { return s != styles[0] })
	drawn := make([]seriesStyle, len(styles))
	for i, style := range styles {
		drawn[i] = styleOf(style)
		drawn[i].dashes = dashPatterns[i%MaxSeries]
		if alike {
			drawn[i].color = shaded(drawn[i].color, shades[i%MaxSeries])
		}
	}
	return drawn
}

// shaded mixes rather than use transparency, which publishers often refuse.
func shaded(c color.NRGBA, shade float64) color.NRGBA {
	mix := func(v uint8) uint8 { return uint8(float64(v)*(1-math.Abs(shade)) + 0xff*max(shade, 0)) }
	return color.NRGBA{mix(c.R), mix(c.G), mix(c.B), 0xff}
}

func (l seriesStyle) line() draw.LineStyle {
	return draw.LineStyle{Color: l.color, Width: 1.3, Dashes: l.dashes}
}

func (l seriesStyle) outline(at vg.Point, radius vg.Length) vg.Path {
	radius *= 1 + 1/vg.Length(l.corners) // so that all shapes seem of one size
	var outline vg.Path
	outline.Move(polar(at, radius, l.rotation))
	for i := 1; i < l.corners; i++ {
		outline.Line(polar(at, radius, l.rotation+float64(i)/float64(l.corners)))
	}
	outline.Close()
	return outline
}

// ring draws the style's shape around what is there.
func (l seriesStyle) ring(c draw.Canvas, at vg.Point, radius vg.Length) {
	c.SetLineStyle(draw.LineStyle{Color: l.color, Width: 1})
	c.Stroke(l.outline(at, radius))
}

func (l seriesStyle) mark(c draw.Canvas, at vg.Point, radius vg.Length, hollow bool) {
	c.SetColor(l.color)
	if hollow {
		c.SetColor(color.White)
	}
	c.Fill(l.outline(at, radius))
	if hollow {
		l.ring(c, at, radius)
	}
}

// symbol is the style's line with its marker, for a legend.
func (l seriesStyle) symbol(c draw.Canvas, at vg.Point) {
	lineSymbol(l.line())(c, at)
	l.mark(c, at, markerRadius, false)
}

func lineSymbol(style draw.LineStyle) func(draw.Canvas, vg.Point) {
	return func(c draw.Canvas, at vg.Point) {
		c.StrokeLine2(style, at.X-symbolWidth/2+1, at.Y, at.X+symbolWidth/2-1, at.Y)
	}
}

// polar goes clockwise from the top, in whole turns.
func polar(centre vg.Point, radius vg.Length, turn float64) vg.Point {
	sin, cos := math.Sincos(2 * math.Pi * turn)
	return centre.Add(vg.Point{X: radius * vg.Length(sin), Y: radius * vg.Length(cos)})
}

const markerRadius vg.Length = 2.6

var (
	grey     = color.NRGBA{0x60, 0x60, 0x60, 0xff}
	gridLine = draw.LineStyle{Color: color.Gray{0xe0}, Width: 0.5}

	labelText = textOfSize(10)
	smallText = textOfSize(9)
)

func textOfSize(size vg.Length) draw.TextStyle {
	return draw.TextStyle{
		Color: color.Black, Handler: plot.DefaultTextHandler,
		Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: size},
	}
}

func aligned(style draw.TextStyle, x draw.XAlignment) draw.TextStyle {
	style.XAlign, style.YAlign = x, draw.YCenter
	return style
}

func writeLines(c draw.Canvas, style draw.TextStyle, first vg.Point, lines []string) {
	for i, line := range lines {
		c.FillText(style, first.Sub(vg.Point{Y: lineHeight * vg.Length(i)}), line)
	}
}

func widest(style draw.TextStyle, lines []string) vg.Length {
	var width vg.Length
	for _, line := range lines {
		width = max(width, style.Width(line))
	}
	return width
}

// wrap breaks s into at most so many lines that fit. All text from outside
// passes through it, and so loses what XML or a font cannot hold.
func wrap(style draw.TextStyle, s string, available vg.Length, most int) []string {
	const longestLine = 200
	rest := []rune(strings.NewReplacer("\ufffe", "?", "\uffff", "?").Replace(text.Printable(s)))
	var lines []string
	for len(rest) > 0 && len(lines) < most {
		end := min(len(rest), longestLine)
		for end > 1 && style.Width(string(rest[:end])) > available {
			end -= 1 + end/20
		}
		line := string(rest[:end])
		if end < len(rest) && len(lines) == most-1 {
			return append(lines, string(rest[:max(end-2, 0)])+"…")
		}
		if space := strings.LastIndexByte(line, ' '); end < len(rest) && rest[end] != ' ' && space > 0 {
			line = line[:space+1]
		}
		lines = append(lines, strings.TrimSpace(line))
		rest = rest[len([]rune(line)):]
	}
	return lines
}
