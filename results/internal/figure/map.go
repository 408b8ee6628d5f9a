package figure

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Position is a position in milliseconds.
type Position struct{ X, Y float64 }

// Map is a plot of hosts in a plane, with both axes to one scale.
type Map struct {
	Hosts, Landmarks, Proxies []Position
	// Collector may be nil. With a Side, it is the centre of the first cluster.
	Collector *Position
	Side      float64
}

const mapHeight vg.Length = 270

// layer is the places that have one symbol.
type layer struct {
	legendEntry
	positions []Position
}

func (m Map) layout() layout {
	m.Hosts = slices.DeleteFunc(slices.Clone(m.Hosts), Position.undrawable)
	layers := []layer{
		{legendEntry{"landmark", func(c draw.Canvas, at vg.Point) { seriesStyle{color: green, corners: 3}.ring(c, at, 5.5) }}, m.Landmarks},
		{legendEntry{"proxy", func(c draw.Canvas, at vg.Point) { styleOf(0).ring(c, at, 5) }}, m.Proxies},
	}
	if m.Collector != nil {
		diamond := seriesStyle{color: color.NRGBA{A: 0xff}, corners: 4}
		layers = append(layers, layer{legendEntry{"collector", func(c draw.Canvas, at vg.Point) { diamond.mark(c, at, 3.4, false) }}, []Position{*m.Collector}})
	}
	s := layout{bodyHeight: mapHeight}
	s.legend = []legendEntry{{"hosts", func(c draw.Canvas, at vg.Point) { hostDot(c, at, 2) }}}
	all := slices.Clone(m.Hosts)
	for i, l := range layers {
		layers[i].positions = slices.DeleteFunc(slices.Clone(l.positions), Position.undrawable)
		all = append(all, layers[i].positions...)
		if len(layers[i].positions) > 0 {
			s.legend = append(s.legend, l.legendEntry)
		}
	}
	squares := m.squares(all)
	if len(squares) > 0 {
		s.legend = append(s.legend, legendEntry{"cluster", func(c draw.Canvas, at vg.Point) {
			clusterBox(c, at.Sub(vg.Point{X: 5, Y: 5}), at.Add(vg.Point{X: 5, Y: 5}))
		}})
	}
	p := newPlot("first coordinate (ms)", "second coordinate (ms)", mapHeight)
	p.Add(painter(func(c draw.Canvas, toCanvas func(x, y float64) vg.Point) {
		within := func(x, y float64) vg.Point {
			return toCanvas(max(p.X.Min, min(p.X.Max, x)), max(p.Y.Min, min(p.Y.Max, y)))
		}
		for _, centre := range squares {
			clusterBox(c, within(centre.X-m.Side/2, centre.Y-m.Side/2), within(centre.X+m.Side/2, centre.Y+m.Side/2))
		}
		crowds, sizes := crowded(m.Hosts)
		for i, at := range crowds {
			hostDot(c, toCanvas(at.X, at.Y), sizes[i])
		}
		for _, l := range layers {
			for _, at := range l.positions {
				l.symbol(c, toCanvas(at.X, at.Y))
			}
		}
	}))
	s.body = func(c draw.Canvas) {
		centre, extent := bounds(all)
		// The labels of the ticks decide the room for the data, which decides the ticks.
		available := c.Size()
		for range 3 {
			perPoint := 1.15 * max(extent.X/float64(available.X), extent.Y/float64(available.Y))
			halfX, halfY := perPoint*float64(available.X)/2, perPoint*float64(available.Y)/2
			setLinear(&p.X, centre.X-halfX, centre.X+halfX)
			setLinear(&p.Y, centre.Y-halfY, centre.Y+halfY)
			available = p.DataCanvas(c).Size()
		}
		p.Draw(c)
	}
	return s
}

func clusterBox(c draw.Canvas, from, to vg.Point) {
	box(c, from, to, color.Gray{0xf2}, color.Gray{0xb0})
}

// squares returns the centres of the clusters that hold a place.
func (m Map) squares(positions []Position) []Position {
	if m.Collector == nil || m.Side <= 0 || !drawable(m.Collector.X, m.Collector.Y, m.Side) {
		return nil
	}
	snap := func(v, origin float64) float64 { return origin + m.Side*math.Round((v-origin)/m.Side) }
	var centres []Position
	seen := map[Position]bool{}
	for _, p := range positions {
		if centre := (Position{snap(p.X, m.Collector.X), snap(p.Y, m.Collector.Y)}); !seen[centre] {
			centres = append(centres, centre)
			seen[centre] = true
		}
	}
	return centres
}

func bounds(positions []Position) (centre, extent Position) {
	var low, high Position
	for i, p := range positions {
		if i == 0 {
			low, high = p, p
		}
		low = Position{min(low.X, p.X), min(low.Y, p.Y)}
		high = Position{max(high.X, p.X), max(high.Y, p.Y)}
	}
	const least = 0.01
	return Position{(low.X + high.X) / 2, (low.Y + high.Y) / 2}, Position{max(high.X-low.X, least), max(high.Y-low.Y, least)}
}

// crowded gathers the places that would cover each other. That also bounds a
// file's size.
func crowded(positions []Position) (firsts []Position, sizes []int) {
	_, extent := bounds(positions)
	step, index := max(extent.X, extent.Y)/100, map[Position]int{}
	for _, p := range positions {
		cell := Position{math.Round(p.X / step), math.Round(p.Y / step)}
		if _, seen := index[cell]; !seen {
			index[cell] = len(firsts)
			firsts = append(firsts, p)
			sizes = append(sizes, 0)
		}
		sizes[index[cell]]++
	}
	return firsts, sizes
}

func hostDot(c draw.Canvas, at vg.Point, hosts int) {
	seriesStyle{color: blue, corners: 10}.mark(c, at, min(1.3*vg.Length(math.Sqrt(float64(hosts))), 4), false)
}

func (p Position) undrawable() bool { return !drawable(p.X, p.Y) }
