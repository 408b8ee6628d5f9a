package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"syscall"
	"time"

	"github.com/ticplab/ticplab/results"
)

// cost is what a whole process took, from its start to its exit.
type cost struct {
	wall, cpu time.Duration
	memory    int64 // the peak, in bytes
}

// measure runs command, and returns its standard output.
func measure(command *exec.Cmd) ([]byte, cost, error) {
	var complaints bytes.Buffer
	command.Stderr = &complaints
	start := time.Now()
	output, err := command.Output()
	if err != nil {
		return nil, cost{}, fmt.Errorf("%s: %w\n%s", command, err, &complaints)
	}
	state := command.ProcessState
	c := cost{wall: time.Since(start), cpu: state.UserTime() + state.SystemTime()}
	if usage, ok := state.SysUsage().(*syscall.Rusage); ok {
		c.memory = int64(usage.Maxrss) //nolint:unconvert // it has 32 bits on arm
	}
	if runtime.GOOS != "darwin" {
		c.memory *= 1024
	}
	return output, c, nil
}

// simulate runs a suite of one trial on one core, and returns that trial.
func simulate(scratch, suite string) (results.Trial, cost, error) {
	var trial results.Trial
	folder, err := os.MkdirTemp(scratch, "")
	if err != nil {
		return trial, cost{}, err
	}
	file, out := filepath.Join(folder, "suite.yaml"), filepath.Join(folder, "run")
	if err := os.WriteFile(file, []byte(suite), 0o600); err != nil {
		return trial, cost{}, err
	}
	command := exec.Command("bin/ticplab", "run", file, "--on", "sim", "-o", out)
	command.Env = append(os.Environ(), "GOMAXPROCS=1")
	_, c, err := measure(command)
	if err != nil {
		return trial, c, err
	}
	line, err := os.ReadFile(filepath.Join(out, "trials.jsonl"))
	if err == nil {
		err = json.Unmarshal(line, &trial)
	}
	if err == nil && trial.Status != results.OK {
		err = fmt.Errorf("the trial is %s: %s", trial.Status, trial.Error)
	}
	return trial, c, err
}
