// Command bbr runs the suite fidelity-bbr in the lab and in the simulator, and
// sets the simulator's BBR against the kernel's.
package main

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/ticplab/ticplab/bench/internal/harness"
)

const suite = "fidelity-bbr"

func main() {
	lab := flag.String("lab", "", "read the lab's trials from this run folder, and run only the simulator")
	flag.Parse()
	harness.Check("bbr", harness.InScratch(func(dir string) error { return run(dir, *lab) }))
}

func run(scratch, lab string) error {
	if lab == "" {
		if !harness.HasKernelBBR() {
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
	if err := command.Run(); err != nil && command.ProcessState.ExitCode() != harness.Incomplete {
		return fmt.Errorf("%s: %w", command, err)
	}
	return nil
}
