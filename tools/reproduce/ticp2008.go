package main

import (
	"fmt"
	"math"
	"strings"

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

	{"ticp08-timer-3s", ticpTimerRow(ticpDefaultReading)},
	{"ticp08-timer-500ms", ticpTimerRow(ticpShortTimer)},
	{"ticp08-timer-round", ticpTimerRow(ticpNextRound)},

	{"ticp08-size-stubs8", ticpClusterRow("cluster-size", "network.stub_domains=8")},
	{"ticp08-size-stubs8-500ms", ticpClusterRow("short-timer")},
	{"ticp08-size-stubs1", ticpClusterRow("cluster-size", "network.stub_domains=1")},
	{"ticp08-size-sites251", ticpClusterRow("sharing", "network.sites=251")},
	{"ticp08-size-sites101", ticpClusterRow("sharing", "network.sites=101")},
	{"ticp08-size-sites40", ticpClusterRow("sharing", "network.sites=40")},
	{"ticp08-size-sites21", ticpClusterRow("sharing", "network.sites=21")},
	{"ticp08-size-sites11", ticpClusterRow("sharing", "network.sites=11")},
	{"ticp08-size-sites6", ticpClusterRow("sharing", "network.sites=6")},

	{"ticp08-tcp-default-cubic", ticpConnectionsRow("connections", "cubic")},
	{"ticp08-tcp-default-newreno", ticpConnectionsRow("connections", "newreno")},
	{"ticp08-tcp-slow-cubic", ticpConnectionsRow("slow-links", "cubic")},
	{"ticp08-tcp-slow-newreno", ticpConnectionsRow("slow-links", "newreno")},
	{"ticp08-tcp-fast-cubic", ticpConnectionsRow("fast-core", "cubic")},
	{"ticp08-tcp-fast-newreno", ticpConnectionsRow("fast-core", "newreno")},

	{"ticp08-gain-default-cubic", ticpGainRow("10Mbps", "cubic")},
	{"ticp08-gain-default-newreno", ticpGainRow("10Mbps", "newreno")},
	{"ticp08-gain-fast-cubic", ticpGainRow("100Mbps", "cubic")},
	{"ticp08-gain-fast-newreno", ticpGainRow("100Mbps", "newreno")},

	{"showcase-ticp-3s", showcaseRow("reports", "ticp", false)},
	{"showcase-ticp-500ms", showcaseRow("short-timer", "ticp", false)},
	{"showcase-ticp-round", showcaseRow("next-round", "ticp", false)},
	{"showcase-proxies-3s", showcaseRow("reports", "ticp", true)},
	{"showcase-proxies-500ms", showcaseRow("short-timer", "ticp", true)},
	{"showcase-proxies-round", showcaseRow("next-round", "ticp", true)},
	{"showcase-fast", showcaseRow("reports", "ticp-fast", false)},
	{"showcase-tcp", showcaseRow("reports", "tcp", false)},
}

func ticpRoundTrips(s *simulator) row {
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
	ours := fmt.Sprintf("mean distance of a sample from `srtt`, in ms: %s against %s", clusters, random)
	return judged(ours, holds, clusters.below(random) && 2*clusters.median() < random.median())
}

// Each reading selects a cell where a suite sweeps the first timer and the rule for repeats.
var (
	ticpDefaultReading = []string{"first_timer=3s", "repeat_after=deadline"}
	ticpShortTimer     = []string{"first_timer=500ms", "repeat_after=deadline"}
	ticpNextRound      = []string{"first_timer=3s", "repeat_after=round"}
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

func ticpOrder(s *simulator) row {
	clusters, random := ticpInOrder(s, "clusters", ticpDefaultReading), ticpInOrder(s, "random", ticpDefaultReading)
	saved := clusters.percentSaved(random)
	ours := fmt.Sprintf("%s against %s; saved, in percent: %s", clusters, random, saved)
	return judged(ours, holds, clusters.below(random) && math.Abs(saved.median()-30) < 10)
}

func ticpWindowOptimum(s *simulator) row {
	windows := ticpWindows(s, ticpDefaultReading)
	ours := fmt.Sprintf("%s at 10, %s at %s, %s at 500", windows.at("10"), windows.at(windows.best()), windows.best(), windows.at("500"))
	return judged(ours, holds, windows.hasInnerOptimum())
}

func ticpReachesOptimum(s *simulator) row {
	adaptive := s.suite("ticp2008-order").cell("windows", "ticp", ticpDefaultReading...).duration()
	fixed := ticpWindows(s, ticpDefaultReading).leastOfEachRepeat()
	ours := fmt.Sprintf("%s, against %s for each topology's best window", adaptive, fixed)
	reached := true
	for _, reading := range [][]string{ticpDefaultReading, ticpShortTimer, ticpNextRound} {
		ticp := s.suite("ticp2008-order").cell("windows", "ticp", reading...).duration()
		reached = reached && ticp.over(ticpWindows(s, reading).leastOfEachRepeat()).median() <= 1
	}
	return judged(ours, holds, reached)
}

func ticpTimerRow(reading []string) func(*simulator) row {
	return func(s *simulator) row {
		return row{
			"clusters":          ticpInOrder(s, "clusters", reading).String(),
			"random order":      ticpInOrder(s, "random", reading).String(),
			"best fixed window": ticpWindows(s, reading).leastOfEachRepeat().String(),
			"clusters, on one topology that overflows": s.suite("ticp2008-order").cell("one-topology", "ticp", reading...).duration().String(),
		}
	}
}

func ticpClusterSizes(run *suiteRun, experiment string, params ...string) durationSweep {
	return run.sweepDurations(experiment, "ticp", "cluster_size", "1ms 10ms 25ms 50ms 100ms 200ms 400ms 1s", params...)
}

func ticpClusterRow(experiment string, params ...string) func(*simulator) row {
	return func(s *simulator) row {
		sizes := ticpClusterSizes(s.suite("ticp2008-clusters"), experiment, params...)
		inner := "no"
		if sizes.hasInnerOptimum() {
			inner = "yes"
		}
		return row{
			"1ms": sizes.at("1ms").String(), "100ms": sizes.at("100ms").String(), "1s": sizes.at("1s").String(),
			"best size": sizes.optimumText(), "both ends slower": inner,
			"saved against 1ms (%)": fmt.Sprintf("%.1f", sizes.at(sizes.best()).percentSaved(sizes.at("1ms")).median()),
		}
	}
}

func ticpHugeClusters(s *simulator) row {
	sizes := ticpClusterSizes(s.suite("ticp2008-clusters"), "cluster-size", "network.stub_domains=8")
	return judged(fmt.Sprintf("%s at 1s, against %s at 50ms", sizes.at("1s"), sizes.at("50ms")), holds, sizes.at("50ms").below(sizes.at("1s")))
}

func ticpClusterOptimum(s *simulator) row {
	sizes := ticpClusterSizes(s.suite("ticp2008-clusters"), "sharing", "network.sites=40")
	ours := fmt.Sprintf("%s at 1ms, %s at 100ms, %s at 1s; best %s", sizes.at("1ms"), sizes.at("100ms"), sizes.at("1s"), sizes.optimumText())
	return judged(ours, holds, sizes.hasInnerOptimum())
}

// ticpBestSizes returns a sweep of cluster sizes for each number of sources, and their optima as text.
func ticpBestSizes(run *suiteRun, experiment string, counts ...string) (map[string]durationSweep, string) {
	sweeps := map[string]durationSweep{}
	var optima []string
	for _, count := range counts {
		sweeps[count] = ticpClusterSizes(run, experiment, "sources="+count)
		optima = append(optima, count+" sources: "+sweeps[count].optimumText())
	}
	return sweeps, strings.Join(optima, "; ")
}

func ticpClusterSizeBySources(s *simulator) row {
	sweeps, ours := ticpBestSizes(s.suite("ticp2008-clusters"), "sources", "100", "300", "500", "700", "900")
	few, many := sweeps["300"], sweeps["700"]
	return judged(ours, notReproduced, many.index(many.best()) >= few.index(few.best()))
}

func ticpWorldLargeClusters(s *simulator) row {
	sizes := ticpClusterSizes(s.suite("ticp2008-planetlab"), "cluster-size", "sources=400")
	ours := fmt.Sprintf("400 sources: %s at 1s, against %s at 100ms", sizes.at("1s"), sizes.at("100ms"))
	return judged(ours, holds, sizes.at("100ms").below(sizes.at("1s")))
}

func ticpWorldSmallClusters(s *simulator) row {
	sizes := ticpClusterSizes(s.suite("ticp2008-planetlab"), "cluster-size", "sources=400")
	ours := fmt.Sprintf("400 sources: %s at 1ms, against %s at 100ms", sizes.at("1ms"), sizes.at("100ms"))
	return judged(ours, holds, sizes.at("100ms").below(sizes.at("1ms")))
}

// leastStraightness is the R² from which a curve counts as almost linear.
const leastStraightness = 0.95

func ticpWorldLinear(s *simulator) row {
	sources := s.suite("ticp2008-planetlab").sweepDurations("cluster-size", "ticp", "sources", "50 100 200 300 400", "cluster_size=100ms")
	ours := fmt.Sprintf("at 100ms: %s for 50, %s for 200, %s for 400; R² of a line %.2f", sources.at("50"), sources.at("200"), sources.at("400"), sources.straightness())
	return judged(ours, holds, sources.straightness() >= leastStraightness && sources.at("50").below(sources.at("400")))
}

func ticpWorldBestSize(s *simulator) row {
	sweeps, ours := ticpBestSizes(s.suite("ticp2008-planetlab"), "cluster-size", "50", "100", "200", "300", "400")
	ours += fmt.Sprintf(". For 50 sources, 200ms saves %s%% against 100ms", sweeps["50"].at("200ms").percentSaved(sweeps["50"].at("100ms")))
	falls := sweeps["50"].best() == "200ms" && sweeps["50"].worse("100ms")
	return judged(ours, holds, falls && sweeps["300"].best() == "100ms" && sweeps["400"].best() == "100ms")
}

func ticpLinearInPackets(s *simulator) row {
	var packets durationSweep
	least := 1.0
	for _, count := range []string{"50", "100", "150"} {
		packets = s.suite("ticp2008-packets").sweepDurations("packets", "ticp", "packets", "100 200 400", "sources="+count)
		least = min(least, packets.straightness())
	}
	ours := fmt.Sprintf("150 sources: %s, %s and %s for 100, 200 and 400; least R² of a line for 50, 100 and 150 sources %.2f",
		packets.at("100"), packets.at("200"), packets.at("400"), least)
	return judged(ours, holds, least >= leastStraightness)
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

func ticpConnectionsRow(experiment, cc string) func(*simulator) row {
	return func(s *simulator) row {
		ticp, tcp := ticpAgainstTCP(s, experiment, cc)
		best := tcp.at(tcp.best())
		return row{
			"TICP": ticp.String(), "5 connections": tcp.at("5").String(), "50 connections": tcp.at("50").String(),
			"best number": tcp.optimumText(), "TCP at its best": best.String(), "TICP over that": ticp.over(best).String(),
		}
	}
}

func ticpBestConnections(s *simulator) row {
	_, slow := ticpAgainstTCP(s, "slow-links", "newreno")
	_, usual := ticpAgainstTCP(s, "connections", "newreno")
	_, fast := ticpAgainstTCP(s, "fast-core", "newreno")
	ours := fmt.Sprintf("slow links: %s; default: %s; fast core: %s", slow.optimumText(), usual.optimumText(), fast.optimumText())
	return judged(ours, partly, slow.hasInnerOptimum() && sweptNumber(slow.best()) <= 20 && usual.worse("20") && fast.worse("50"))
}

func ticpBeatsEveryTCP(s *simulator) row {
	ratios := map[string]sample{}
	for _, experiment := range []string{"slow-links", "connections", "fast-core"} {
		ticp, tcp := ticpAgainstTCP(s, experiment, "newreno")
		ratios[experiment] = ticp.over(tcp.at(tcp.best()))
	}
	ticp, tcp := ticpAgainstTCP(s, "slow-links", "newreno")
	unbeatenOnSlowLinks := ticp.median() < tcp.at(tcp.best()).median()
	ticp, tcp = ticpAgainstTCP(s, "fast-core", "newreno")
	beatsFewOnFastCore := ticp.below(tcp.at("5")) && ticp.below(tcp.at("50"))
	ours := fmt.Sprintf("TICP's duration over the best TCP's: slow links %s; default %s; fast core %s", ratios["slow-links"], ratios["connections"], ratios["fast-core"])
	return judged(ours, partly, unbeatenOnSlowLinks && beatsFewOnFastCore && ratios["connections"].median() > 1)
}

func ticpAgainstTCPInRandomOrder(s *simulator) row {
	run := s.suite("ticp2008-tcp")
	ticp := run.cell("random-order", "ticp").duration()
	matched := run.cell("random-order", "tcp", "connections=50", "segment_size=948").duration()
	full := run.cell("random-order", "tcp", "connections=50", "segment_size=1448").duration()
	ours := fmt.Sprintf("%s, against %s with 50 connections, and %s if their segments hold 1448 bytes", ticp, matched, full)
	return judged(ours, notReproduced, matched.below(ticp))
}

// ticpGain is how many times as long as TICP the parallel TCP of Fig. 14 takes.
func ticpGain(s *simulator, transitRate, cc, packets, connections string) sample {
	run := s.suite("ticp2008-tcp")
	rate, load := "network.transit_rate="+transitRate, "packets="+packets
	return run.cell("packets", "tcp", rate, load, "cc="+cc, "connections="+connections).duration().over(run.cell("packets", "ticp", rate, load).duration())
}

func ticpGainRow(transitRate, cc string) func(*simulator) row {
	return func(s *simulator) row {
		gains := row{}
		for _, packets := range []string{"1", "10", "100", "1000"} {
			gains[packets] = fmt.Sprintf("%s; %s", ticpGain(s, transitRate, cc, packets, "5"), ticpGain(s, transitRate, cc, packets, "50"))
		}
		return gains
	}
}

func ticpFewPackets(s *simulator) row {
	run := s.suite("ticp2008-tcp")
	five, fifty := ticpGain(s, "10Mbps", "newreno", "1", "5"), ticpGain(s, "10Mbps", "newreno", "1", "50")
	many := run.cell("one-packet", "tcp", "connections=200").duration().over(run.cell("one-packet", "ticp").duration())
	hundred := ticpGain(s, "10Mbps", "newreno", "100", "50")
	ours := fmt.Sprintf("TCP's duration over TICP's, for 1 packet: %s with 5 connections, %s with 50, %s with 200. For 100 packets and 50 connections: %s", five, fifty, many, hundred)
	return judged(ours, partly, five.median() >= 10 && fifty.median() > 3 && hundred.median() < 1)
}

func ticpManyPackets(s *simulator) row {
	five, fifty := ticpGain(s, "10Mbps", "newreno", "1000", "5"), ticpGain(s, "10Mbps", "newreno", "1000", "50")
	ours := fmt.Sprintf("TCP's duration over TICP's, for 1000 packets: %s with 5 connections, %s with 50", five, fifty)
	// A factor of two is small on the figure's logarithmic axes, and beside the gain for one packet.
	return judged(ours, partly, five.median() > 1.1 && five.median() < 2 && fifty.median() > 0.5 && fifty.median() < 0.9)
}

func ticpProxyCounts(s *simulator, experiment string, params ...string) durationSweep {
	return s.suite("ticp2008-proxies").sweepDurations(experiment, "ticp", "proxies", "0 20 50 100 140 200 300", params...)
}

func ticpProxies(s *simulator) row {
	usual, fast := ticpProxyCounts(s, "sources-500", "packets=100"), ticpProxyCounts(s, "fast-core")
	saved := usual.at("140").percentSaved(usual.at("0"))
	ours := fmt.Sprintf("%s with 140, against %s with none; saved, in percent: %s. With a fast core %s, and %s at its best of %s",
		usual.at("140"), usual.at("0"), saved, fast.at("140").percentSaved(fast.at("0")), fast.at(fast.best()).percentSaved(fast.at("0")), fast.best())
	return judged(ours, partly, usual.at("140").below(usual.at("0")) && saved.median() < 45)
}

func ticpProxiesByLoad(s *simulator) row {
	one, twenty := ticpProxyCounts(s, "sources-500", "packets=1"), ticpProxyCounts(s, "sources-500", "packets=20")
	ours := fmt.Sprintf("1 packet: %s with 140, against %s with none. 20 packets: %s against %s", one.at("140"), one.at("0"), twenty.at("140"), twenty.at("0"))
	return judged(ours, notReproduced, one.best() == "0" && twenty.at("140").percentSaved(twenty.at("0")).median() < 25)
}

func ticpProxiesOfFewSources(s *simulator) row {
	proxies := s.suite("ticp2008-proxies").sweepDurations("sources-100", "ticp", "proxies", "0 5 20 50 75 100")
	ours := fmt.Sprintf("%s with none, %s with 5, %s with 50; best %s", proxies.at("0"), proxies.at("5"), proxies.at("50"), proxies.optimumText())
	return judged(ours, holds, !proxies.worse("0") && proxies.worse("5"))
}

func ticpProxiesBySources(s *simulator) row {
	fewer, more := ticpProxyCounts(s, "sources-300"), ticpProxyCounts(s, "sources-500", "packets=100")
	ours := fmt.Sprintf("300 sources: %s; 500 sources: %s", fewer.optimumText(), more.optimumText())
	return judged(ours, partly, !fewer.worse("140") && !more.worse("140") && !fewer.worse("0"))
}

// showcaseWinner returns the fresh repeats of a protocol's best setting, with or without proxies.
func showcaseWinner(run *suiteRun, experiment, protocol string, delegated bool) cell {
	for _, t := range run.trials {
		if t.Phase != results.Confirm || t.Experiment != experiment || t.Protocol != protocol || (t.Params["proxies"].Int() > 0) != delegated {
			continue
		}
		return run.confirmed(experiment, protocol, strings.Fields(t.Params.String())...)
	}
	fail("%s has no winner of %s %s", run.name, experiment, protocol)
	return nil
}

func showcaseRow(experiment, protocol string, delegated bool) func(*simulator) row {
	return func(s *simulator) row {
		run := s.suite("showcase")
		winner := showcaseWinner(run, experiment, protocol, delegated)
		swept := []string{"connections", "cluster_size"}
		if delegated {
			swept = []string{"proxies"}
		}
		var settings []string
		for _, key := range swept {
			if value, ok := winner[0].Params[key]; ok {
				settings = append(settings, key+"="+value.String())
			}
		}
		if winner[0].Params["order"].Text() == "random" {
			settings = append(settings, "order=random")
		}
		ratio := "baseline"
		if protocol != "tcp" {
			ratio = digits(winner.duration().median()/showcaseWinner(run, experiment, "tcp", false).duration().median()) + "×"
		}
		return row{"best setting": strings.Join(settings, " "), "duration (s)": winner.duration().String(), "over TCP": ratio}
	}
}
