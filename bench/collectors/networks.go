package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"github.com/ticplab/ticplab/internal/seed"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/setting"
)

const (
	packetSize = 1400
	// reportHeader is what TICP adds to the data of a packet.
	reportHeader = 13
	wireSize     = packetSize + reportHeader + protocols.DatagramOverhead
)

// interval is drawn from evenly on a logarithmic scale.
type interval struct{ low, high float64 }

func (i interval) draw(random *rand.Rand) float64 {
	return i.low * math.Pow(i.high/i.low, random.Float64())
}

func (i interval) drawCount(random *rand.Rand) int { return int(math.Round(i.draw(random))) }

// speedRange is a class of networks.
type speedRange struct {
	name          string
	collectorRate setting.Rate
	sites         interval
	// Of each site:
	mbps, queue, sources interval
	// packets is the same for all sources of a network.
	packets interval
}

var (
	delayMs = interval{1, 140}

	slow = speedRange{
		name: "slow", collectorRate: setting.Gbps, sites: interval{2, 24},
		mbps: interval{0.5, 100}, queue: interval{8, 300}, sources: interval{1, 300}, packets: interval{1, 60},
	}
	fast = speedRange{
		name: "fast", collectorRate: 10 * setting.Gbps, sites: interval{2, 24},
		mbps: interval{100, 10_000}, queue: interval{200, 4000}, sources: interval{1, 300}, packets: interval{10, 1000},
	}
	// labRange has 80 sources, and leaves the packets to each case.
	labRange = speedRange{
		name: "lab", collectorRate: setting.Gbps, sites: interval{5, 5},
		mbps: interval{20, 200}, queue: interval{30, 300}, sources: interval{16, 16}, packets: interval{1, 1},
	}
)

// site is hosts behind one bottleneck, which joins them to the collector's router.
type site struct {
	rate           setting.Rate
	delay          time.Duration // one way
	queue, sources int
}

// drawnNetwork is a star of sites, with the packets that each source has.
type drawnNetwork struct {
	name           string
	collectorRate  setting.Rate
	collectorQueue int
	sites          []site
	packets        int
}

// draw returns the nth network of a seed, which does not depend on how many are drawn.
func (r speedRange) draw(from uint64, n int) drawnNetwork {
	name := fmt.Sprintf("%s-%d-%d", r.name, from, n)
	random := seed.Rand(from, name)
	drawn := drawnNetwork{
		name: name, collectorRate: r.collectorRate, collectorQueue: fast.queue.drawCount(random), packets: r.packets.drawCount(random),
	}
	for range r.sites.drawCount(random) {
		drawn.sites = append(drawn.sites, site{
			rate:    setting.Rate(math.Round(r.mbps.draw(random)*1000)) * setting.Kbps,
			delay:   time.Duration(delayMs.draw(random)*1000) * time.Microsecond,
			queue:   r.queue.drawCount(random),
			sources: r.sources.drawCount(random),
		})
	}
	return drawn
}

func (n drawnNetwork) sources() int {
	total := 0
	for _, s := range n.sites {
		total += s.sources
	}
	return total
}

// floor is the least time for TICP's packets: the largest, over sites, of the round
// trip plus their time on its wire, or else the time of all on the collector's.
// slowest is the index of that site.
func (n drawnNetwork) floor() (floor time.Duration, slowest int) {
	for i, s := range n.sites {
		if own := 2*s.delay + s.rate.Time(int64(s.sources*n.packets*wireSize)); own > floor {
			floor = own
			slowest = i
		}
	}
	return max(floor, n.collectorRate.Time(int64(n.sources()*n.packets*wireSize))), slowest
}
