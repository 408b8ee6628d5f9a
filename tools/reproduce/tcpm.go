package main

import (
	"fmt"
	"math"
	"slices"

	"github.com/ticplab/ticplab/results"
)

const (
	// tcpmWireFactor is the size on the wire of a packet of 1000 bytes, over its data.
	tcpmWireFactor = 1.069
	// tcpmTableFactor is the 40 bytes of a packet in Table 1, over the 2 bytes of data in ours.
	tcpmTableFactor = 20
)

// tcpmSentKbps counts what a plot of the sender's sequence numbers counts: whole packets, as they leave.
func tcpmSentKbps(t results.Trial) float64 { return tcpmWireFactor * t.Flows[0].SentBps / 1e3 }

func tcpmKbps(t results.Trial) float64 { return t.Flows[0].GoodputBps / 1e3 }

func tcpmTableKbps(t results.Trial) float64 { return tcpmTableFactor * tcpmKbps(t) }

// tcpmPause is the longest time without a sample of the round trip.
func tcpmPause(t results.Trial) float64 {
	times, longest := firstFlowTrace(t, "rtt").TimesS, 0.0
	for i := 1; i < len(times); i++ {
		longest = max(longest, times[i]-times[i-1])
	}
	return longest
}

// tcpmFills reports whether a goodput in Mb/s fills a link of that rate.
func tcpmFills(goodput sample, linkMbps float64) bool {
	return goodput.median()*tcpmWireFactor > 0.98*linkMbps
}

func tcpmLargeNetwork(linkKbps, paperKbps float64) func(*simulator) outcome {
	return func(s *simulator) outcome {
		rate := fmt.Sprintf("network.uplink_rate=%vkbps", linkKbps)
		deep := func(warmup string) cell {
			return s.suite("tcpm-slowest").cell("large-network", "tcp-m", rate, "warmup="+warmup)
		}
		shallow := s.suite("tcpm-shallow").cell("shallow-network", "tcp-m", rate).of(tcpmSentKbps)
		settled := deep("30s").of(tcpmKbps)
		return judged(holds, settled.median()*tcpmWireFactor > 0.98*linkKbps && shallow.medianBetween(0.95*paperKbps, linkKbps),
			shallow, deep("0s").of(tcpmSentKbps), deep("0s").of(tcpmKbps), settled)
	}
}

func tcpmPair(c cell) (first, second sample) { return c.of(flowMbps(0)), c.of(flowMbps(1)) }

// tcpmTree returns the throughput in the units of Table 1, with ns-2's default window.
func tcpmTree(s *simulator, nodes, fusing string) sample {
	return s.suite("tcpm-window").cell("tree-"+nodes, "tcp-m", "flows.1.fusion_nodes="+fusing).of(tcpmTableKbps)
}

func tcpmUnicast(s *simulator, nodes string) float64 {
	return s.suite("tcpm-window").cell("unicast-"+nodes, "vegas").exact(tcpmTableKbps)
}

// tcpmOfUnicast returns a percentage of the unicast goodput, where no window limits either.
func tcpmOfUnicast(s *simulator, experiment, unicast string, params ...string) sample {
	run := s.suite("tcpm-fusion")
	percent := run.cell(experiment, "tcp-m", params...).of(func(t results.Trial) float64 { return 100 * tcpmKbps(t) })
	return percent.over(run.cell(unicast, "vegas").of(tcpmKbps))
}

// tcpmOfFullFusion compares fewer fusion nodes with all of them, within each of the
// redrawn trees of 127 and of 63 nodes. The figures are percentages.
func tcpmOfFullFusion(s *simulator, fusingOf127, fusingOf63 string) (large, small sample) {
	percent := func(experiment, fusing string) sample {
		run := s.suite("tcpm-window")
		fewer := run.cell(experiment, "tcp-m", "flows.1.fusion_nodes="+fusing).of(func(t results.Trial) float64 { return 100 * tcpmKbps(t) })
		return fewer.over(run.cell(experiment, "tcp-m", "flows.1.fusion_nodes=all").of(tcpmKbps))
	}
	return percent("random-127", fusingOf127), percent("random-63", fusingOf63)
}

var tcpmClaims = []claim{
	{"tcpm-slowest", func(s *simulator) outcome {
		goodput := s.suite("tcpm-slowest").cell("five-receivers", "tcp-m", "hosts.d4.rate=2Mbps").of(flowMbps(0))
		return judged(holds, tcpmFills(goodput, 2), goodput)
	}},
	{"tcpm-large-100", tcpmLargeNetwork(100, 94.3)},
	{"tcpm-large-50", tcpmLargeNetwork(50, 49.2)},
	{"tcpm-apart", func(s *simulator) outcome {
		first, second := tcpmPair(s.suite("tcpm-two").cell("apart", "tcp-m"))
		return judged(holds, tcpmFills(first, 2) && tcpmFills(second, 3), first, second)
	}},
	{"tcpm-together", func(s *simulator) outcome {
		first, second := tcpmPair(s.suite("tcpm-two").cell("together", "tcp-m"))
		firstUnicast, secondUnicast := tcpmPair(s.suite("tcpm-unicast").cell("vegas-control", "vegas"))
		return judged(holds, first.medianBetween(0.7, 1.2) && second.medianBetween(0.7, 1.2) && math.Abs(first.median()-firstUnicast.median()) < 0.1,
			first, second, firstUnicast, secondUnicast)
	}},
	{"tcpm-unicast", func(s *simulator) outcome {
		multicast, vegas := tcpmPair(s.suite("tcpm-unicast").cell("vegas", "tcp-m+vegas"))
		withReno, reno := tcpmPair(s.suite("tcpm-unicast").cell("reno", "tcp-m+reno"))
		return judged(holds, multicast.medianBetween(0.7, 1.2) && withReno.medianBetween(0.85, 1.05), multicast, vegas, withReno, reno)
	}},
	{"tcpm-crash", func(s *simulator) outcome {
		pause := s.suite("tcpm-crash").cell("whole", "tcp-m").of(tcpmPause)
		goodput := s.suite("tcpm-crash").cell("resumed", "tcp-m").of(flowMbps(0))
		return judged(holds, pause.medianBetween(0.9, 2.1) && tcpmFills(goodput, 6), pause, goodput)
	}},
	{"tcpm-reroute", func(*simulator) outcome { return judged(notTested, true) }},
	{"tcpm-fast-retransmit", func(*simulator) outcome { return judged(notTested, true) }},
	{"tcpm-full-fusion", func(s *simulator) outcome {
		large, small := tcpmTree(s, "127", "all").median(), tcpmTree(s, "63", "all").median()
		ofLarge, ofSmall := 100*large/tcpmUnicast(s, "127"), 100*small/tcpmUnicast(s, "63")
		return judged(holds, min(ofLarge, ofSmall) > 97, number(ofLarge), number(ofSmall), number(tcpmUnicast(s, "127")), number(tcpmUnicast(s, "63")))
	}},
	{"tcpm-full-link", func(s *simulator) outcome {
		usual := tcpmOfUnicast(s, "tree-127", "unicast-127", "flows.1.fusion_nodes=all")
		rare := tcpmOfUnicast(s, "rare-reports", "unicast-127")
		long := tcpmOfUnicast(s, "long-packets", "long-unicast", "flows.1.fusion_nodes=all")
		return judged(partly, usual.medianBetween(80, 95) && rare.median() > usual.median() && long.median() > 98, usual, rare, long)
	}},
	{"tcpm-one-level", func(s *simulator) outcome {
		large, small := 100*tcpmTree(s, "127", "31").median()/tcpmUnicast(s, "127"), 100*tcpmTree(s, "63", "15").median()/tcpmUnicast(s, "63")
		return judged(holds, min(large, small) > 90, number(large), number(small))
	}},
	{"tcpm-two-levels", func(s *simulator) outcome {
		large, small := 100*tcpmTree(s, "127", "15").median()/tcpmUnicast(s, "127"), 100*tcpmTree(s, "63", "7").median()/tcpmUnicast(s, "63")
		return judged(partly, max(large, small) < 60 && min(large, small) > 20, number(large), number(small))
	}},
	{"tcpm-collapse", func(s *simulator) outcome {
		short := func(queue string) sample {
			return s.suite("tcpm-window").cell("short-queues", "tcp-m", "network.queue="+queue).of(tcpmTableKbps)
		}
		usual := tcpmTree(s, "63", "1")
		return judged(holds, usual.median() < 0.15*tcpmUnicast(s, "63"), usual, short("19"), short("9"))
	}},
	{"tcpm-random-one-level", func(s *simulator) outcome {
		large, small := tcpmOfFullFusion(s, "31", "15")
		return judged(holds, min(large.median(), small.median()) > 90, large, small)
	}},
	{"tcpm-random-two-levels", func(s *simulator) outcome {
		large, small := tcpmOfFullFusion(s, "15", "7")
		return judged(partly, min(large.median(), small.median()) > 20 && max(large.median(), small.median()) < 85, large, small)
	}},
	{"tcpm-random-collapse", func(s *simulator) outcome {
		large, small := tcpmOfFullFusion(s, "1", "1")
		return judged(holds, max(large.median(), small.median()) < 15, large, small)
	}},
}

var tcpmFiles = []dataFile{{
	"tcpm-table1",
	"nodes,fusion_nodes,paper_kbps,window20_median_kbps,window20_low_kbps,window20_high_kbps,unlimited_median_percent,unlimited_low_percent,unlimited_high_percent",
	tcpmTableRows,
}}

func tcpmTableRows(s *simulator) (rows [][]string) {
	for _, tree := range []struct{ nodes, fusing, paperKbps string }{
		{"127", "all", "142.9"},
		{"127", "31", "138.9"},
		{"127", "15", "13.8"},
		{"127", "7", ""}, // illegible in our copy
		{"127", "1", "0.47"},
		{"63", "all", "173.2"},
		{"63", "15", "164.5"},
		{"63", "7", "18.7"},
		{"63", "1", "1.59"},
	} {
		unlimited := tcpmOfUnicast(s, "tree-"+tree.nodes, "unicast-"+tree.nodes, "flows.1.fusion_nodes="+tree.fusing)
		rows = append(rows, slices.Concat([]string{tree.nodes, tree.fusing, tree.paperKbps}, tcpmTree(s, tree.nodes, tree.fusing).columns(), unlimited.columns()))
	}
	return rows
}
