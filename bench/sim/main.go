// Command sim measures the simulator's speed beside ns-2, and its time and
// memory at 10,000 and 100,000 sources. It runs bin/ticplab as a user would.
//
// Arguments choose among the parts: speed, scale.
package main

import (
	"io"

	"github.com/ticplab/ticplab/bench/internal/harness"
)

func main() {
	harness.Check("sim", harness.InScratch(func(scratch string) error {
		return harness.RunParts([]harness.Part{
			{Name: "speed", Run: func(table io.Writer) error { return speed(table, scratch) }},
			{Name: "scale", Run: func(table io.Writer) error { return scale(table, scratch) }},
		})
	}))
}

func verdict(met bool) string {
	if met {
		return "met"
	}
	return "MISSED"
}
