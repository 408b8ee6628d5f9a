package main

import (
	"fmt"
	"io"
	"slices"

	"github.com/ticplab/ticplab/bench/internal/harness"
)

// compareBesideAFlow runs each session beside a long cubic flow, which crosses the link that sets the floor.
func compareBesideAFlow(table io.Writer) error {
	var contests []contest
	for i := range *slowCount {
		n := slow.draw(*firstSeed, i)
		_, slowest := n.floor()
		keys := fmt.Sprintf("start: 10s\n    flows: [{protocol: tcp, cc: cubic, from: %s, to: hub}]", hostName(slowest, 0))
		more, err := runContests(n, "sim", simHeader, []variant{{name: "beside", keys: keys, packets: n.packets}}, []string{slow.plainTCP(n)})
		if err != nil {
			return err
		}
		contests = append(contests, more...)
	}
	var ours, theirs []float64
	var less, quicker int
	for i, c := range contests {
		ours = append(ours, c.flowShare(ticpFast))
		theirs = append(theirs, c.flowShare(c.bestTCP()))
		if ours[i] < theirs[i] {
			less++
			if c.ratioToBestTCP() < 1 {
				quicker++
			}
		}
	}
	fmt.Fprintln(table, "a cubic flow's share of its link beside\tmedian\tleast\tbelow a third")
	printShares(table, "ticp-fast", ours)
	printShares(table, "the best parallel TCP", theirs)
	fmt.Fprintf(table, "\nThe flow has less beside ticp-fast on %d of %d networks. On %d of those, ticp-fast ends sooner.\n", less, len(contests), quicker)
	fmt.Fprintf(table, "ticp-fast takes %.2f of the best TCP's time, and %.2f at worst.\n", geometricMean(contests, contest.ratioToBestTCP), worstRatio(contests))
	return writeCases("beside", func(w io.Writer) {
		fmt.Fprintln(w, "network,ticp-fast_s,best_tcp_s,flow_share_beside_ticp-fast,flow_share_beside_best_tcp")
		for i, c := range contests {
			fmt.Fprintf(w, "%s,%.4f,%.4f,%.3f,%.3f\n", c.network.name, c.seconds(ticpFast), c.seconds(c.bestTCP()), ours[i], theirs[i])
		}
	})
}

func printShares(table io.Writer, beside string, shares []float64) {
	low := slices.DeleteFunc(slices.Clone(shares), func(share float64) bool { return share >= 1.0/3 })
	fmt.Fprintf(table, "%s\t%.2f\t%.2f\t%d of %d\n", beside, harness.Median(shares), slices.Min(shares), len(low), len(shares))
}

// flowShare is the flow's goodput during a contender's session, over the rate of its site.
func (c contest) flowShare(beside contender) float64 {
	_, slowest := c.network.floor()
	return c.best[beside].Flows[0].GoodputBps / float64(c.network.sites[slowest].rate)
}
