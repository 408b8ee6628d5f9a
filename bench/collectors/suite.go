package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/ticplab/ticplab/bench/internal/harness"
	"github.com/ticplab/ticplab/results"
)

// variant is one experiment on a drawn network.
type variant struct {
	name string
	// linkKeys are added to each site's link, and keys to the experiment.
	linkKeys, keys string
	packets        int
}

func hostName(site, source int) string { return fmt.Sprintf("s%dh%d", site+1, source+1) }

func (n drawnNetwork) suite(header string, variants []variant, protocols []string) string {
	var text strings.Builder
	fmt.Fprintf(&text, "name: %s\ncollector: hub\n%s\nexperiments:\n", n.name, header)
	for _, v := range variants {
		fmt.Fprintf(&text, "  - name: %s\n    packets: %d\n    packet_size: %d\n    %s\n    network:\n      links:\n", v.name, v.packets, packetSize, v.keys)
		for i, s := range n.sites {
			fmt.Fprintf(&text, "        - {from: core, to: site%d, rate: %v, delay: %v, queue: %d%s}\n", i+1, s.rate, s.delay, s.queue, v.linkKeys)
		}
		fmt.Fprintf(&text, "      hosts:\n        - {name: hub, at: core, rate: %v, queue: %d}\n", n.collectorRate, n.collectorQueue)
		for i, s := range n.sites {
			fmt.Fprintf(&text, "        - {name: \"s%dh[1-%d]\", at: site%[1]d}\n", i+1, s.sources)
		}
		fmt.Fprintf(&text, "    protocols:\n      - %s\n", strings.Join(protocols, "\n      - "))
	}
	return text.String()
}

// connections lists the numbers of connections to try: one for each source, and then half as many each time.
func connections(sources, count int) string {
	var list []string
	for ; sources > 0 && len(list) < count; sources /= 2 {
		list = append(list, strconv.Itoa(sources))
	}
	return "[" + strings.Join(list, ", ") + "]"
}

// runSuite returns the trials of a suite. A folder that an earlier call left is resumed.
func runSuite(suite, testbed, folder string) ([]results.Trial, error) {
	file := folder + ".yaml"
	if err := errors.Join(os.MkdirAll(filepath.Dir(file), 0o750), os.WriteFile(file, []byte(suite), 0o600)); err != nil {
		return nil, err
	}
	command := exec.Command(harness.Ticplab, "run", file, "--on", testbed, "-o", folder)
	if _, err := os.Stat(folder); err == nil {
		command.Args = append(command.Args, "--resume")
	}
	// Too many connections may leave sources missing. Such a trial just cannot win.
	if output, err := command.CombinedOutput(); err != nil && command.ProcessState.ExitCode() != harness.Incomplete {
		return nil, fmt.Errorf("%s: %w\n%s", command, err, output)
	}
	run, err := results.Open(folder)
	if err != nil {
		return nil, err
	}
	return run.Trials, nil
}
