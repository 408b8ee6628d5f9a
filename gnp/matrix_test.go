package gnp

import (
	"bytes"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ticplab/ticplab/internal/testenv"
)

func TestMatrixFitsOnlyWhatALiveSurveyMeasures(t *testing.T) {
	l := plane(90, 10)
	live := l.survey(t, Options{Seed: 3})
	l.seen = func(i, j int) float64 {
		if l.probed[[2]int{i, j}] {
			return l.truth(i, j)
		}
		return 900
	}
	m, err := l.matrix(t).Survey(t.Context(), Options{Seed: 3})
	if err != nil {
		t.Fatal(err)
	}
	if !reflect.DeepEqual(m.Hosts, live.Hosts) {
		t.Error("cells that a live survey does not measure changed the coordinates")
	}
	if want := 75*74 - 30*29; m.Accuracy.Pairs != want || m.Accuracy.Median < 1 {
		t.Errorf("%v; want all %d other cells, most of them wrong", m.Accuracy, want)
	}
}

func TestSavedMatrixGivesTheCoordinatesAgain(t *testing.T) {
	l := plane(150, 10).lose(func(i, j int) bool { return i == 5 || j == 5 })
	recorder := NewRecorder(l.names, l.measure)
	live, err := Survey(t.Context(), l.names, recorder.Measure, Options{})
	if err != nil {
		t.Fatal(err)
	}
	var saved bytes.Buffer
	if err := recorder.WriteMatrix(&saved); err != nil {
		t.Fatal(err)
	}
	matrix := mustRead(t, saved.String())
	m, err := matrix.Survey(t.Context(), Options{Seed: 9})
	if err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(matrix.Names, l.names) || !slices.Equal(m.Landmarks, live.Landmarks) || !slices.Equal(m.WithoutCoords(), []string{"h5"}) {
		t.Errorf("landmarks %v, were %v; without coordinates %v", m.Landmarks, live.Landmarks, m.WithoutCoords())
	}
	if !m.Accuracy.HeldOut || l.errorAt(m, 90) > 0.02 {
		t.Errorf("%v; truly %g", m.Accuracy, l.errorAt(m, 90))
	}
}

func TestMatrixProxies(t *testing.T) {
	for _, c := range []struct {
		content  string
		p        int
		want     Delegation
		warnings []string
	}{
		{"a,0,9,9\nb,2,0,9\nc,3,9,0", 1, Delegation{Proxies: []string{"a"}, Cost: 5, Members: [][]string{{"b", "c"}}}, nil},
		{"a,7,0,4\nb,0,7,5\nc,4,5,7", 1, Delegation{Proxies: []string{"a"}, Cost: 4, Members: [][]string{{"b", "c"}}}, []string{"2 cells off the diagonal are 0"}},
		{"a,b,50\nb,c,60\nd,d,0", 1, Delegation{Proxies: []string{"b"}, Cost: 110, Members: [][]string{{"a", "c"}}, Unserved: []string{"d"}}, []string{"4 of 6 pairs"}},
		{"a,b,50\nb,c,60\nd,d,0", 2, Delegation{Proxies: []string{"b", "d"}, Cost: 110, Members: [][]string{{"a", "c"}, {}}}, []string{"4 of 6 pairs"}},
	} {
		got, err := mustRead(t, c.content).Proxies(t.Context(), c.p, 1)
		if err != nil {
			t.Fatal(err)
		}
		wantWarnings(t, got.Warnings, c.warnings...)
		got.Warnings = nil
		if !reflect.DeepEqual(*got, c.want) {
			t.Errorf("%q: got %+v, want %+v", c.content, *got, c.want)
		}
	}
}

func TestPlanetLab(t *testing.T) {
	const seeds = 4
	for _, name := range []string{"planetlab490.csv", "PlanetLabData_2"} {
		matrix, err := ReadMatrixFile(testenv.Data(t, "rtt/"+name), 0)
		if err != nil {
			t.Fatal(err)
		}
		var median, p90 float64
		for seed := range uint64(seeds) {
			m, err := matrix.Survey(t.Context(), Options{Seed: seed})
			if err != nil {
				t.Fatal(err)
			}
			wantWarnings(t, m.Warnings)
			median += m.Accuracy.Median / seeds
			p90 += m.Accuracy.P90 / seeds
		}
		if len(matrix.Names) != 490 || median > 0.075 || p90 > 0.35 {
			t.Errorf("%s: %d hosts, median %g, 90th percentile %g", name, len(matrix.Names), median, p90)
		}
	}
}

func TestSeattle(t *testing.T) {
	for _, unit := range []time.Duration{0, time.Second} {
		matrix, err := ReadMatrixFile(testenv.Data(t, "rtt/SeattleData_1"), unit)
		if err != nil {
			t.Fatal(err)
		}
		m, err := matrix.Survey(t.Context(), Options{})
		if err != nil {
			t.Fatal(err)
		}
		warnings := strings.Join(m.Warnings, "\n")
		if len(m.Hosts) != 99 || !strings.Contains(warnings, "too inaccurate") || strings.Contains(warnings, "--unit s") != (unit == 0) {
			t.Errorf("unit %v: %d hosts, warnings:\n%s", unit, len(m.Hosts), warnings)
		}
	}
}
