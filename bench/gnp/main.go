// Command gnp measures the accuracy of coordinates beside plain GNP and
// Vivaldi, the choice of proxies against proven optima, and both at scale.
//
// Arguments choose among the parts: accuracy, proxies, scale.
package main

import (
	"fmt"
	"io"
	"os"
	"slices"
	"text/tabwriter"
)

func main() {
	// Scale comes first because it reports the process's peak of memory.
	for _, part := range []struct {
		name string
		run  func(table io.Writer) error
	}{{"scale", scale}, {"accuracy", accuracy}, {"proxies", optima}} {
		if len(os.Args) > 1 && !slices.Contains(os.Args[1:], part.name) {
			continue
		}
		table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
		err := part.run(table)
		if err == nil {
			fmt.Fprintln(table)
			err = table.Flush()
		}
		if err != nil {
			fmt.Fprintln(os.Stderr, part.name+":", err)
			os.Exit(1)
		}
	}
}
