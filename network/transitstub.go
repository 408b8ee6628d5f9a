package network

import (
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/seed"
	"github.com/ticplab/ticplab/setting"
)

// maxMeshedRouters keeps the routing tables, which grow with its square, below 1 GB.
const maxMeshedRouters = 15_000

// A router is named after its domain and its number there, as t2.5 or s14.1.
const (
	transitPrefix = "t"
	stubPrefix    = "s"
)

// The four counts are Table 1 of Sbai and Barakat (2008), which draws 500
// sources and a collector. Our copy lacks the start of its simulation set-up, so
// the rates, delays and queues are ours.
func transitStubGenerator() Generator {
	return Generator{
		Name: "transit-stub",
		Settings: []setting.Setting{
			countSetting("hosts", hostsHelp, "501", "2", maxHosts),
			countSetting("transit_domains", "the number of transit domains (T)", "5", "1", "50"),
			countSetting("transit_nodes", "the mean number of routers in a transit domain (Nt)", "7", "1", "50"),
			countSetting("stub_domains", "the number of stub domains at each transit router (K)", "8", "1", "1000"),
			countSetting("stub_nodes", "the mean number of routers in a stub domain (Ns)", "7", "1", "1000"),
			rateSetting("transit_rate", "the rate of each link between transit routers", "10Mbps"),
			rateSetting("uplink_rate", "the rate of each uplink, which joins a stub domain to its transit router", "2Mbps"),
			rateSetting("stub_rate", "the rate of each link within a stub domain", "10Mbps"),
			rateSetting("collector_rate", "the rate that replaces uplink_rate and stub_rate for the stub domain of h1", "100Mbps"),
			delaySetting("backbone_delay", "the mean one-way delay of a link between transit domains", "30ms"),
			delaySetting("transit_delay", "the mean one-way delay of a link within a transit domain", "10ms"),
			delaySetting("uplink_delay", "the mean one-way delay of a stub domain's uplink", "5ms"),
			delaySetting("stub_delay", "the mean one-way delay of a link within a stub domain", "1ms"),
			queueSetting("queue", "each link", "50"),
			lossSetting("each stub domain's uplink"),
		},
		Generate:        generateTransitStub,
		Bottlenecks:     uplinks,
		BottleneckRates: []string{"uplink_rate"},
	}
}

// transitStub is a layout under construction, after Zegura, Calvert and
// Bhattacharjee (1996).
type transitStub struct {
	Layout
	params setting.Params
	random *rand.Rand
}

func generateTransitStub(params setting.Params, rootSeed uint64, _ *Matrix) (Layout, error) {
	transitRouters := params["transit_domains"].Int() * params["transit_nodes"].Int()
	stubsEach, stubSize := params["stub_domains"].Int(), params["stub_nodes"].Int()
	if routers := int64(transitRouters) * int64(1+stubsEach*stubSize); routers > maxMeshedRouters {
		return Layout{}, fault.Input(fmt.Sprintf("this transit-stub network has %d routers, but the limit is %d", routers, maxMeshedRouters)).
			WithHint("lower stub_domains or stub_nodes; hosts can share routers")
	}
	g := &transitStub{params: params, random: seed.Rand(rootSeed, "transit-stub")}
	transit := g.backbone()
	attachments := assignRouters(seed.Rand(rootSeed, "hosts"), params["hosts"].Int(), transitRouters*stubsEach*stubSize)
	var stubRouters []string
	for i, size := range g.sizes(transitRouters*stubsEach, stubSize) {
		inner, outer := params["stub_rate"].Rate(), params["uplink_rate"].Rate()
		if first := len(stubRouters); first <= attachments[0] && attachments[0] < first+size {
			inner = params["collector_rate"].Rate()
			outer = params["collector_rate"].Rate()
		}
		routers := g.domain(name(stubPrefix, i), size, inner, "stub_delay")
		uplink := g.wire(outer, "uplink_delay")
		uplink.Loss = params["loss"].Float()
		g.join(transit[i/stubsEach], routers[0], uplink)
		stubRouters = append(stubRouters, routers...)
	}
	for i, attachment := range attachments {
		g.Hosts = append(g.Hosts, Host{Name: hostName(i), At: stubRouters[attachment]})
	}
	return g.Layout, nil
}

// uplinks are the links from a transit domain to a stub domain.
func uplinks(layout Layout) []Bottleneck {
	collectorDomain, _, _ := strings.Cut(layout.Hosts[0].At, ".")
	var found []Bottleneck
	for i, link := range layout.Links {
		domain, _, _ := strings.Cut(link.To, ".")
		if strings.HasPrefix(link.From, transitPrefix) && strings.HasPrefix(domain, stubPrefix) {
			found = append(found, Bottleneck{Link: i, OfCollector: domain == collectorDomain})
		}
	}
	return found
}

// backbone adds the transit domains, and returns their routers.
func (g *transitStub) backbone() []string {
	rate := g.params["transit_rate"].Rate()
	var domains [][]string
	var routers []string
	for i, size := range g.sizes(g.params["transit_domains"].Int(), g.params["transit_nodes"].Int()) {
		domains = append(domains, g.domain(name(transitPrefix, i), size, rate, "transit_delay"))
		routers = append(routers, domains[i]...)
	}
	g.connect(len(domains), func(a, b int) {
		from, to := domains[a], domains[b]
		g.join(from[g.random.IntN(len(from))], to[g.random.IntN(len(to))], g.wire(rate, "backbone_delay"))
	})
	return routers
}

// domain adds connected routers, and returns them.
func (g *transitStub) domain(prefix string, size int, rate setting.Rate, delayKey string) []string {
	routers := make([]string, size)
	for i := range routers {
		routers[i] = name(prefix+".", i)
	}
	g.connect(size, func(a, b int) { g.join(routers[a], routers[b], g.wire(rate, delayKey)) })
	return routers
}

// connect links n routers or domains: each to a random earlier one, and half of them to a second.
func (g *transitStub) connect(n int, link func(a, b int)) {
	for i := 1; i < n; i++ {
		first := g.random.IntN(i)
		link(first, i)
		if i > 1 && g.random.IntN(2) == 0 {
			link((first+1+g.random.IntN(i-1))%i, i)
		}
	}
}

// sizes returns n random sizes of at least 1, with exactly the given mean.
func (g *transitStub) sizes(n, mean int) []int {
	sizes := make([]int, n)
	for i := range sizes {
		sizes[i]++
		for range mean - 1 {
			sizes[g.random.IntN(n)]++
		}
	}
	return sizes
}

func (g *transitStub) wire(rate setting.Rate, delayKey string) Wire {
	return Wire{Rate: rate, Delay: randomDelay(g.random, g.params[delayKey].Duration()), Queue: g.params["queue"].Int()}
}
