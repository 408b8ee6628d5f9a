package main

import (
	"fmt"
	"io"
	"slices"
)

const (
	simHeader = "repeats: 1\nconfirm: 0"
	// connectionSteps reach down to one connection for 128 sources.
	connectionSteps = 8
)

func plainTCP(n drawnNetwork) string {
	return fmt.Sprintf("{protocol: tcp, cc: [cubic, bbr], order: [random, clusters], connections: %s}", connections(n.sources(), connectionSteps))
}

func compareInSimulator(table io.Writer) error {
	fmt.Fprintln(table, "ticp-fast's time over\tbest TCP\tworst\tslower in\tcubic\tBBR\tpreconnected\tfloor\trequests a packet")
	var all []contest
	for _, r := range []speedRange{slow, fast} {
		var contests []contest
		for i := range *networks {
			n := r.draw(*firstSeed, i)
			more, err := runContests(n, "sim", simHeader, []variant{
				{name: "drop-tail", packets: n.packets},
				{name: "lossy", linkKeys: ", loss: 1%", packets: n.packets},
				{name: "fq_codel", linkKeys: ", aqm: fq_codel", packets: n.packets},
			}, []string{
				plainTCP(n),
				fmt.Sprintf("{protocol: tcp, preconnect: true, cc: [cubic, bbr], connections: %s}", connections(n.sources(), connectionSteps)),
			})
			if err != nil {
				return err
			}
			contests = append(contests, more...)
		}
		for _, first := range contests[:3] {
			printMeans(table, r.name+", "+first.variant, slices.DeleteFunc(slices.Clone(contests), func(c contest) bool { return c.variant != first.variant }))
		}
		printMeans(table, r.name+", all", contests)
		all = append(all, contests...)
	}
	return writeCases("sim", func(w io.Writer) { writeDurations(w, all, ticpFast, cubic, bbr, preconnected) })
}

func printMeans(table io.Writer, name string, contests []contest) {
	slower := 0
	for _, c := range contests {
		if c.ratioToBestTCP() > 1 {
			slower++
		}
	}
	fmt.Fprintf(table, "%s\t%.2f\t%.2f\t%d of %d", name, geometricMean(contests, contest.ratioToBestTCP), worstRatio(contests), slower, len(contests))
	for _, rival := range []contender{cubic, bbr, preconnected} {
		fmt.Fprintf(table, "\t%.2f", geometricMean(contests, func(c contest) float64 { return c.ratioTo(rival) }))
	}
	overFloor := geometricMean(contests, func(c contest) float64 { return c.seconds(ticpFast) / c.floorSeconds() })
	fmt.Fprintf(table, "\t%.2f\t%.2f\n", overFloor, geometricMean(contests, contest.requestsPerPacket))
}
