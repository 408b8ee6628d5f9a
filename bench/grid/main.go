// Command grid runs grid.yaml in the simulator, and sets ticp-fast's duration
// against that of ticp, and of parallel TCP at its best in each cell.
package main

import (
	_ "embed"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/ticplab/ticplab/internal/testenv"
	"github.com/ticplab/ticplab/results"
)

//go:embed grid.yaml
var grid string

const (
	matrix   = "planetlab490.csv"
	allCells = 72
)

func main() {
	seed := flag.Int("seed", 1, "draws the networks, the samples and the losses")
	full := flag.Bool("full", false, "add the cells of 200 packets or 2,000 sources, which take about ten minutes")
	cells := flag.Bool("cells", false, "print every cell")
	from := flag.String("from", "", "read this run folder, and run nothing")
	flag.Parse()
	if err := run(*seed, *full, *cells, *from); err != nil {
		fmt.Fprintln(os.Stderr, "bench/grid:", err)
		os.Exit(1)
	}
}

func run(seed int, full, everyCell bool, folder string) error {
	if folder == "" {
		data, absent := testenv.FindData(".", "rtt/"+matrix)
		if absent != nil {
			fmt.Println("skipped:", absent)
			return nil
		}
		scratch, err := os.MkdirTemp("", "ticplab-bench-")
		if err != nil {
			return err
		}
		defer os.RemoveAll(scratch) //nolint:errcheck // only temporary files would stay
		suite := strings.Replace(grid, "seed: 1\n", fmt.Sprintf("seed: %d\n", seed), 1)
		if !full {
			suite = strings.NewReplacer("[1, 10, 200]", "[1, 10]", "[100, 500, 2000]", "[100, 500]", ", 1000, 2000]", "]").Replace(suite)
		}
		if folder, err = simulate(scratch, suite, data); err != nil {
			return err
		}
	}
	record, err := results.Open(folder)
	if err != nil {
		return err
	}
	cells, err := groupByCell(record.Trials)
	if err != nil {
		return err
	}
	if everyCell {
		printCells(cells)
	}
	printMeans(cells)
	if len(cells) < allCells {
		fmt.Printf("\nThese are %d of the grid's %d cells. The targets are for all of them, which -full runs.\n", len(cells), allCells)
	}
	return nil
}

func simulate(scratch, suite, data string) (string, error) {
	roundTrips, err := os.ReadFile(data)
	if err != nil {
		return "", err
	}
	file, folder := filepath.Join(scratch, "grid.yaml"), filepath.Join(scratch, "run")
	for path, content := range map[string][]byte{file: []byte(suite), filepath.Join(scratch, matrix): roundTrips} {
		if err := os.WriteFile(path, content, 0o600); err != nil {
			return "", err
		}
	}
	command := exec.Command("bin/ticplab", "run", file, "--on", "sim", "-o", folder)
	command.Stderr = os.Stderr
	// Too many connections may leave sources missing. Such a trial just cannot win.
	if err := command.Run(); err != nil && command.ProcessState.ExitCode() != 3 {
		return "", fmt.Errorf("bin/ticplab, which make build makes: %w", err)
	}
	return folder, nil
}
