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
	for i := range *networks {
		n := slow.draw(*firstSeed, i)
		_, slowest := n.floor()
		keys := fmt.Sprintf("start: 10s\n    flows: [{protocol: tcp, cc: cubic, from: %s, to: hub}]", hostName(slowest, 0))
		more, err := runContests(n, "sim", simHeader, []variant{{name: "beside", keys: keys, packets: n.packets}}, []string{plainTCP(n)})
		if err != nil {
			return err
		}
		contests = append(contests, more...)
	}
	var ours, theirs []float64
	less := 0
	for i, c := range contests {
		ours = append(ours, c.flowShare(ticpFast))
		theirs = append(theirs, c.flowShare(c.bestTCP()))
		if ours[i] < theirs[i] {
			less++
		}
	}
	fmt.Fprintln(table, "a cubic flow's share of its link beside\tmedian\tleast\tless than beside the other\tthe session's time over the best TCP's")
	fmt.Fprintf(table, "ticp-fast\t%.2f\t%.2f\t%d of %d\t%.2f\n", harness.Median(ours), slices.Min(ours), less, len(contests), geometricMean(contests, contest.ratioToBestTCP))
	fmt.Fprintf(table, "the best parallel TCP\t%.2f\t%.2f\n", harness.Median(theirs), slices.Min(theirs))
	return writeCases("beside", func(w io.Writer) {
		fmt.Fprintln(w, "network,ticp-fast_s,best_tcp_s,flow_share_beside_ticp-fast,flow_share_beside_best_tcp")
		for i, c := range contests {
			fmt.Fprintf(w, "%s,%.4f,%.4f,%.3f,%.3f\n", c.network.name, c.seconds(ticpFast), c.seconds(c.bestTCP()), ours[i], theirs[i])
		}
	})
}

// flowShare is the flow's goodput during a contender's session, over the rate of its site.
func (c contest) flowShare(beside contender) float64 {
	_, slowest := c.network.floor()
	return c.best[beside].Flows[0].GoodputBps / float64(c.network.sites[slowest].rate)
}
