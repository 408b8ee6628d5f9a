// Command sim measures the simulator's speed beside ns-2, and its time and
// memory at 10,000 and 100,000 sources. It runs bin/ticplab as a user would.
//
// Arguments choose among the parts: speed, scale.
package main

import (
	"fmt"
	"io"
	"os"
	"slices"
	"text/tabwriter"
)

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "bench/sim:", err)
		os.Exit(1)
	}
}

func run(chosen []string) error {
	parts := map[string]func(table io.Writer, scratch string) error{"speed": speed, "scale": scale}
	if len(chosen) == 0 {
		chosen = []string{"speed", "scale"}
	}
	if i := slices.IndexFunc(chosen, func(name string) bool { return parts[name] == nil }); i >= 0 {
		return fmt.Errorf("no part %q: choose speed or scale", chosen[i])
	}
	scratch, err := os.MkdirTemp("", "ticplab-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch) //nolint:errcheck // only temporary files would stay
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	for _, name := range chosen {
		if err := parts[name](table, scratch); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		fmt.Fprintln(table)
		if err := table.Flush(); err != nil {
			return err
		}
	}
	return nil
}

func verdict(met bool) string {
	if met {
		return "met"
	}
	return "MISSED"
}
