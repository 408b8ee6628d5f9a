package network

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/setting"
)

// generate takes settings as "key=value key=value".
func generate(kind, settings string, seed uint64, matrix *Matrix) (Layout, error) {
	texts := map[string]string{}
	if kind == "matrix" {
		texts[MatrixFile] = "rtt.csv"
	}
	for _, field := range strings.Fields(settings) {
		key, value, _ := strings.Cut(field, "=")
		texts[key] = value
	}
	g := Generators()[slices.IndexFunc(Generators(), func(g Generator) bool { return g.Name == kind })]
	params, err := setting.Read(g.Settings, texts)
	if err != nil {
		return Layout{}, fault.New(fault.BadInput, err)
	}
	return g.Generate(params, seed, matrix)
}

func generated(t fataler, kind, settings string, seed uint64, matrix *Matrix) *Topology {
	layout, err := generate(kind, settings, seed, matrix)
	if err != nil {
		t.Fatal(err)
	}
	return must(t, layout)
}

// matrixWithGaps lacks a-d in both directions and b-c in one. The path from a
// to c is quicker through b.
var matrixWithGaps = &Matrix{Names: []string{"a", "b", "c", "d"}, RoundTrips: [][]time.Duration{
	{0, 10 * ms, 100 * ms, -1},
	{14 * ms, 0, -1, 50 * ms},
	{100 * ms, 20 * ms, 0, 90_001},
	{0, 50 * ms, 90_001, 0},
}}

func TestTheSeedChangesLinksAndNeverHosts(t *testing.T) {
	for _, g := range Generators() {
		settings := "loss=1%"
		if g.Name == "matrix" {
			settings += " gaps=detour"
		}
		first, again, other := generated(t, g.Name, settings, 1, matrixWithGaps), generated(t, g.Name, settings, 1, matrixWithGaps), generated(t, g.Name, settings, 2, matrixWithGaps)
		if !reflect.DeepEqual(first.Layout(), again.Layout()) || reflect.DeepEqual(first.Layout(), other.Layout()) != (g.Name == "tree") {
			t.Errorf("%s does not follow its seed", g.Name)
		}
		if !slices.Equal(first.Hosts(), other.Hosts()) || first.Hosts()[0] != "h1" {
			t.Errorf("%s has the hosts %v and %v", g.Name, first.Hosts(), other.Hosts())
		}
		if !slices.ContainsFunc(first.Layout().Links, func(l Link) bool { return l.Forward.Loss == 0.01 && l.Back.Loss == 0.01 }) {
			t.Errorf("%s ignores loss", g.Name)
		}
	}
}

func TestAnySmallSettingsGiveAValidNetwork(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := rapid.SampledFrom(Generators()).Draw(t, "generator")
		given := setting.Params{MatrixFile: setting.TextValue("f"), "gaps": setting.TextValue(gapsDetour)}
		for _, s := range g.Settings {
			if low, _ := s.Parse(s.Min); s.Kind == setting.Count {
				given[s.Name] = setting.CountValue(low.Int() + rapid.IntRange(0, 4).Draw(t, s.Name))
			} else if s.Kind == setting.Duration && rapid.Bool().Draw(t, s.Name) {
				given[s.Name] = low
			}
		}
		if _, drawn := given["max_delay"]; drawn {
			given["delay"] = given["max_delay"] // a greater one is refused
		}
		params, _ := setting.Resolve(g.Settings, given)
		layout, err := g.Generate(params, rapid.Uint64().Draw(t, "seed"), matrixWithGaps)
		if err != nil {
			t.Fatal(err)
		}
		if got := len(must(t, layout).Hosts()); g.Name != "tree" && got != params["hosts"].Int() {
			t.Fatalf("%d hosts", got)
		}
	})
}

func TestImpossibleSettingsAreRefused(t *testing.T) {
	for _, c := range []struct {
		kind, settings, want string
		matrix               *Matrix
	}{
		{"tree", "depth=1000 fanout=100000", "more than 300000 routers", nil},
		{"tree", "max_delay=9ms", "below the delay of 10ms", nil},
		{"transit-stub", "stub_domains=1000 stub_nodes=1000", "the limit is 15000", nil},
		{"world", "hosts=1000000000", "at most", nil},
		{"world", "min_rate=20Mbps", "above max_rate", nil},
		{"matrix", "", `between "a" and "d"`, matrixWithGaps},
		{"matrix", "", "square", nil},
		{"matrix", "", "square", &Matrix{RoundTrips: [][]time.Duration{{0, 1}, {1}}}},
		{"matrix", "gaps=detour", "row 1 and row 2, and no third", &Matrix{RoundTrips: [][]time.Duration{{0, -1}, {-1, 0}}}},
	} {
		if _, err := generate(c.kind, c.settings, 1, c.matrix); fault.ClassOf(err) != fault.BadInput || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s %s: got %v, want %q", c.kind, c.settings, err, c.want)
		}
	}
}

func TestMatrixGivesItsRoundTrips(t *testing.T) {
	topology := generated(t, "matrix", "gaps=detour hosts=7 min_rate=2Mbps max_rate=2Mbps", 1, matrixWithGaps)
	for pair, want := range map[[2]string]time.Duration{
		{"h1", "h2"}: 12 * ms, {"h1", "h3"}: 100 * ms, {"h2", "h3"}: 20 * ms, {"h4", "h1"}: 62 * ms, {"h3", "h4"}: 90_001,
		{"h1", "h5"}: 12 * ms, {"h2", "h5"}: 90_000,
	} {
		if got := topology.RoundTrip(pair[0], pair[1]); got != want {
			t.Errorf("%v: got %v, want %v", pair, got, want)
		}
	}
	if got := topology.Bound("h1", []Load{{Host: "h2", Sends: 1e6}, {Host: "h5", Sends: 1e6}, {Host: "h3", Sends: 1e6}}); got != 8*time.Second {
		t.Errorf("two hosts of a site share no bottleneck: the bound is %v", got)
	}
}

func TestTreeIsBreadthFirst(t *testing.T) {
	for settings, hosts := range map[string]int{"": 63, "depth=6": 127, "depth=2 fanout=3": 13, "depth=4 fanout=1": 5} {
		if got := len(generated(t, "tree", settings, 1, nil).Hosts()); got != hosts {
			t.Errorf("%q gives %d hosts", settings, got)
		}
	}
	topology := generated(t, "tree", "", 1, nil)
	if got := topology.Route("h4", "h7"); !slices.Equal(got, []string{"r4", "r2", "r1", "r3", "r7"}) || topology.RoundTrip("h1", "h63") != 100*ms {
		t.Errorf("route %v, round trip %v", got, topology.RoundTrip("h1", "h63"))
	}
}

func TestTreeDrawsDelaysUpToMaxDelay(t *testing.T) {
	const settings = "depth=8 delay=2ms max_delay=10ms"
	layout := generated(t, "tree", settings, 1, nil).Layout()
	var delays []time.Duration
	for _, link := range layout.Links {
		delays = append(delays, link.Forward.Delay)
	}
	least, most := slices.Min(delays), slices.Max(delays)
	if least < 2*ms || least > 3*ms || most < 9*ms || most > 10*ms {
		t.Errorf("the delays range from %v to %v", least, most)
	}
	if !reflect.DeepEqual(layout, generated(t, "tree", settings, 1, nil).Layout()) || reflect.DeepEqual(layout, generated(t, "tree", settings, 2, nil).Layout()) {
		t.Error("the delays do not follow the seed")
	}
}

func TestTransitStubHasTheCountsOfTable1(t *testing.T) {
	topology := generated(t, "transit-stub", "", 3, nil)
	routers, domains, taken := map[byte]int{}, map[string]bool{}, map[string]bool{}
	for _, router := range topology.routerNames {
		domain, _, _ := strings.Cut(router, ".")
		routers[router[0]]++
		domains[domain] = true
	}
	for _, host := range topology.Layout().Hosts {
		taken[host.At] = host.At[0] == 's'
	}
	if routers['t'] != 5*7 || routers['s'] != 5*7*8*7 || len(domains) != 5+5*7*8 || len(taken) != 501 {
		t.Errorf("routers %v, %d domains, %d routers with hosts", routers, len(domains), len(taken))
	}
}

func TestWorldDelaysFollowTheGlobe(t *testing.T) {
	const degree = math.Pi / 180
	paris, newYork := site{latitude: 48.857 * degree, longitude: 2.352 * degree}, site{latitude: 40.713 * degree, longitude: -74.006 * degree}
	if km := paris.distance(newYork); math.Abs(km-5837) > 5 {
		t.Errorf("Paris is %v km from New York", km)
	}
	topology := generated(t, "world", "", 1, nil)
	for host, limits := range map[string][2]time.Duration{"h5": {4 * ms, 55 * ms}, "h2": {70 * ms, 150 * ms}, "h10": {210 * ms, 300 * ms}} {
		if got := topology.RoundTrip("h1", host); got < limits[0] || got > limits[1] {
			t.Errorf("%s is %v from Europe", host, got)
		}
	}
	for _, l := range topology.Layout().Links {
		if rate := l.Forward.Rate; l.From == "site1" && rate != 100e6 || l.From != "site1" && l.From[0] == 's' && (rate < 1e6 || rate > 10e6) {
			t.Errorf("%s has the rate %v", l.From, rate)
		}
	}
}
