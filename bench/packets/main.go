// Command packets measures how many packets a second a ticp-fast collector takes
// on loopback, beside a bare batched UDP loop of requests and answers, and the
// memory of a million virtual sources.
package main

import (
	"flag"
	"fmt"
	"os"

	"github.com/ticplab/ticplab/bench/internal/harness"
	"github.com/ticplab/ticplab/node"
)

const (
	rateTarget   = 0.7
	memoryTarget = 500 // MB
	packetSize   = 1000
	million      = 1_000_000
)

var rounds = flag.Int("rounds", 3, "runs of each kind, taken in turn; the median counts")

// A shape is so many virtual sources with so many packets each.
type shape struct{ sources, packets int }

var (
	shapes = []shape{{million, 1}, {1000, 500}, {1, 500_000}}
	// The bare loop keeps so many requests out, and counts at its best.
	windows = []int{64, 256, 1024}
)

func main() {
	var err error
	flag.Parse()
	if flag.Arg(0) == "node" {
		err = node.Main(os.Stdin, os.Stdout)
	} else {
		err = run()
	}
	harness.Check("packets", err)
}

func run() error {
	bareRates, rates := make([][]float64, len(windows)), make([][]float64, len(shapes))
	var peak int64
	for range max(*rounds, 1) {
		for i, window := range windows {
			rate, err := bare(window, 300_000)
			if err != nil {
				return err
			}
			bareRates[i] = append(bareRates[i], rate)
		}
		for i, s := range shapes {
			rate, memory, err := session(s)
			if err != nil {
				return err
			}
			rates[i] = append(rates[i], rate)
			peak = max(peak, memory)
		}
	}
	best := 0
	for i := range windows {
		if harness.Median(bareRates[i]) > harness.Median(bareRates[best]) {
			best = i
		}
	}
	table := harness.Table()
	fmt.Fprintf(table, "answers of %d bytes\tpackets/s\tto the bare loop\ttarget\n", packetSize)
	fmt.Fprintf(table, "bare loop, %d requests out\t%.0f\t\t\n", windows[best], harness.Median(bareRates[best]))
	for i, s := range shapes {
		fmt.Fprintf(table, "ticp-fast, %d sources x %d\t%.0f\t%.2f\t%v\n", s.sources, s.packets, harness.Median(rates[i]), harness.Median(rates[i])/harness.Median(bareRates[best]), rateTarget)
	}
	if peak == 0 {
		fmt.Fprintln(table, "\nmemory skipped: it is read from Linux's /proc")
		return table.Flush()
	}
	fmt.Fprintf(table, "\nmemory at %d sources\tpeak resident\ttarget\n", million)
	fmt.Fprintf(table, "orchestrator and both nodes\t%.0f MB\t%d MB\n", float64(peak)/1e6, memoryTarget)
	return table.Flush()
}
