// Package harness is what the benchmarks share: their folders, servers and
// tables, and the measuring of a process.
package harness

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/ticplab/ticplab/internal/sshdtest"
)

// Ticplab is the command as `make build` leaves it.
const Ticplab = "bin/ticplab"

// Incomplete is its exit status when a run has ended with some trials not ok.
const Incomplete = 3

// Check ends the benchmark of that name if err is not nil.
func Check(name string, err error) {
	if err != nil {
		fmt.Fprintf(os.Stderr, "bench/%s: %v\n", name, err)
		os.Exit(1)
	}
}

// InScratch calls run with a folder, which it then removes.
func InScratch(run func(dir string) error) error {
	dir, err := os.MkdirTemp("", "bench") // short, since sockets are made in it
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir) //nolint:errcheck // only temporary files would stay
	return run(dir)
}

// OnServers calls run beside n OpenSSH servers, which it then ends.
func OnServers(launch func(dir string, n int) (*sshdtest.Cluster, error), n int, run func(*sshdtest.Cluster) error) error {
	return InScratch(func(dir string) error {
		cluster, err := launch(dir, n)
		if cluster != nil {
			defer cluster.Close()
		}
		if err != nil {
			return err
		}
		return run(cluster)
	})
}

// Table aligns cells that end in tabs, and prints them when it is flushed.
func Table() *tabwriter.Writer { return tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0) }

// Part is one table of a benchmark.
type Part struct {
	Name string
	Run  func(table io.Writer) error
}

// RunParts runs the parts that the program's arguments name, or else all.
func RunParts(parts []Part) error { return RunNamedParts(os.Args[1:], parts) }

// RunNamedParts runs the chosen parts, or all if none is.
func RunNamedParts(chosen []string, parts []Part) error {
	var names []string
	for _, part := range parts {
		names = append(names, part.Name)
	}
	for _, name := range chosen {
		if !slices.Contains(names, name) {
			return fmt.Errorf("no part %q: choose among %s", name, strings.Join(names, ", "))
		}
	}
	for _, part := range parts {
		if len(chosen) > 0 && !slices.Contains(chosen, part.Name) {
			continue
		}
		table := Table()
		err := part.Run(table)
		fmt.Fprintln(table)
		if err := errors.Join(err, table.Flush()); err != nil {
			return fmt.Errorf("%s: %w", part.Name, err)
		}
	}
	return nil
}

// Median returns the middle value, or the upper of two.
func Median[T cmp.Ordered](values []T) T { return slices.Sorted(slices.Values(values))[len(values)/2] }
