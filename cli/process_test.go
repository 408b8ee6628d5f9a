package cli

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/ticplab/ticplab/internal/sshdtest"
	"github.com/ticplab/ticplab/results"
)

// process is the command, running in the background.
type process struct {
	*exec.Cmd
	stdout, stderr bytes.Buffer
	ended          chan struct{}
}

func launch(t *testing.T, args ...string) *process {
	t.Helper()
	p := &process{Cmd: exec.CommandContext(t.Context(), "ticplab", args...), ended: make(chan struct{})}
	p.Stdout, p.Stderr, p.WaitDelay = &p.stdout, &p.stderr, time.Second
	if err := p.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		_ = p.Wait()
		close(p.ended)
	}()
	return p
}

func (p *process) hasEnded() bool {
	select {
	case <-p.ended:
		return true
	default:
		return false
	}
}

func (p *process) wantStatus(t *testing.T, want int) {
	t.Helper()
	eventually(t, "the command ends", p.hasEnded)
	if got := p.ProcessState.ExitCode(); got != want {
		t.Fatalf("exit status %d, want %d\n%s%s", got, want, &p.stdout, &p.stderr)
	}
}

// awaitTrials waits until the folder holds n trials, or the command has ended.
func (p *process) awaitTrials(t *testing.T, dir string, n int) {
	t.Helper()
	eventually(t, "trials are stored", func() bool { return p.hasEnded() || bytes.Count(trialLines(dir), []byte("\n")) >= n })
}

func trialLines(dir string) []byte {
	lines, _ := os.ReadFile(filepath.Join(dir, "trials.jsonl"))
	return lines[:bytes.LastIndexByte(lines, '\n')+1]
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(5 * time.Minute); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain until %s", what)
		}
	}
}

func wantNoNodes(t *testing.T, cluster *sshdtest.Cluster) {
	t.Helper()
	for _, server := range cluster.Servers {
		eventually(t, "no node is left on "+server.Name, func() bool { return len(server.Nodes()) == 0 })
	}
}

func writeSuite(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "suite.yaml")
	if err := os.WriteFile(path, []byte(content), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

// wantWholeRun returns the trials of a finished run that holds each one once.
func wantWholeRun(t *testing.T, dir string) []results.Trial {
	t.Helper()
	run, err := results.Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	swept := slices.DeleteFunc(slices.Clone(run.Trials), func(trial results.Trial) bool { return trial.Phase != results.Sweep })
	if lines := bytes.Count(trialLines(dir), []byte("\n")); len(run.Gaps) > 0 || lines != len(run.Trials) || len(swept) != run.Manifest.PlannedTrials {
		t.Fatalf("%d lines hold %d distinct trials of %d planned; gaps: %q", lines, len(run.Trials), run.Manifest.PlannedTrials, run.Gaps)
	}
	return run.Trials
}
