package cli

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/internal/sshdtest"
	"github.com/ticplab/ticplab/internal/testenv"
	"github.com/ticplab/ticplab/results"
)

func runIn(t *testing.T, dir, program string, args ...string) string {
	t.Helper()
	command := exec.CommandContext(t.Context(), program, args...) //nolint:gosec // the tests name the program
	command.Dir = dir
	out, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("%s %s: %v\n%s", program, strings.Join(args, " "), err, out)
	}
	return string(out)
}

func TestAnotherModuleAddsAProtocolAndAMetric(t *testing.T) {
	t.Parallel()
	dir, checkout := t.TempDir(), testenv.Checkout(t)
	if err := os.CopyFS(dir, os.DirFS(filepath.Join(checkout, "examples", "stopwait"))); err != nil {
		t.Fatal(err)
	}
	runIn(t, dir, testenv.Program(t, "go"), "mod", "edit", "-replace", "github.com/ticplab/ticplab="+checkout)
	runIn(t, dir, testenv.Program(t, "make"), "NODES=linux-"+runtime.GOARCH)
	ticplab := filepath.Join(dir, "bin", "ticplab")
	wantText(t, runIn(t, dir, ticplab, "--version"), "nodes: linux-"+runtime.GOARCH+"\n")

	t.Run("simulator", func(t *testing.T) {
		wantText(t, runIn(t, dir, ticplab, "run", "suite.yaml", "--on", "sim", "-o", "sim"), "Retransmissions (lower is better)")
		for _, flow := range flowsIn(t, filepath.Join(dir, "sim"), 12) {
			// Each packet that was sent and not delivered, but for the last, was sent again.
			undelivered := (flow.SentBps - flow.GoodputBps) * 2 / 8000
			if got := flow.Metrics["retransmissions"]; got < 1 || got < undelivered-1 || got > undelivered+1 {
				t.Errorf("%v retransmissions, and %v packets not delivered", got, undelivered)
			}
		}
		// The standard ticplab reports on the folder without the protocol's code.
		plots := t.TempDir()
		wantText(t, runIn(t, dir, "ticplab", "report", "sim", "--format", "csv", "--plots", plots), "retransmissions_median")
		if _, err := os.Stat(filepath.Join(plots, "timeouts-retransmissions.svg")); err != nil {
			t.Error(err)
		}
	})
	t.Run("its own node on OpenSSH hosts", func(t *testing.T) {
		cluster := sshdtest.Start(t, 2)
		runIn(t, dir, "allow-disturbed", ticplab, "run", "suite.yaml", "-i", cluster.Inventory, "-F", cluster.Config, "--shard", "1/12", "-o", "ssh")
		flow := flowsIn(t, filepath.Join(dir, "ssh"), 1)[0]
		if _, measured := flow.Metrics["retransmissions"]; !measured || flow.GoodputBps == 0 {
			t.Errorf("%+v", flow)
		}
	})
}

func wantText(t *testing.T, text, want string) {
	t.Helper()
	if !strings.Contains(text, want) {
		t.Errorf("no %q in:\n%s", want, text)
	}
}

func flowsIn(t *testing.T, dir string, want int) []results.Flow {
	t.Helper()
	run, err := results.Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	var flows []results.Flow
	for _, trial := range run.Trials {
		flows = append(flows, trial.Flows...)
	}
	if len(flows) != want {
		t.Fatalf("%d flows, want %d", len(flows), want)
	}
	return flows
}
