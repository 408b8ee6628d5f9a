package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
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
	command    = "seq 2000"
	rounds     = 5
	roundHosts = 50
)

// smallRounds times a round of --every beside pssh, with new logins and with connections that it keeps open.
func smallRounds(table io.Writer) error {
	pssh, err := exec.LookPath("parallel-ssh")
	if err != nil {
		pssh, err = exec.LookPath("pssh")
	}
	if err != nil {
		return skip(table, err)
	}
	return harness.OnServers(sshdtest.Launch, roundHosts, func(c *sshdtest.Cluster) error { return compareRounds(table, c, pssh) })
}

func compareRounds(table io.Writer, c *sshdtest.Cluster, pssh string) error {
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
	fmt.Fprintf(table, "`%s` on %d hosts\ta round\tticplab to it\n", command, roundHosts)
	fmt.Fprintf(table, "ticplab collect --every\t%.3f s\t\n", ours)
	fmt.Fprintf(table, "pssh\t%.3f s\t%.3f\n", fresh, ours/fresh)
	fmt.Fprintf(table, "pssh with ControlPersist\t%.3f s\t%.3f\n", kept, ours/kept)
	return nil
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
		cmd := exec.Command(pssh, "-h", c.Inventory, "-p", strconv.Itoa(roundHosts), "-x", "-F "+c.Config+options, "-o", out, command)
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
