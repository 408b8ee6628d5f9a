// Command collect times a round of `ticplab collect --every` beside pssh running
// the same command on the same OpenSSH servers, with new logins and with
// connections that it keeps open.
package main

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/ticplab/ticplab/bench/internal/harness"
	"github.com/ticplab/ticplab/internal/sshdtest"
)

const (
	// command prints about 9 kB, the same on every host.
	command = "seq 2000"
	rounds  = 5
)

var hostCount = flag.Int("hosts", 50, "OpenSSH servers")

func main() {
	flag.Parse()
	pssh, err := exec.LookPath("parallel-ssh")
	if err != nil {
		pssh, err = exec.LookPath("pssh")
	}
	_, built := os.Stat(harness.Ticplab)
	if err := errors.Join(err, built, sshdtest.Usable()); err != nil {
		fmt.Println("skipped:", err)
		return
	}
	harness.Check("collect", harness.OnServers(sshdtest.Launch, *hostCount, func(c *sshdtest.Cluster) error { return run(c, pssh) }))
}

func run(c *sshdtest.Cluster, pssh string) error {
	ours, err := timeTicplab(c)
	if err != nil {
		return err
	}
	fresh, err := timePssh(c, pssh, "")
	if err != nil {
		return err
	}
	kept, err := timePssh(c, pssh, " -o ControlMaster=auto -o ControlPersist=30 -o ControlPath="+filepath.Join(c.Dir, "%n.mux"))
	if err != nil {
		return err
	}
	table := harness.Table()
	fmt.Fprintf(table, "`%s` on %d hosts\ta round\tticplab to it\n", command, *hostCount)
	fmt.Fprintf(table, "ticplab collect --every\t%.3f s\t\n", ours)
	fmt.Fprintf(table, "pssh\t%.3f s\t%.3f\n", fresh, ours/fresh)
	fmt.Fprintf(table, "pssh with ControlPersist\t%.3f s\t%.3f\n", kept, ours/kept)
	return table.Flush()
}

// timeTicplab takes the times that the command prints, which run from the first
// request to the nodes until the last file is on disk.
func timeTicplab(c *sshdtest.Cluster) (float64, error) {
	out := filepath.Join(c.Dir, "ours")
	cmd := exec.Command(harness.Ticplab, "collect", "-i", c.Inventory, "-F", c.Config, "--exec", command, "-o", out, "--every", "1s", "--count", strconv.Itoa(rounds))
	output, _, err := harness.Measure(cmd)
	if err != nil {
		return 0, err
	}
	var seconds []float64
	for line := range strings.Lines(output) {
		fields := strings.Fields(line)
		took, err := strconv.ParseFloat(fields[len(fields)-2], 64)
		seconds = append(seconds, took)
		if err != nil {
			return 0, err
		}
	}
	return harness.Median(seconds), verify(c, filepath.Join(out, strconv.Itoa(rounds)))
}

func timePssh(c *sshdtest.Cluster, pssh, options string) (float64, error) {
	var seconds []float64
	for range rounds {
		out, err := os.MkdirTemp(c.Dir, "pssh")
		if err != nil {
			return 0, err
		}
		cmd := exec.Command(pssh, "-h", c.Inventory, "-p", strconv.Itoa(*hostCount), "-x", "-F "+c.Config+options, "-o", out, command)
		_, cost, err := harness.Measure(cmd)
		if err != nil {
			return 0, err
		}
		seconds = append(seconds, cost.Wall.Seconds())
		if err := verify(c, out); err != nil {
			return 0, err
		}
	}
	return harness.Median(seconds), nil
}

func verify(c *sshdtest.Cluster, dir string) error {
	want, err := exec.Command("sh", "-c", command).Output()
	for _, s := range c.Servers {
		if got, readErr := os.ReadFile(filepath.Join(dir, s.Name)); !bytes.Equal(got, want) {
			return errors.Join(fmt.Errorf("%s holds the wrong output for %s", dir, s.Name), err, readErr)
		}
	}
	return err
}
