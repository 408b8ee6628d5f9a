package figure

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// drawable keeps out what only a damaged file holds, and no axis can span.
func drawable(values ...float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool {
		return v != 0 && (math.IsNaN(v) || math.Abs(v) < 1e-30 || math.Abs(v) > 1e30)
	})
}

// painter lets a function be drawn on a plot's data area. place converts data
// to the canvas.
type painter func(c draw.Canvas, toCanvas func(x, y float64) vg.Point)

func (paint painter) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	paint(c, func(x, y float64) vg.Point { return vg.Point{X: toX(x), Y: toY(y)} })
}

func newPlot(xLabel, yLabel string, height vg.Length) *plot.Plot {
	p := plot.New()
	p.BackgroundColor = nil
	p.X.Label.Text = strings.Join(wrap(labelText, xLabel, plotWidth-70, 1), "")
	p.Y.Label.Text = strings.Join(wrap(labelText, yLabel, height-20, 1), "")
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font = labelText.Font, smallText.Font
		axis.Label.Padding = 3
		axis.Padding = 0
		axis.Tick.Length = 4
	}
	return p
}

// gridOf draws a line at each labelled tick of the axes given.
func gridOf(p *plot.Plot, vertical, horizontal bool) painter {
	return func(c draw.Canvas, toCanvas func(x, y float64) vg.Point) {
		for _, tick := range p.X.Tick.Marker.Ticks(p.X.Min, p.X.Max) {
			if x := toCanvas(tick.Value, p.Y.Max).X; vertical && !tick.IsMinor() && tick.Value > p.X.Min {
				c.StrokeLine2(gridLine, x, c.Min.Y, x, c.Max.Y)
			}
		}
		for _, tick := range p.Y.Tick.Marker.Ticks(p.Y.Min, p.Y.Max) {
			if y := toCanvas(p.X.Max, tick.Value).Y; horizontal && !tick.IsMinor() && tick.Value > p.Y.Min {
				c.StrokeLine2(gridLine, c.Min.X, y, c.Max.X, y)
			}
		}
	}
}

// setLinear gives axis that range, with ticks at round numbers.
func setLinear(axis *plot.Axis, low, high float64) {
	if high-low <= 1e-9*math.Abs(high) {
		high = low + max(1, math.Abs(low))
	}
	step := math.Pow(10, math.Floor(math.Log10((high-low)/7)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step > 7 {
			step *= factor
		}
	}
	var ticks plot.ConstantTicks
	for i := math.Ceil(low / step); i*step <= high+step/1e6; i++ {
		ticks = append(ticks, plot.Tick{Value: min(i*step, high), Label: tickLabel(i * step)})
	}
	axis.Min = low
	axis.Max = high
	axis.Tick.Marker = ticks
}

// setLogarithmic gives axis a little more than that range, which is above zero.
func setLogarithmic(axis *plot.Axis, low, high float64) {
	decades := math.Log10(high / low)
	slack := math.Pow(10, decades/20)
	low /= slack
	high *= slack
	var ticks plot.ConstantTicks
	for power := int(math.Floor(math.Log10(low))); math.Pow10(power) <= high; power++ {
		for digit := 1; digit < 10; digit++ {
			tick := plot.Tick{Value: float64(digit) * math.Pow10(power)}
			if digit == 1 && power%(1+int(decades/8)) == 0 || decades < 3 && (digit == 2 || digit == 5) {
				tick.Label = tickLabel(tick.Value)
			}
			if tick.Value >= low && tick.Value <= high {
				ticks = append(ticks, tick)
			}
		}
	}
	axis.Min = low
	axis.Max = high
	axis.Scale = plot.LogScale{}
	axis.Tick.Marker = ticks
	axis.Label.Text += ", log scale"
}

// tickAt puts the horizontal axis's ticks at the sorted values, and labels those
// that have room.
func tickAt(axis *plot.Axis, values []float64) {
	const length = plotWidth - 70
	var ticks plot.ConstantTicks
	free := vg.Length(math.Inf(-1))
	for _, value := range values {
		tick, label := plot.Tick{Value: value}, tickLabel(value)
		if at, half := length*vg.Length(axis.Norm(value)), smallText.Width(label)/2+2; at-half > free {
			tick.Label = label
			free = at + half
		}
		ticks = append(ticks, tick)
	}
	axis.Tick.Marker = ticks
}

func tickLabel(value float64) string {
	if value == 0 {
		return "0"
	}
	return strconv.FormatFloat(value, 'g', 7, 64)
}
