package cli

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ticplab/ticplab/internal/sshdtest"
)

// hasUDPSocket reports whether a node is in a trial.
func hasUDPSocket(id int) bool {
	v4, _ := os.ReadFile("/proc/net/udp")
	v6, _ := os.ReadFile("/proc/net/udp6")
	files, _ := filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", id))
	return slices.ContainsFunc(files, func(file string) bool {
		target, _ := os.Readlink(file)
		inode, isSocket := strings.CutPrefix(strings.TrimSuffix(target, "]"), "socket:[")
		return isSocket && strings.Contains(string(v4)+string(v6), " "+inode+" ")
	})
}

func TestASuspensionIsNamedAndItsTrialRunAgain(t *testing.T) {
	t.Parallel()
	for name, endsNodes := range map[string]bool{"the nodes outlast it": false, "the nodes end": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			cluster, dir := sshdtest.Start(t, 2), t.TempDir()
			suite := writeSuite(t, "repeats: 3\nexperiments: [{duration: 1s, flows: [{protocol: cbr, rate: 100kbps, from: h2, to: h1}]}]")
			p := launch(t, "run", suite, "-i", cluster.Inventory, "-F", cluster.Config, "-o", dir, "--host-timeout", "4s")
			p.awaitTrials(t, dir, 1)
			receiver := cluster.Servers[0].Nodes()
			eventually(t, "the next trial is open", func() bool { return p.hasEnded() || slices.ContainsFunc(receiver, hasUDPSocket) })
			_ = p.Process.Signal(syscall.SIGSTOP)
			time.Sleep(4500 * time.Millisecond)
			if endsNodes { // as they do after a minute of silence
				for _, id := range append(cluster.Servers[0].Nodes(), cluster.Servers[1].Nodes()...) {
					_ = syscall.Kill(id, syscall.SIGKILL)
				}
			}
			_ = p.Process.Signal(syscall.SIGCONT)
			eventually(t, "the run has ended", p.hasEnded)

			discarded, _ := os.ReadFile(filepath.Join(dir, "discarded.jsonl"))
			if !strings.Contains(string(discarded), "suspension: this machine was suspended") {
				t.Errorf("no attempt was discarded for the suspension:\n%s", discarded)
			}
			log, _ := os.ReadFile(filepath.Join(dir, "run.log"))
			if strings.Contains(string(log), "has been silent") || strings.Contains(string(log), "and lost the connection") != endsNodes {
				t.Errorf("the log:\n%s", log)
			}
			for _, trial := range wantWholeRun(t, dir) {
				if trial.Error != "" || len(trial.LostHosts) > 0 {
					t.Fatalf("%s", trialLines(dir))
				}
			}
		})
	}
}

func TestALowFileLimitIsNamedAsTheCause(t *testing.T) {
	t.Parallel()
	cluster := sshdtest.Start(t, 1)
	hosts := filepath.Join(t.TempDir(), "hosts")
	if err := os.WriteFile(hosts, []byte("n[1:40] ansible_host=h1\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	said, _ := exec.Command("sh", "-c", `ulimit -n 30 && exec ticplab deploy -i "$0" -F "$1"`, hosts, cluster.Config).CombinedOutput()
	if !strings.Contains(string(said), "ulimit -n") || strings.Contains(string(said), "socket:") {
		t.Errorf("%s", said)
	}
}
