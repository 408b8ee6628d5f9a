package figure

import "testing"

func TestCloseGainsGetRoom(t *testing.T) {
	for _, c := range []struct{ least, most, minSpan, maxSpan float64 }{
		{9.25, 9.65, 0.96, 0.97},
		{9.65, 9.65, 0.96, 0.97},
		{6, 9.65, 3.65, 5},
		{2, 9.65, 9.65, 11},
	} {
		bottom, top := gainRange(c.least, c.most)
		if span := top - bottom; bottom < 0 || bottom >= c.least || top <= c.most || span < c.minSpan || span > c.maxSpan {
			t.Errorf("gains of %v to %v have an axis from %v to %v", c.least, c.most, bottom, top)
		}
	}
}

func TestSettingsOfOneProtocolShareItsColourAndNotItsMarker(t *testing.T) {
	for name, drawn := range map[string][]seriesStyle{
		"points": Scatter{Points: []ScatterPoint{{Style: 1}, {Style: 1}}}.styles(),
		"curves": Lines{Curves: true, Series: []Series{{Style: 1}, {Style: 1}, {Style: 2}}}.styles(),
	} {
		if a, b := drawn[0], drawn[1]; a.color != b.color || a.corners == b.corners && a.rotation == b.rotation {
			t.Errorf("%s are drawn as %+v", name, drawn)
		}
	}
}
