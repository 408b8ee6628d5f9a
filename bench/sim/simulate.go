package main

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/ticplab/ticplab/bench/internal/harness"
	"github.com/ticplab/ticplab/results"
)

// simulate runs a suite of one trial on one core, and returns that trial.
func simulate(scratch, suite string) (results.Trial, harness.Cost, error) {
	var trial results.Trial
	folder, err := os.MkdirTemp(scratch, "")
	if err != nil {
		return trial, harness.Cost{}, err
	}
	file, out := filepath.Join(folder, "suite.yaml"), filepath.Join(folder, "run")
	if err := os.WriteFile(file, []byte(suite), 0o600); err != nil {
		return trial, harness.Cost{}, err
	}
	command := exec.Command(harness.Ticplab, "run", file, "--on", "sim", "-o", out)
	command.Env = append(os.Environ(), "GOMAXPROCS=1")
	_, c, err := harness.Measure(command)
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
