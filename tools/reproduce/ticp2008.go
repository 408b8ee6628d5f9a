package main

import (
	"math"

	"github.com/ticplab/ticplab/results"
)

var ticp2008Claims = []claim{
	{"ticp08-fig2", ticpRoundTrips},
	{"ticp08-fig6", ticpOrder},
	{"ticp08-fig7-convex", ticpWindowOptimum},
	{"ticp08-fig7-reached", ticpReachesOptimum},
	{"ticp08-fig8-huge", ticpHugeClusters},
	{"ticp08-fig8-optimum", ticpClusterOptimum},
	{"ticp08-fig9", ticpClusterSizeBySources},
	{"ticp08-fig10-large", ticpWorldLargeClusters},
	{"ticp08-fig10-small", ticpWorldSmallClusters},
	{"ticp08-fig10-linear", ticpWorldLinear},
	{"ticp08-fig11", ticpWorldBestSize},
	{"ticp08-fig12", ticpLinearInPackets},
	{"ticp08-fig13-small", ticpBestConnections},
	{"ticp08-fig13-beats", ticpBeatsEveryTCP},
	{"ticp08-fig13-order", ticpAgainstTCPInRandomOrder},
	{"ticp08-fig14-few", ticpFewPackets},
	{"ticp08-fig14-many", ticpManyPackets},
	{"ticp08-fig15", ticpProxies},
	{"ticp08-fig15-load", ticpProxiesByLoad},
	{"ticp08-fig16", ticpProxiesOfFewSources},
	{"ticp08-fig17", ticpProxiesBySources},
	{"ticp08-readings", ticpReadingsTable},
	{"ticp08-networks", ticpNetworksTable},
}

func ticpRoundTrips(s *simulator) outcome {
	distance := func(t results.Trial) float64 {
		values := map[string][]float64{}
		for _, trace := range t.Traces {
			values[trace.Name] = trace.Values
		}
		sum := 0.0
		for i, rtt := range values["rtt"] {
			sum += math.Abs(rtt - values["srtt"][i])
		}
		return sum / float64(len(values["rtt"]))
	}
	run := s.suite("ticp2008-rtt")
	clusters := run.cell("estimate", "ticp", "order=clusters").of(distance)
	random := run.cell("estimate", "ticp", "order=random").of(distance)
	return judged(holds, clusters.below(random) && 2*clusters.median() < random.median(), clusters, random)
}

// Each reading of the papers selects a cell where a suite sweeps the first timer and the retransmission rule.
var (
	ticpDefaultReading = []string{"first_timer=3s", "repeat_after=deadline"}
	ticpReadings       = [][]string{
		ticpDefaultReading,
		{"first_timer=500ms", "repeat_after=deadline"},
		{"first_timer=3s", "repeat_after=round"},
	}
)

func ticpInOrder(s *simulator, order string, reading []string) sample {
	return s.suite("ticp2008-order").cell("order", "ticp", append([]string{"order=" + order}, reading...)...).duration()
}

func ticpWindows(s *simulator, reading []string) durationSweep {
	return s.suite("ticp2008-order").sweepDurations("windows", "fixed-window", "window", "10 20 50 60 75 100 150 200 300 500", reading...)
}

// percentSaved is how much shorter s is than other, repeat by repeat.
func (s sample) percentSaved(other sample) sample {
	saved := s.over(other)
	for repeat, ratio := range saved {
		saved[repeat] = 100 * (1 - ratio)
	}
	return saved
}

func ticpOrder(s *simulator) outcome {
	clusters, random := ticpInOrder(s, "clusters", ticpDefaultReading), ticpInOrder(s, "random", ticpDefaultReading)
	saved := clusters.percentSaved(random)
	return judged(holds, clusters.below(random) && math.Abs(saved.median()-30) < 10, saved)
}

func ticpWindowOptimum(s *simulator) outcome {
	windows := ticpWindows(s, ticpDefaultReading)
	return judged(holds, windows.hasInnerOptimum(), word(windows.best()), windows.at(windows.best()), windows.at("10"), windows.at("500"))
}

func ticpReachesOptimum(s *simulator) outcome {
	reached := true
	for _, reading := range ticpReadings {
		ticp := s.suite("ticp2008-order").cell("windows", "ticp", reading...).duration()
		reached = reached && ticp.over(ticpWindows(s, reading).leastOfEachRepeat()).median() <= 1
	}
	return judged(holds, reached)
}

func ticpClusterSizes(run *suiteRun, experiment string, params ...string) durationSweep {
	return run.sweepDurations(experiment, "ticp", "cluster_size", "1ms 10ms 25ms 50ms 100ms 200ms 400ms 1s", params...)
}

func ticpHugeClusters(s *simulator) outcome {
	sizes := ticpClusterSizes(s.suite("ticp2008-clusters"), "cluster-size", "network.stub_domains=8")
	return judged(holds, sizes.at("50ms").below(sizes.at("1s")), sizes.at("1s"), sizes.at("50ms"))
}

func ticpClusterOptimum(s *simulator) outcome {
	sizes := ticpClusterSizes(s.suite("ticp2008-clusters"), "sharing", "network.sites=40")
	return judged(holds, sizes.hasInnerOptimum(), sizes.at("1ms"), sizes.at("100ms"), sizes.at("1s"))
}

func ticpClusterSizeBySources(s *simulator) outcome {
	run := s.suite("ticp2008-clusters")
	few, many := ticpClusterSizes(run, "sources", "sources=300"), ticpClusterSizes(run, "sources", "sources=700")
	return judged(notReproduced, many.index(many.best()) >= few.index(few.best()), word(few.best()), word(many.best()))
}

func ticpWorldLargeClusters(s *simulator) outcome {
	sizes := ticpClusterSizes(s.suite("ticp2008-planetlab"), "cluster-size", "sources=400")
	return judged(holds, sizes.at("100ms").below(sizes.at("1s")), sizes.at("1s"), sizes.at("100ms"))
}

func ticpWorldSmallClusters(s *simulator) outcome {
	sizes := ticpClusterSizes(s.suite("ticp2008-planetlab"), "cluster-size", "sources=400")
	return judged(holds, sizes.at("100ms").below(sizes.at("1ms")), sizes.at("1ms"))
}

// leastStraightness is the R² from which a curve counts as almost linear.
const leastStraightness = 0.95

func ticpWorldLinear(s *simulator) outcome {
	sources := s.suite("ticp2008-planetlab").sweepDurations("cluster-size", "ticp", "sources", "50 100 200 300 400", "cluster_size=100ms")
	return judged(holds, sources.straightness() >= leastStraightness && sources.at("50").below(sources.at("400")),
		sources.at("50"), sources.at("200"), rounded(sources.straightness(), 2))
}

func ticpWorldBestSize(s *simulator) outcome {
	sizes := func(sources string) durationSweep {
		return ticpClusterSizes(s.suite("ticp2008-planetlab"), "cluster-size", "sources="+sources)
	}
	few, most := sizes("50"), sizes("400")
	falls := few.best() == "200ms" && few.worse("100ms")
	return judged(holds, falls && sizes("300").best() == "100ms" && most.best() == "100ms",
		word(few.best()), word(most.best()), few.at("200ms").percentSaved(few.at("100ms")))
}

func ticpLinearInPackets(s *simulator) outcome {
	var packets durationSweep
	least := 1.0
	for _, count := range []string{"50", "100", "150"} {
		packets = s.suite("ticp2008-packets").sweepDurations("packets", "ticp", "packets", "100 200 400", "sources="+count)
		least = min(least, packets.straightness())
	}
	return judged(holds, least >= leastStraightness, packets.at("100"), packets.at("200"), packets.at("400"), rounded(least, 2))
}

// ticpAgainstTCP returns the durations of an experiment of Fig. 13.
func ticpAgainstTCP(s *simulator, experiment, cc string) (ticp sample, tcp durationSweep) {
	connections := map[string]string{
		"connections": "5 10 20 50 100 200 500",
		"slow-links":  "2 5 10 20 50 200",
		"fast-core":   "5 50 200 500",
	}
	run := s.suite("ticp2008-tcp")
	return run.cell(experiment, "ticp").duration(), run.sweepDurations(experiment, "tcp", "connections", connections[experiment], "cc="+cc)
}

func ticpBestConnections(s *simulator) outcome {
	_, slow := ticpAgainstTCP(s, "slow-links", "newreno")
	_, usual := ticpAgainstTCP(s, "connections", "newreno")
	_, fast := ticpAgainstTCP(s, "fast-core", "newreno")
	return judged(partly, slow.hasInnerOptimum() && sweptNumber(slow.best()) <= 20 && usual.worse("20") && fast.worse("50"),
		word(slow.best()), word(usual.best()), word(fast.best()))
}

func ticpBeatsEveryTCP(s *simulator) outcome {
	ratios := map[string]sample{}
	for _, experiment := range []string{"slow-links", "connections", "fast-core"} {
		ticp, tcp := ticpAgainstTCP(s, experiment, "newreno")
		ratios[experiment] = ticp.over(tcp.at(tcp.best()))
	}
	ticp, tcp := ticpAgainstTCP(s, "slow-links", "newreno")
	unbeatenOnSlowLinks := ticp.median() < tcp.at(tcp.best()).median()
	ticp, tcp = ticpAgainstTCP(s, "fast-core", "newreno")
	beatsFewOnFastCore := ticp.below(tcp.at("5")) && ticp.below(tcp.at("50"))
	return judged(partly, unbeatenOnSlowLinks && beatsFewOnFastCore && ratios["connections"].median() > 1,
		ratios["slow-links"], ratios["connections"], ratios["fast-core"])
}

func ticpAgainstTCPInRandomOrder(s *simulator) outcome {
	run := s.suite("ticp2008-tcp")
	ticp := run.cell("random-order", "ticp").duration()
	matched := run.cell("random-order", "tcp", "connections=50", "segment_size=948").duration()
	full := run.cell("random-order", "tcp", "connections=50", "segment_size=1448").duration()
	return judged(notReproduced, matched.below(ticp), ticp, matched, full)
}

// ticpGain is how many times as long as TICP the parallel TCP of Fig. 14 takes.
func ticpGain(s *simulator, transitRate, cc, packets, connections string) sample {
	run := s.suite("ticp2008-tcp")
	rate, load := "network.transit_rate="+transitRate, "packets="+packets
	return run.cell("packets", "tcp", rate, load, "cc="+cc, "connections="+connections).duration().over(run.cell("packets", "ticp", rate, load).duration())
}

func ticpFewPackets(s *simulator) outcome {
	run := s.suite("ticp2008-tcp")
	five, fifty := ticpGain(s, "10Mbps", "newreno", "1", "5"), ticpGain(s, "10Mbps", "newreno", "1", "50")
	many := run.cell("one-packet", "tcp", "connections=200").duration().over(run.cell("one-packet", "ticp").duration())
	hundred := ticpGain(s, "10Mbps", "newreno", "100", "50")
	return judged(partly, five.median() >= 10 && fifty.median() > 3 && hundred.median() < 1, five, fifty, many, hundred)
}

func ticpManyPackets(s *simulator) outcome {
	five, fifty := ticpGain(s, "10Mbps", "newreno", "1000", "5"), ticpGain(s, "10Mbps", "newreno", "1000", "50")
	// A factor of two is small on the figure's logarithmic axes, and beside the gain for one packet.
	return judged(partly, five.median() > 1.1 && five.median() < 2 && fifty.median() > 0.5 && fifty.median() < 0.9, five, fifty)
}

func ticpProxyCounts(s *simulator, experiment string, params ...string) durationSweep {
	return s.suite("ticp2008-proxies").sweepDurations(experiment, "ticp", "proxies", "0 20 50 100 140 200 300", params...)
}

func ticpProxies(s *simulator) outcome {
	usual, fast := ticpProxyCounts(s, "sources-500", "packets=100"), ticpProxyCounts(s, "fast-core")
	saved := usual.at("140").percentSaved(usual.at("0"))
	return judged(partly, usual.at("140").below(usual.at("0")) && saved.median() < 45, usual.at("140"), usual.at("0"), saved,
		fast.at("140").percentSaved(fast.at("0")), word(fast.best()), fast.at(fast.best()).percentSaved(fast.at("0")))
}

func ticpProxiesByLoad(s *simulator) outcome {
	one, twenty := ticpProxyCounts(s, "sources-500", "packets=1"), ticpProxyCounts(s, "sources-500", "packets=20")
	return judged(notReproduced, one.best() == "0" && twenty.at("140").percentSaved(twenty.at("0")).median() < 25,
		one.at("140"), one.at("0"), twenty.at("140"), twenty.at("0"))
}

func ticpProxiesOfFewSources(s *simulator) outcome {
	proxies := s.suite("ticp2008-proxies").sweepDurations("sources-100", "ticp", "proxies", "0 5 20 50 75 100")
	return judged(holds, !proxies.worse("0") && proxies.worse("5"),
		proxies.at("0"), proxies.at("5"), word(proxies.best()), proxies.at(proxies.best()), proxies.equivalent())
}

func ticpProxiesBySources(s *simulator) outcome {
	fewer, more := ticpProxyCounts(s, "sources-300"), ticpProxyCounts(s, "sources-500", "packets=100")
	return judged(partly, !fewer.worse("140") && !more.worse("140") && !fewer.worse("0"),
		word(more.best()), more.equivalent(), word(fewer.best()), fewer.equivalent())
}
