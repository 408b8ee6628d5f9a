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

func tcpmLargeNetwork(linkKbps, paperKbps float64) func(*simulator) row {
	return func(s *simulator) row {
		rate := fmt.Sprintf("network.uplink_rate=%vkbps", linkKbps)
		deep := func(warmup string) cell {
			return s.suite("tcpm-slowest").cell("large-network", "tcp-m", rate, "warmup="+warmup)
		}
		shallow := s.suite("tcpm-shallow").cell("shallow-network", "tcp-m", rate).of(tcpmSentKbps)
		settled := deep("30s").of(tcpmKbps)
		ours := fmt.Sprintf("sent over 60 s: %s on shallow networks, %s on deep ones. There the goodput is %s, and %s in the last 30 s",
			shallow, deep("0s").of(tcpmSentKbps), deep("0s").of(tcpmKbps), settled)
		return judged(ours, holds, settled.median()*tcpmWireFactor > 0.98*linkKbps && shallow.medianBetween(0.95*paperKbps, linkKbps))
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
// redrawn trees of 127 and of 63 nodes. It also returns the two medians, in percent.
func tcpmOfFullFusion(s *simulator, fusingOf127, fusingOf63 string) (text string, least, most float64) {
	percent := func(experiment, fusing string) sample {
		run := s.suite("tcpm-window")
		fewer := run.cell(experiment, "tcp-m", "flows.1.fusion_nodes="+fusing).of(func(t results.Trial) float64 { return 100 * tcpmKbps(t) })
		return fewer.over(run.cell(experiment, "tcp-m", "flows.1.fusion_nodes=all").of(tcpmKbps))
	}
	large, small := percent("random-127", fusingOf127), percent("random-63", fusingOf63)
	text = fmt.Sprintf("%s%% and %s%% of full fusion", large, small)
	return text, min(large.median(), small.median()), max(large.median(), small.median())
}

var tcpmClaims = slices.Concat(tcpmVerdicts, tcpmTableRows("127", "all", "31", "15", "7", "1"), tcpmTableRows("63", "all", "15", "7", "1"))

var tcpmVerdicts = []claim{
	{"tcpm-slowest", func(s *simulator) row {
		goodput := s.suite("tcpm-slowest").cell("five-receivers", "tcp-m", "hosts.d4.rate=2Mbps").of(flowMbps(0))
		return judged(goodput.String()+" Mb/s", holds, tcpmFills(goodput, 2))
	}},
	{"tcpm-large-100", tcpmLargeNetwork(100, 94.3)},
	{"tcpm-large-50", tcpmLargeNetwork(50, 49.2)},
	{"tcpm-apart", func(s *simulator) row {
		first, second := tcpmPair(s.suite("tcpm-two").cell("apart", "tcp-m"))
		return judged(fmt.Sprintf("%s of 2 Mb/s, and %s of 3", first, second), holds, tcpmFills(first, 2) && tcpmFills(second, 3))
	}},
	{"tcpm-together", func(s *simulator) row {
		first, second := tcpmPair(s.suite("tcpm-two").cell("together", "tcp-m"))
		firstUnicast, secondUnicast := tcpmPair(s.suite("tcpm-unicast").cell("vegas-control", "vegas"))
		return judged(fmt.Sprintf("%s and %s Mb/s; two unicast Vegas flows get %s and %s", first, second, firstUnicast, secondUnicast),
			holds, first.medianBetween(0.7, 1.2) && second.medianBetween(0.7, 1.2) && math.Abs(first.median()-firstUnicast.median()) < 0.1)
	}},
	{"tcpm-unicast", func(s *simulator) row {
		multicast, vegas := tcpmPair(s.suite("tcpm-unicast").cell("vegas", "tcp-m+vegas"))
		withReno, reno := tcpmPair(s.suite("tcpm-unicast").cell("reno", "tcp-m+reno"))
		return judged(fmt.Sprintf("%s beside %s Mb/s; with Reno %s beside %s", multicast, vegas, withReno, reno),
			holds, multicast.medianBetween(0.7, 1.2) && withReno.medianBetween(0.85, 1.05))
	}},
	{"tcpm-crash", func(s *simulator) row {
		pause := s.suite("tcpm-crash").cell("whole", "tcp-m").of(tcpmPause)
		goodput := s.suite("tcpm-crash").cell("resumed", "tcp-m").of(flowMbps(0))
		return judged(fmt.Sprintf("after %s s, then at %s Mb/s of 6", pause, goodput), holds, pause.medianBetween(0.9, 2.1) && tcpmFills(goodput, 6))
	}},
	{"tcpm-reroute", func(*simulator) row { return judged("", notTested, true) }},
	{"tcpm-fast-retransmit", func(*simulator) row { return judged("", notTested, true) }},
	{"tcpm-full-fusion", func(s *simulator) row {
		large, small := tcpmTree(s, "127", "all").median(), tcpmTree(s, "63", "all").median()
		ofLarge, ofSmall := 100*large/tcpmUnicast(s, "127"), 100*small/tcpmUnicast(s, "63")
		return judged(fmt.Sprintf("%s%% of %s kb/s; %s%% of %s kb/s", digits(ofLarge), digits(tcpmUnicast(s, "127")), digits(ofSmall), digits(tcpmUnicast(s, "63"))),
			holds, min(ofLarge, ofSmall) > 97)
	}},
	{"tcpm-full-link", func(s *simulator) row {
		usual := tcpmOfUnicast(s, "tree-127", "unicast-127", "flows.1.fusion_nodes=all")
		rare := tcpmOfUnicast(s, "rare-reports", "unicast-127")
		long := tcpmOfUnicast(s, "long-packets", "long-unicast", "flows.1.fusion_nodes=all")
		return judged(fmt.Sprintf("%s%% of unicast; %s%% with a report every 5 s; %s%% with packets of 1000 bytes", usual, rare, long),
			partly, usual.medianBetween(80, 95) && rare.median() > usual.median() && long.median() > 98)
	}},
	{"tcpm-one-level", func(s *simulator) row {
		large, small := 100*tcpmTree(s, "127", "31").median()/tcpmUnicast(s, "127"), 100*tcpmTree(s, "63", "15").median()/tcpmUnicast(s, "63")
		return judged(fmt.Sprintf("%s%% and %s%% of unicast", digits(large), digits(small)), holds, min(large, small) > 90)
	}},
	{"tcpm-two-levels", func(s *simulator) row {
		large, small := 100*tcpmTree(s, "127", "15").median()/tcpmUnicast(s, "127"), 100*tcpmTree(s, "63", "7").median()/tcpmUnicast(s, "63")
		return judged(fmt.Sprintf("%s%% and %s%% of unicast", digits(large), digits(small)), partly, max(large, small) < 60 && min(large, small) > 20)
	}},
	{"tcpm-collapse", func(s *simulator) row {
		short := func(queue string) sample {
			return s.suite("tcpm-window").cell("short-queues", "tcp-m", "network.queue="+queue).of(tcpmTableKbps)
		}
		usual := tcpmTree(s, "63", "1")
		return judged(fmt.Sprintf("%s kb/s with queues of 50, %s with 20, %s with 10", usual, short("19"), short("9")),
			holds, usual.median() < 0.15*tcpmUnicast(s, "63"))
	}},
	{"tcpm-random-one-level", func(s *simulator) row {
		ours, least, _ := tcpmOfFullFusion(s, "31", "15")
		return judged(ours, holds, least > 90)
	}},
	{"tcpm-random-two-levels", func(s *simulator) row {
		ours, least, most := tcpmOfFullFusion(s, "15", "7")
		return judged(ours, partly, least > 20 && most < 85)
	}},
	{"tcpm-random-collapse", func(s *simulator) row {
		ours, _, most := tcpmOfFullFusion(s, "1", "1")
		return judged(ours, holds, most < 15)
	}},
}

func tcpmTableRows(nodes string, fusing ...string) []claim {
	var claims []claim
	for _, count := range fusing {
		claims = append(claims, claim{"tcpm-table-" + nodes + "-" + count, func(s *simulator) row {
			return row{
				"window of 20, kb/s":            tcpmTree(s, nodes, count).String(),
				"no window limit, % of unicast": tcpmOfUnicast(s, "tree-"+nodes, "unicast-"+nodes, "flows.1.fusion_nodes="+count).String(),
			}
		}})
	}
	return claims
}
