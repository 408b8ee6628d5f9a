// Package figure draws the kinds of plot that a report has, from plain numbers.
// Legends stand outside the data, so that nothing covers it. A plot has no title:
// a paper gives it a caption.
package figure

import (
	"bytes"
	"fmt"
	"image/color"
	"image/png"
	"io"
	"strings"

	"golang.org/x/text/encoding/charmap"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Plot is one of Lines, Scatter, Bars, Radar and Map.
type Plot interface{ layout() layout }

// layout is a plot's parts, from top to bottom.
type layout struct {
	bodyHeight vg.Length
	body       func(draw.Canvas)
	legend     []legendEntry
}

// legendEntry is a name, and a function that draws its symbol around a point.
type legendEntry struct {
	name   string
	symbol func(draw.Canvas, vg.Point)
}

// Lengths are in points. The text is still legible at the width of one column.
const (
	plotWidth   vg.Length = 346
	margin      vg.Length = 6
	lineHeight  vg.Length = 12
	symbolWidth vg.Length = 22
	pngDPI                = 200
)

// SVG returns p as an SVG file.
func SVG(p Plot) ([]byte, error) {
	var canvas svgCanvas
	svg, err := render(p, func(w, h vg.Length) vg.CanvasWriterTo {
		canvas.Canvas = vgsvg.New(w, h)
		return &canvas
	})
	// Each text is given its width, so that nothing overlaps whatever font stands in.
	parts := bytes.Split(svg, []byte("<text "))
	if err != nil || len(parts) != len(canvas.widths)+1 {
		return svg, err
	}
	out := bytes.NewBuffer(bytes.Clone(parts[0]))
	for i, part := range parts[1:] {
		fmt.Fprintf(out, `<text textLength="%.2f" lengthAdjust="spacingAndGlyphs" `, canvas.widths[i])
		out.Write(bytes.Replace(part, []byte("Liberation Sans;"), []byte("Liberation Sans,Arial,Helvetica,sans-serif;"), 1))
	}
	return out.Bytes(), nil
}

// svgCanvas notes the width of each text.
type svgCanvas struct {
	*vgsvg.Canvas
	widths []vg.Length
}

func (c *svgCanvas) FillString(face font.Face, at vg.Point, s string) {
	c.widths = append(c.widths, face.Width(s))
	c.Canvas.FillString(face, at, s)
}

// PDF returns p as a PDF file, with its font embedded.
func PDF(p Plot) ([]byte, error) {
	return render(p, func(w, h vg.Length) vg.CanvasWriterTo { return pdfCanvas{vgpdf.New(w, h)} })
}

// PNG returns p as a PNG file.
func PNG(p Plot) ([]byte, error) {
	return render(p, func(w, h vg.Length) vg.CanvasWriterTo {
		return pngCanvas{vgimg.NewWith(vgimg.UseWH(w, h), vgimg.UseDPI(pngDPI))}
	})
}

// pngCanvas compresses lightly: compression is most of the time that plots take.
type pngCanvas struct{ *vgimg.Canvas }

func (c pngCanvas) WriteTo(w io.Writer) (int64, error) {
	var out bytes.Buffer
	if err := (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(&out, c.Image()); err != nil {
		return 0, err
	}
	return out.WriteTo(w)
}

// pdfCanvas converts text to Windows-1252, which vgpdf takes it to be.
type pdfCanvas struct{ *vgpdf.Canvas }

func (c pdfCanvas) FillString(face font.Face, at vg.Point, s string) {
	var encoded strings.Builder
	for _, r := range s {
		b, ok := charmap.Windows1252.EncodeRune(r)
		if !ok {
			b = '?'
		}
		encoded.WriteByte(b)
	}
	c.Canvas.FillString(face, at, encoded.String())
}

func render(p Plot, newCanvas func(w, h vg.Length) vg.CanvasWriterTo) ([]byte, error) {
	s := p.layout()
	legend, legendHeight := layOutLegend(s.legend)
	canvas := newCanvas(plotWidth, s.bodyHeight+legendHeight+2*margin)

	c := draw.New(canvas)
	c.SetColor(color.White)
	c.Fill(c.Path())
	c = draw.Crop(c, margin, -margin, margin, -margin)
	s.body(draw.Crop(c, 0, 0, legendHeight, 0))
	for _, e := range legend {
		at := e.at.Add(vg.Point{X: c.Min.X, Y: c.Min.Y + legendHeight})
		e.symbol(c, at.Add(vg.Point{X: symbolWidth / 2}))
		writeLines(c, aligned(smallText, draw.XLeft), at.Add(vg.Point{X: symbolWidth + 2}), e.lines)
	}
	var out bytes.Buffer
	_, err := canvas.WriteTo(&out)
	return out.Bytes(), err
}

// positionedEntry lies below and to the right of the legend's top left corner.
type positionedEntry struct {
	legendEntry
	at    vg.Point
	lines []string
}

// layOutLegend fills centred rows.
func layOutLegend(entries []legendEntry) (positioned []positionedEntry, height vg.Length) {
	const room, gap = plotWidth - 2*margin, 10
	var used, rowHeight vg.Length
	rowStart := 0
	endRow := func() {
		for i := rowStart; i < len(positioned); i++ {
			positioned[i].at.X += (room - used + gap) / 2
		}
		height += rowHeight
		used = 0
		rowHeight = 0
		rowStart = len(positioned)
	}
	for _, e := range entries {
		if e.name == "" {
			continue
		}
		lines := wrap(smallText, e.name, room-symbolWidth-2, 3)
		width := symbolWidth + 2 + widest(smallText, lines)
		if used+width > room {
			endRow()
		}
		positioned = append(positioned, positionedEntry{e, vg.Point{X: used, Y: -margin - height - lineHeight/2}, lines})
		used += width + gap
		rowHeight = max(rowHeight, lineHeight*vg.Length(len(lines)))
	}
	endRow()
	if height > 0 {
		height += margin
	}
	return positioned, height
}
