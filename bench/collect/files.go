package main

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"time"

	"github.com/ticplab/ticplab/bench/internal/harness"
	"github.com/ticplab/ticplab/internal/sshdtest"
)

const (
	fileHosts = 4
	// A short run is at the mercy of the disk and of the machine's noise, so it is repeated more often.
	nearRuns  = 9
	lossyRuns = 3
	// largeFile is in MB, and nearTarget bounds ticplab's time over ssh's where the path loses nothing.
	largeFile  = 200
	nearTarget = "at most 1.5"

	// sshCat takes the configuration, the folder and the hosts. Like ticplab, it syncs each file as it ends.
	// Its key exchange is ticplab's, which is quicker than ssh's default.
	sshCat = `config=$1 out=$2; shift 2
		for host; do
			ssh -n -F "$config" -c aes128-gcm@openssh.com -o KexAlgorithms=curve25519-sha256 "$host" 'cat ~/data' >"$out/$host" && sync "$out/$host" &
		done
		wait`
)

// fileJob fetches a file of random bytes from each server.
type fileJob struct {
	*sshdtest.Cluster
	name, target string
	megabytes    int
	runs         int
	// prefix runs a command on the collector's host.
	prefix []string
}

func printFileHeader(table io.Writer, path string) {
	fmt.Fprintf(table, "%d hosts, %s\tticplab collect\tparallel ssh cat\tticplab to it\ttarget\n", fileHosts, path)
}

func onLoopback(table io.Writer) error {
	return harness.OnServers(sshdtest.Launch, fileHosts, func(c *sshdtest.Cluster) error {
		printFileHeader(table, "loopback")
		return fileJob{Cluster: c, name: "MTU 65536", target: nearTarget, megabytes: largeFile, runs: nearRuns}.compare(table)
	})
}

func onEthernet(table io.Writer) error {
	if err := sshdtest.Enter(); err != nil {
		return skip(table, err)
	}
	return harness.OnServers(sshdtest.LaunchIsolated, fileHosts, func(c *sshdtest.Cluster) error {
		printFileHeader(table, "a bridge")
		return fileJob{Cluster: c, name: "MTU 1500", target: nearTarget, megabytes: largeFile, runs: nearRuns}.compare(table)
	})
}

// compare runs both sides in turn, and prints the medians of their whole commands' times.
func (j fileJob) compare(table io.Writer) error {
	out := filepath.Join(j.Dir, "out")
	collect := []string{harness.Ticplab, "collect", "-i", j.Inventory, "-F", j.Config, "-o", out}
	peer := []string{"sh", "-c", sshCat, "sh", j.Config, out}
	for _, s := range j.Servers {
		peer = append(peer, s.Name)
		if err := writeRandom(filepath.Join(s.Home, "data"), j.megabytes); err != nil {
			return err
		}
	}
	if _, err := j.measure(append(collect, "--exec", "true")); err != nil { // uploads the node
		return err
	}
	var times [2][]time.Duration
	for range j.runs {
		for side, command := range [][]string{append(collect, "--file", "~/data"), peer} {
			// The sync leaves nothing of an earlier run for the disk to do.
			if err := errors.Join(os.RemoveAll(out), os.Mkdir(out, 0o700), exec.Command("sync", "-f", out).Run()); err != nil {
				return err
			}
			took, err := j.measure(command)
			if err := errors.Join(err, j.verify(out)); err != nil {
				return err
			}
			times[side] = append(times[side], took)
		}
	}
	ours := harness.Median(times[0]).Seconds()
	theirs := harness.Median(times[1]).Seconds()
	fmt.Fprintf(table, "%d MB each, %s\t%.2f s\t%.2f s\t%.2f\t%s\n", j.megabytes, j.name, ours, theirs, ours/theirs, j.target)
	return nil
}

func (j fileJob) measure(args []string) (time.Duration, error) {
	args = slices.Concat(j.prefix, args)
	var said bytes.Buffer
	command := exec.Command(args[0], args[1:]...)
	command.Stdout = &said
	command.Stderr = &said
	start := time.Now()
	err := command.Run()
	took := time.Since(start)
	if err == nil && bytes.Contains(said.Bytes(), []byte("using SSH for the data")) {
		err = errors.New("the data did not go over UDP")
	}
	if err != nil {
		return 0, fmt.Errorf("%s: %w\n%s", command, err, &said)
	}
	return took, nil
}

func (j fileJob) verify(dir string) error {
	for _, s := range j.Servers {
		if said, err := exec.Command("cmp", filepath.Join(s.Home, "data"), filepath.Join(dir, s.Name)).CombinedOutput(); err != nil {
			return fmt.Errorf("the file of %s differs: %w: %s", s.Name, err, said)
		}
	}
	return nil
}

func writeRandom(path string, megabytes int) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	_, err = io.CopyN(file, rand.Reader, int64(megabytes)*1_000_000)
	return errors.Join(err, file.Close())
}
