// Command push times `ticplab push` beside parallel-scp, from behind a thin
// uplink to the same OpenSSH servers. It needs root, and takes two minutes.
package main

import (
	"bytes"
	"crypto/rand"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"

	"github.com/ticplab/ticplab/bench/internal/harness"
	"github.com/ticplab/ticplab/internal/sshdtest"
)

const uplink = "50mbit"

var (
	hostCount = flag.Int("hosts", 30, "OpenSSH servers")
	megabytes = flag.Int("mb", 20, "the size of the file")
)

func main() {
	flag.Parse()
	scp, err := exec.LookPath("parallel-scp")
	_, built := os.Stat(harness.Ticplab)
	if err = errors.Join(err, built, sshdtest.Usable()); err == nil {
		err = sshdtest.Enter()
	}
	if err == nil {
		// Only what this machine sends is shaped, SSH included. The hosts reach each other freely.
		_, _, err = harness.Measure(exec.Command("tc", "qdisc", "add", "dev", sshdtest.Bridge, "root", "tbf", "rate", uplink, "burst", "32k", "latency", "50ms"))
	}
	if err != nil {
		fmt.Println("skipped:", err)
		return
	}
	harness.Check("push", harness.OnServers(sshdtest.LaunchIsolated, *hostCount, func(c *sshdtest.Cluster) error { return run(c, scp) }))
}

func run(c *sshdtest.Cluster, scp string) error {
	data, file := make([]byte, *megabytes*1_000_000), filepath.Join(c.Dir, "data")
	_, errRandom := rand.Read(data)
	if err := errors.Join(errRandom, os.WriteFile(file, data, 0o600)); err != nil {
		return err
	}

	ours := []string{harness.Ticplab, "push", "-i", c.Inventory, "-F", c.Config, file, "~/copy"}
	var seconds [3]float64
	for i, command := range [][]string{
		ours, ours, {scp, "-h", c.Inventory, "-p", strconv.Itoa(*hostCount), "-t", "0", "-x", "-F " + c.Config, file, "copy"},
	} {
		_, cost, err := harness.Measure(exec.Command(command[0], command[1:]...))
		if err != nil {
			return err
		}
		seconds[i] = cost.Wall.Seconds()
		if err := takeCopies(c, data); err != nil {
			return err
		}
	}
	table := harness.Table()
	fmt.Fprintf(table, "%d MB to %d hosts through 50 Mb/s\twhole command\ttimes as fast\ttarget\n", *megabytes, *hostCount)
	fmt.Fprintf(table, "parallel-scp\t%.1f s\t\t\n", seconds[2])
	fmt.Fprintf(table, "ticplab push, uploading the node first\t%.1f s\t%.1f\t\n", seconds[0], seconds[2]/seconds[0])
	fmt.Fprintf(table, "ticplab push, node already there\t%.1f s\t%.1f\tat least 4\n", seconds[1], seconds[2]/seconds[1])
	return table.Flush()
}

// takeCopies verifies each host's copy, and removes it.
func takeCopies(c *sshdtest.Cluster, data []byte) error {
	for _, s := range c.Servers {
		path := filepath.Join(s.Home, "copy")
		got, err := os.ReadFile(path)
		if err := errors.Join(err, os.Remove(path)); err != nil {
			return err
		}
		if !bytes.Equal(got, data) {
			return fmt.Errorf("the copy on %s differs", s.Name)
		}
	}
	return nil
}
