package main

import (
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/ticplab/ticplab/bench/internal/harness"
)

const (
	fewSources   = 10_000
	manySources  = 100_000
	timeTarget   = 10 * time.Second
	memoryTarget = 1e9
	// growthTarget is linear, with room for a logarithm and for cache misses.
	growthTarget = 15
)

// fiveBins is the network of the TICP paper of 2006.
func fiveBins(hosts int) string {
	var links, members strings.Builder
	for bin := 1; bin <= 5; bin++ {
		fmt.Fprintf(&links, "    - {from: core, to: bin%d, rate: %dkbps, delay: %dms, queue: 20}\n", bin, 1150-150*bin, 20*bin)
		fmt.Fprintf(&members, "    - {name: \"b%[1]d-[1-%[2]d]\", at: bin%[1]d}\n", bin, hosts/5)
	}
	return "  links:\n" + links.String() + "  hosts:\n    - {name: hub, at: core, rate: 10Gbps, delay: 10ms}\n" + members.String()
}

func sessionSuite(network string, sources int) string {
	return fmt.Sprintf(`name: scale
repeats: 1
virtual_sources: true
network:
%s
experiments:
  - {name: session, sources: %d, packets: 1, protocols: [{protocol: ticp}]}
`, network, sources)
}

func scale(table io.Writer, scratch string) error {
	fmt.Fprintln(table, "one TICP session on one core\tsources\twall s\tCPU s\tpeak MB\ttarget")
	for _, row := range []struct {
		name    string
		network func(sources int) string
	}{
		{"five bins, a host each", fiveBins},
		{"five bins, virtual on 500 hosts", func(int) string { return fiveBins(500) }},
		{"transit-stub, a host each", func(n int) string { return fmt.Sprintf("  generate: {kind: transit-stub, hosts: %d}", n+1) }},
	} {
		var costs []harness.Cost
		for _, sources := range []int{fewSources, manySources} {
			trial, c, err := simulate(scratch, sessionSuite(row.network(sources), sources))
			if err != nil {
				return err
			}
			if trial.Packets != int64(sources) {
				return fmt.Errorf("%s: %d packets of %d were collected", row.name, trial.Packets, sources)
			}
			costs = append(costs, c)
			fmt.Fprintf(table, "%s\t%d\t%.2f\t%.2f\t%.0f\t", row.name, sources, c.Wall.Seconds(), c.CPU.Seconds(), float64(c.Memory)/1e6)
			if sources == manySources {
				fmt.Fprintf(table, "%v and 1 GB, %s", timeTarget, verdict(c.Wall < timeTarget && c.Memory < memoryTarget))
			}
			fmt.Fprintln(table)
		}
		cpu, memory := costs[1].CPU.Seconds()/costs[0].CPU.Seconds(), float64(costs[1].Memory)/float64(costs[0].Memory)
		fmt.Fprintf(table, "  growth\t%dx\t\t%.1fx\t%.1fx\t%dx, %s\n", manySources/fewSources, cpu, memory, growthTarget, verdict(max(cpu, memory) <= growthTarget))
	}
	return nil
}
