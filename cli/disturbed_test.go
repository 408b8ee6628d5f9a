package cli

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/results"
)

// A busy machine may disturb any trial that runs in real time. Tests accept that
// outcome through this file, and no other flaw.

// okOrDisturbed reports whether trial is ok, or would be if it were not disturbed.
func okOrDisturbed(trial results.Trial) bool {
	complete := len(trial.LostHosts) == 0 && (trial.Collection == nil || len(trial.Missing) == 0)
	return trial.Status == results.OK || trial.Status == results.Partial && len(trial.Disturbances) > 0 && complete
}

// excuseDisturbance returns 0 in place of an exit status that only the disturbed
// trials of the run in dir have caused.
func excuseDisturbance(status int, dir string) int {
	run, err := results.Open(dir)
	if status != int(fault.Incomplete) || err != nil || len(run.Trials) == 0 {
		return status
	}
	hostDown := slices.ContainsFunc(run.Manifest.Hosts, func(host results.Host) bool { return host.Error != "" })
	flawed := slices.ContainsFunc(run.Trials, func(trial results.Trial) bool { return !okOrDisturbed(trial) })
	disturbed := slices.ContainsFunc(run.Trials, func(trial results.Trial) bool { return trial.Status != results.OK })
	if hostDown || flawed || !disturbed {
		return status
	}
	return 0
}

// wantDone is wantStatus 0 for a run in real time.
func (p *process) wantDone(t *testing.T, dir string) {
	t.Helper()
	eventually(t, "the command ends", p.hasEnded)
	if excuseDisturbance(p.ProcessState.ExitCode(), dir) != 0 {
		p.wantStatus(t, 0)
	}
}

// allowDisturbed is the command "allow-disturbed PROGRAM run ...", for scripts.
func allowDisturbed() {
	command := exec.Command(os.Args[1], os.Args[2:]...) //nolint:gosec // the tests name the program
	command.Stdin, command.Stdout, command.Stderr = os.Stdin, os.Stdout, os.Stderr
	err := command.Run()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		os.Exit(excuseDisturbance(exit.ExitCode(), runFolder(os.Args)))
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// runFolder returns the folder of -o, or else the newest under runs.
func runFolder(args []string) string {
	if i := slices.Index(args, "-o"); i >= 0 {
		return args[i+1]
	}
	var newest os.FileInfo
	entries, _ := os.ReadDir("runs")
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && (newest == nil || info.ModTime().After(newest.ModTime())) {
			newest = info
		}
	}
	if newest == nil {
		return ""
	}
	return filepath.Join("runs", newest.Name())
}

func TestOnlyADisturbanceIsExcused(t *testing.T) {
	late := []string{"node lateness"}
	for _, trial := range []results.Trial{
		{Status: results.Partial},
		{Status: results.Failed, Disturbances: late},
		{Status: results.Partial, Disturbances: late, LostHosts: []string{"h2"}},
		{Status: results.Partial, Disturbances: late, Collection: &results.Collection{Missing: []string{"h2"}}},
	} {
		if okOrDisturbed(trial) {
			t.Errorf("%+v is excused", trial)
		}
	}
}
