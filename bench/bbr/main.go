// Command bbr runs the suite fidelity-bbr in the lab and in the simulator, and
// sets the simulator's BBR against the kernel's.
package main

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ticplab/ticplab/bench/internal/harness"
)

const (
	suite = "fidelity-bbr"
	// incomplete is ticplab's exit status when some trials stayed disturbed.
	incomplete = 3
)

func main() {
	lab := flag.String("lab", "", "read the lab's trials from this run folder, and run only the simulator")
	flag.Parse()
	harness.Check("bbr", harness.InScratch(func(dir string) error { return run(dir, *lab) }))
}

func run(scratch, lab string) error {
	if lab == "" {
		available, _ := os.ReadFile("/proc/sys/net/ipv4/tcp_available_congestion_control")
		if !slices.Contains(strings.Fields(string(available)), "bbr") {
			fmt.Println("skipped: it needs Linux with the module tcp_bbr")
			return nil
		}
		lab = filepath.Join(scratch, "lab")
		if err := runSuite("lab", lab); err != nil {
			return err
		}
	}
	sim := filepath.Join(scratch, "sim")
	if err := runSuite("sim", sim); err != nil {
		return err
	}
	return compare(lab, sim)
}

func runSuite(testbed, folder string) error {
	command := exec.Command(harness.Ticplab, "run", suite, "--on", testbed, "-o", folder)
	command.Stderr = os.Stderr
	if err := command.Run(); err != nil && command.ProcessState.ExitCode() != incomplete {
		return fmt.Errorf("%s: %w", command, err)
	}
	return nil
}
