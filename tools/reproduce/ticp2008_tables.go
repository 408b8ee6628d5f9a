package main

import (
	"fmt"
	"slices"
	"strings"
)

var ticp2008Files = []dataFile{
	{
		"ticp08-cluster-sizes",
		"suite,experiment,workload,cluster_size,duration_median_s,duration_low_s,duration_high_s,rank",
		ticpClusterSizeRows,
	},
	{
		"ticp08-connections",
		"experiment,protocol,cc,connections,duration_median_s,duration_low_s,duration_high_s,rank,ticp_over_tcp_median,ticp_over_tcp_low,ticp_over_tcp_high",
		ticpConnectionRows,
	},
	{
		"ticp08-packets",
		"transit_rate,cc,packets,connections,tcp_over_ticp_median,tcp_over_ticp_low,tcp_over_ticp_high",
		ticpPacketRows,
	},
}

func ticpReadingsTable(s *simulator) outcome {
	var figures []fmt.Stringer
	for _, reading := range ticpReadings {
		figures = append(figures,
			ticpInOrder(s, "clusters", reading),
			ticpInOrder(s, "random", reading),
			ticpWindows(s, reading).leastOfEachRepeat(),
			s.suite("ticp2008-order").cell("one-topology", "ticp", reading...).duration())
	}
	return outcome{figures: figures}
}

// clusterSweep is a workload on which a suite sweeps the cluster size.
type clusterSweep struct{ suite, experiment, workload string }

func (c clusterSweep) durations(s *simulator) durationSweep {
	return ticpClusterSizes(s.suite(c.suite), c.experiment, strings.Fields(c.workload)...)
}

func clusterSweeps(suite, experiment, key string, values ...string) []clusterSweep {
	var sweeps []clusterSweep
	for _, value := range values {
		sweeps = append(sweeps, clusterSweep{suite, experiment, key + "=" + value})
	}
	return sweeps
}

var ticpNetworks = slices.Concat(
	[]clusterSweep{{"ticp2008-clusters", "short-timer", ""}},
	clusterSweeps("ticp2008-clusters", "cluster-size", "network.stub_domains", "8", "1"),
	clusterSweeps("ticp2008-clusters", "sharing", "network.sites", "251", "101", "40", "21", "11", "6"))

func ticpNetworksTable(s *simulator) outcome {
	var figures []fmt.Stringer
	for _, network := range ticpNetworks {
		sizes := network.durations(s)
		inner := word("no")
		if sizes.hasInnerOptimum() {
			inner = "yes"
		}
		saved := sizes.at(sizes.best()).percentSaved(sizes.at("1ms"))
		figures = append(figures, word(sizes.best()), rounded(saved.median(), 1), inner)
	}
	return outcome{figures: figures}
}

func ticpClusterSizeRows(s *simulator) (rows [][]string) {
	for _, sweep := range slices.Concat(
		ticpNetworks,
		clusterSweeps("ticp2008-clusters", "sources", "sources", "100", "300", "500", "700", "900"),
		clusterSweeps("ticp2008-planetlab", "cluster-size", "sources", "50", "100", "200", "300", "400"),
	) {
		sizes := sweep.durations(s)
		for _, size := range sizes.values {
			rows = append(rows, slices.Concat([]string{sweep.suite, sweep.experiment, sweep.workload, size}, sizes.at(size).columns(), []string{sizes.rank(size)}))
		}
	}
	return rows
}

func ticpConnectionRows(s *simulator) (rows [][]string) {
	for _, experiment := range []string{"connections", "slow-links", "fast-core"} {
		ticp := s.suite("ticp2008-tcp").cell(experiment, "ticp").duration()
		rows = append(rows, slices.Concat([]string{experiment, "ticp", "", ""}, ticp.columns(), []string{"", "", "", ""}))
		for _, cc := range []string{"cubic", "newreno"} {
			_, tcp := ticpAgainstTCP(s, experiment, cc)
			for _, count := range tcp.values {
				rows = append(rows, slices.Concat([]string{experiment, "tcp", cc, count}, tcp.at(count).columns(), []string{tcp.rank(count)}, ticp.over(tcp.at(count)).columns()))
			}
		}
	}
	return rows
}

func ticpPacketRows(s *simulator) (rows [][]string) {
	for _, rate := range []string{"10Mbps", "100Mbps"} {
		for _, cc := range []string{"cubic", "newreno"} {
			for _, packets := range []string{"1", "10", "100", "1000"} {
				for _, connections := range []string{"5", "50"} {
					rows = append(rows, append([]string{rate, cc, packets, connections}, ticpGain(s, rate, cc, packets, connections).columns()...))
				}
			}
		}
	}
	return rows
}
