package network

import (
	"fmt"
	"math"
	"time"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/seed"
	"github.com/ticplab/ticplab/setting"
)

// maxSites bounds a full mesh at two million links.
const maxSites = 2000

// lanDelay is between a host and its site's router, so that hosts of one site
// do not have an RTT of 0, for which the relative error is undefined.
const lanDelay = 50 * time.Microsecond

func siteSettings() []setting.Setting {
	return []setting.Setting{
		rateSetting("min_rate", "the lower limit of each site's bottleneck rate, which is drawn log-uniformly", "1Mbps"),
		rateSetting("max_rate", "the upper limit of each site's bottleneck rate", "10Mbps"),
		rateSetting("collector_rate", "the rate of the bottleneck at the site of h1", "100Mbps"),
		queueSetting("queue", "each site's bottleneck", "50"),
		lossSetting("each site's bottleneck; a path between two sites crosses two bottlenecks"),
	}
}

func siteRates() []string { return []string{"min_rate", "max_rate"} }

// siteBottlenecks are the only links of a siteLayout that have a rate.
func siteBottlenecks(layout Layout) []Bottleneck {
	var found []Bottleneck
	for i, link := range layout.Links {
		if link.Forward.Rate != 0 {
			found = append(found, Bottleneck{Link: i, OfCollector: link.From == layout.Hosts[0].At})
		}
	}
	return found
}

// siteLayout gives h1 the first site, and has the other hosts take the other
// sites in turn. Each site reaches a point of presence through its bottleneck,
// and those points form a full mesh without a rate limit, so that hosts of
// sites a < b are exactly roundTrip(a, b) apart.
func siteLayout(params setting.Params, rootSeed uint64, hosts, sites int, roundTrip func(a, b int) time.Duration) (Layout, error) {
	low, high := params["min_rate"].Rate(), params["max_rate"].Rate()
	if low > high {
		return Layout{}, fault.Input(fmt.Sprintf("min_rate is %v, which is above max_rate, %v", low, high)).
			WithHint("lower min_rate, or raise max_rate")
	}
	random := seed.Rand(rootSeed, "rates")
	layout := Layout{Links: make([]Link, 0, sites*(sites+1)/2), Hosts: make([]Host, hosts)}
	routers, pops := make([]string, sites), make([]string, sites)
	lan := Wire{Delay: lanDelay}
	for i := range sites {
		// Log-uniform, since access rates differ by factors.
		drawn := float64(low) * math.Pow(float64(high/low), random.Float64())
		rate := min(max(setting.Rate(math.Round(drawn/1e3)*1e3), low), high)
		if i == 0 {
			rate = params["collector_rate"].Rate()
		}
		routers[i] = name("site", i)
		pops[i] = name("pop", i)
		layout.join(routers[i], pops[i], Wire{Rate: rate, Queue: params["queue"].Int(), Loss: params["loss"].Float()})
		for j := range i {
			lan.Delay = min(lan.Delay, roundTrip(j, i)/4)
		}
	}
	for i := range sites {
		for j := range i {
			rest := roundTrip(j, i) - 4*lan.Delay
			layout.Links = append(layout.Links, Link{From: pops[j], To: pops[i], Forward: Wire{Delay: rest / 2}, Back: Wire{Delay: rest - rest/2}})
		}
	}
	for i := range hosts {
		siteIndex := 0
		if i > 0 {
			siteIndex = 1 + (i-1)%(sites-1)
		}
		layout.Hosts[i] = Host{Name: hostName(i), At: routers[siteIndex], Up: lan, Down: lan}
	}
	return layout, nil
}
