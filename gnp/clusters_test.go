package gnp

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestClusters(t *testing.T) {
	m := &Map{Hosts: []Host{
		{Name: "hub", Coords: []float64{100, 100}},
		{Name: "far", Coords: []float64{0, 100}},
		{Name: "lost"},
		{Name: "corner", Coords: []float64{150, 150}},
		{Name: "south", Coords: []float64{100, 74}},
		{Name: "edge", Coords: []float64{76, 124}},
		{Name: "north", Coords: []float64{110, 170}},
		{Name: "close", Coords: []float64{101, 99}, Height: 500},
		{Name: "east", Coords: []float64{126, 100}},
		{Name: "unasked", Coords: []float64{100, 100}},
	}}
	sources := []string{"far", "lost", "corner", "south", "edge", "north", "close", "east"}
	for side, want := range map[time.Duration]string{
		50 * time.Millisecond: "[[edge close] [east] [north] [south] [corner] [far] [lost]]",
		time.Hour:             "[[far corner south edge north close east] [lost]]",
	} {
		if got, err := m.Clusters("hub", sources, side); err != nil || fmt.Sprint(got) != want {
			t.Errorf("side %v: got %v, %v; want %s", side, got, err, want)
		}
	}
	for _, c := range []struct {
		collector, source string
		side              time.Duration
	}{{"hub", "east", 0}, {"lost", "east", 1}, {"x", "east", 1}, {"hub", "x", 1}} {
		if _, err := m.Clusters(c.collector, []string{c.source}, c.side); err == nil {
			t.Errorf("%v: no error", c)
		}
	}
}

func TestClustersAreSquaresNearestFirst(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m, side := &Map{}, float64(rapid.IntRange(1, 300).Draw(t, "side"))
		var names []string
		for i, coords := range rapid.SliceOfN(rapid.SliceOfN(rapid.Float64Range(-200, 200), 2, 2), 1, 60).Draw(t, "coords") {
			names = append(names, fmt.Sprintf("h%02d", i))
			m.Hosts = append(m.Hosts, Host{Name: names[i], Coords: coords})
		}
		clusters, err := m.Clusters(names[0], names, duration(side))
		if err != nil || !slices.Equal(slices.Sorted(slices.Values(slices.Concat(clusters...))), names) {
			t.Fatalf("%v, %v", clusters, err)
		}
		squareOf := func(name string) [2]float64 {
			at, hub := m.Hosts[slices.Index(names, name)].Coords, m.Hosts[0].Coords
			return [2]float64{math.Round((at[0] - hub[0]) / side), math.Round((at[1] - hub[1]) / side)}
		}
		seen, last := map[[2]float64]bool{}, 0.0
		for _, cluster := range clusters {
			at := squareOf(cluster[0])
			elsewhere := slices.ContainsFunc(cluster, func(name string) bool { return squareOf(name) != at })
			if seen[at] || elsewhere || !slices.IsSorted(cluster) || at[0]*at[0]+at[1]*at[1] < last {
				t.Fatalf("cluster %v at %v in %v", cluster, at, clusters)
			}
			seen[at] = true
			last = at[0]*at[0] + at[1]*at[1]
		}
	})
}

func TestBinsFindSitesOfAStar(t *testing.T) {
	// h0 is at the core, and the others are at five sites.
	delay := func(i int) float64 { return []float64{100, 20, 80, 40, 60}[i%5] * float64(min(i, 1)) }
	l := newLayout(101, func(i, j int) float64 {
		if i%5 == j%5 && min(i, j) > 0 {
			return 2
		}
		return 2 + delay(i) + delay(j)
	})
	m := l.lose(func(i, j int) bool { return i == 77 && j == 1 }).survey(t, Options{LandmarkNames: l.names[1:11]})
	bins, err := m.Bins("h0", l.names[1:])
	if err != nil {
		t.Fatal(err)
	}
	var firsts []string
	for _, bin := range bins {
		firsts = append(firsts, bin[0])
		if len(bin) != 20 {
			t.Errorf("bin %v is not one site", bin)
		}
	}
	if want := []string{"h1", "h3", "h4", "h2", "h5"}; !slices.Equal(firsts, want) {
		t.Errorf("bins start with %v, want %v", firsts, want)
	}
}

func TestProxiesOnCoordinates(t *testing.T) {
	m := &Map{Hosts: []Host{{Name: "lost"}, {Name: "slow", Coords: []float64{10}, Height: 30}}}
	for _, x := range []float64{0, 10, 20, 100, 110, 125, 900} {
		m.Hosts = append(m.Hosts, Host{Name: fmt.Sprint("x", x), Coords: []float64{x}, Height: 1})
	}
	hosts := []string{"x125", "x110", "x100", "lost", "slow", "x0", "x10", "x20"}
	d, err := m.Proxies(t.Context(), hosts, 2, 1)
	if want := "&{[x110 x10] 84 [[x125 x100] [slow x0 x20]] [lost] []}"; err != nil || fmt.Sprint(d) != want {
		t.Errorf("got %v, %v; want %s", d, err, want)
	}
	for _, p := range []int{0, 8} {
		if _, err := m.Proxies(t.Context(), hosts, p, 1); err == nil {
			t.Errorf("%d proxies among 7 hosts with coordinates", p)
		}
	}
}

func TestBinsOfScatteredHostsAreNeighbourhoods(t *testing.T) {
	l := plane(41, 0)
	bins, err := l.survey(t, Options{}).Bins(l.names[0], l.names[1:])
	if err != nil || len(bins) < 4 || len(bins) > 13 {
		t.Errorf("40 sources are in %d bins: %v", len(bins), err)
	}
}

func TestBinsOfTheFiveBinNetwork(t *testing.T) {
	delays := []float64{10, 20, 40, 60, 80, 100}
	l := newLayout(len(delays), func(i, j int) float64 { return 2 * (delays[i] + delays[j]) })
	bins, err := l.survey(t, Options{}).Bins("h0", l.names[1:])
	if want := "[[h1] [h2] [h3] [h4] [h5]]"; err != nil || fmt.Sprint(bins) != want {
		t.Errorf("got %v, %v; want %s", bins, err, want)
	}
}
