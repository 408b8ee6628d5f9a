package network

import (
	"math"
	"math/rand/v2"
	"strconv"
	"time"

	"github.com/ticplab/ticplab/internal/seed"
	"github.com/ticplab/ticplab/setting"
)

const (
	earthRadius = 6371 // km
	fibreSpeed  = 200  // km a millisecond
)

// region is where sites are drawn, in degrees.
type region struct{ south, north, west, east float64 }

// regions are the parts of the world with most research hosts. One that is
// listed twice gets twice the sites.
var regions = []region{
	{40, 56, -5, 22},     // Europe
	{32, 45, -90, -71},   // eastern North America
	{23, 40, 113, 140},   // East Asia
	{33, 49, -123, -112}, // western North America
	{40, 56, -5, 22},     // Europe
	{32, 45, -90, -71},   // eastern North America
	{-35, -20, -60, -44}, // South America
	{40, 56, -5, 22},     // Europe
	{1, 28, 73, 104},     // South and South-East Asia
	{-38, -27, 144, 153}, // Australia
}

func worldGenerator() Generator {
	return Generator{
		Name: "world",
		Settings: append([]setting.Setting{
			countSetting("hosts", hostsHelp, "50", "2", maxHosts),
			countSetting("sites", "the number of sites, at most one for each host; h1 is alone at the first site", "12", "2", strconv.Itoa(maxSites)),
			{Name: "stretch", Help: "the ratio of fibre length to great-circle distance", Kind: setting.Number, Default: "1.5", Min: "1", Max: "100"},
			delaySetting("access_delay", "the mean one-way delay from a site to the backbone", "2ms"),
		}, siteSettings()...),
		Generate:        generateWorld,
		Bottlenecks:     siteBottlenecks,
		BottleneckRates: siteRates(),
	}
}

type site struct {
	latitude, longitude float64 // radians
	access              time.Duration
}

func generateWorld(params setting.Params, rootSeed uint64, _ *Matrix) (Layout, error) {
	random := seed.Rand(rootSeed, "world")
	hosts, stretch := params["hosts"].Int(), params["stretch"].Float()
	sites := make([]site, min(params["sites"].Int(), hosts))
	for i := range sites {
		r := regions[i%len(regions)]
		sites[i] = site{angle(random, r.south, r.north), angle(random, r.west, r.east), randomDelay(random, params["access_delay"].Duration())}
	}
	return siteLayout(params, rootSeed, hosts, len(sites), func(a, b int) time.Duration {
		// Whole microseconds hide how processors differ in the last bit of a sine.
		fibre := time.Duration(math.Round(sites[a].distance(sites[b])*stretch/fibreSpeed*1e3)) * time.Microsecond
		return 2 * (sites[a].access + fibre + sites[b].access)
	})
}

func angle(random *rand.Rand, low, high float64) float64 {
	return (low + (high-low)*random.Float64()) * math.Pi / 180
}

// distance is the great circle in km, by the haversine formula.
func (s site) distance(other site) float64 {
	north, east := math.Sin((other.latitude-s.latitude)/2), math.Sin((other.longitude-s.longitude)/2)
	return 2 * earthRadius * math.Asin(min(1, math.Sqrt(north*north+math.Cos(s.latitude)*math.Cos(other.latitude)*east*east)))
}
