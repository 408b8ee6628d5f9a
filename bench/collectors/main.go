// Command collectors sets ticp-fast against parallel TCP at its best, on networks
// that a seed draws. docs/ticp-fast.md has the method.
package main

import (
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/ticplab/ticplab/bench/internal/harness"
)

var (
	firstSeed = flag.Uint64("seed", 7, "draws the networks; 1 and 2 were used in tuning")
	slowCount = flag.Int("slow-networks", 96, "how many slow networks the simulator runs")
	fastCount = flag.Int("fast-networks", 24, "how many fast networks the simulator runs")
	labCount  = flag.Int("lab-networks", 2, "how many networks the lab runs")
	output    = flag.String("o", "", "keep the runs in this folder, and reuse those that it holds: after a change to ticp-fast, remove its subfolder")
	csvFolder = flag.String("csv", "", "write each part's cases to this folder")
)

func main() {
	flag.Parse()
	harness.Check("collectors", harness.InScratch(func(scratch string) error {
		if *output == "" {
			*output = scratch
		}
		return harness.RunNamedParts(flag.Args(), []harness.Part{
			{Name: "sim", Run: compareInSimulator}, {Name: "beside", Run: compareBesideAFlow}, {Name: "lab", Run: compareInLab},
		})
	}))
}

// writeCases writes a CSV file, if one is asked for.
func writeCases(part string, write func(io.Writer)) error {
	if *csvFolder == "" {
		return nil
	}
	file, err := os.Create(filepath.Join(*csvFolder, "ticp-fast-"+part+".csv"))
	if err != nil {
		return fmt.Errorf("-csv: %w", err)
	}
	write(file)
	return file.Close()
}
