package cli

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/ticplab/ticplab/internal/sshdtest"
	"github.com/ticplab/ticplab/internal/testenv"
	"github.com/ticplab/ticplab/results"
)

// buildExamples returns a folder that anyone may read, with the examples built,
// and their suites cut down to short trials without confirmations.
func buildExamples(t *testing.T) string {
	t.Helper()
	for _, name := range []string{"iperf3", "curl", "busybox", "go", "make"} {
		testenv.Program(t, name)
	}
	buildingExamples.Lock()
	defer buildingExamples.Unlock()
	dir := filepath.Join(os.Getenv(sharedVariable), "examples")
	if _, err := os.Stat(dir); err == nil {
		return dir
	}
	draft := t.TempDir()
	for _, name := range []string{"http", "quic"} {
		runIn(t, draft, "cp", "-R", filepath.Join(testenv.Checkout(t), "examples", name), name)
	}
	runIn(t, filepath.Join(draft, "quic"), "make", "PLATFORMS=linux-"+runtime.GOARCH)
	shorten := strings.NewReplacer("duration: 15s", "duration: 2s", "warmup: 5s", "warmup: 1s", "[4, 16]", "16", "[2, 8]", "8", "[1, 64]", "1")
	suites, _ := filepath.Glob(filepath.Join(draft, "*", "*.yaml"))
	for _, suite := range suites {
		content, err := os.ReadFile(suite)
		if err != nil {
			t.Fatal(err)
		}
		writeBeside(t, suite, filepath.Base(suite), shorten.Replace(string(content))+"repeats: 1\nconfirm: 0\n")
	}
	runIn(t, draft, "chmod", "-R", "a+rX", ".")
	runIn(t, draft, "cp", "-Rp", ".", dir)
	return dir
}

var buildingExamples sync.Mutex

// wantRivals checks that each of the protocols has delivered data.
func wantRivals(t *testing.T, dir string, protocols ...string) []results.Trial {
	t.Helper()
	trials := wantWholeRun(t, dir)
	var found []string
	for _, trial := range trials {
		found = append(found, strings.TrimSuffix(trial.Protocol+" "+trial.Params["flows.1.cc"].Text(), " "))
		if !okOrDisturbed(trial) || trial.Collection == nil && trial.Flows[0].GoodputBps == 0 || trial.Collection != nil && trial.DataBytes == 0 {
			t.Errorf("%+v", trial)
		}
	}
	if slices.Sort(found); !slices.Equal(found, protocols) {
		t.Errorf("the run has %q, want %q", found, protocols)
	}
	return trials
}

var (
	rivalFlows      = []string{"iperf3 bbr", "iperf3 cubic", "primo", "quic", "tcp bbr", "tcp cubic"}
	rivalCollectors = []string{"http", "quic", "tcp", "ticp", "ticp-fast"}
)

func requireBBR(t *testing.T) {
	t.Helper()
	if available, _ := os.ReadFile("/proc/sys/net/ipv4/tcp_available_congestion_control"); !slices.Contains(strings.Fields(string(available)), "bbr") {
		testenv.Missing(t, "the kernel has no BBR: load the module tcp_bbr")
	}
}

func TestTheExamplesRunInTheLabAsAnOrdinaryUser(t *testing.T) {
	t.Parallel()
	requireLab(t)
	requireBBR(t)
	examples := buildExamples(t)
	for suite, rivals := range map[string][]string{"quic/flows.yaml": rivalFlows, "quic/collectors.yaml": rivalCollectors, "http/suite.yaml": {"http", "tcp"}} {
		t.Run(suite, func(t *testing.T) {
			t.Parallel()
			for _, trial := range wantRivals(t, runAsOrdinaryUser(t, filepath.Join(examples, suite)), rivals...) {
				for _, flow := range trial.Flows {
					if flow.Metrics["delay_p95_ms"] < 20 || flow.Metrics["wire_bps"] == 0 {
						t.Errorf("%s has %v", trial.Protocol, flow.Metrics)
					}
				}
			}
		})
	}
}

// runAsOrdinaryUser runs suite in the lab, and returns the run folder.
func runAsOrdinaryUser(t *testing.T, suite string) string {
	t.Helper()
	dir := t.TempDir()
	runIn(t, dir, "cp", testenv.Program(t, "ticplab"), ".")
	runIn(t, dir, "chmod", "-R", "a+rwX", filepath.Dir(dir))
	out := filepath.Join(dir, "out")
	command := exec.CommandContext(t.Context(), "./ticplab", "run", suite, "--on", "lab", "-o", out)
	command.Dir = dir
	command.Env = []string{"PATH=/usr/local/bin:/usr/bin:/bin", sharedVariable + "=" + os.Getenv(sharedVariable), "GORACE=" + os.Getenv("GORACE")}
	if os.Geteuid() == 0 {
		command.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: 54321, Gid: 54321}}
	}
	if printed, err := command.CombinedOutput(); excuseDisturbance(command.ProcessState.ExitCode(), out) != 0 {
		t.Fatalf("%v\n%s", err, printed)
	}
	return out
}

func TestTheExamplesRunOnOpenSSHHosts(t *testing.T) {
	t.Parallel()
	requireBBR(t)
	dir := buildExamples(t)
	sshdtest.Isolated(t, 4, func(cluster *sshdtest.Cluster) {
		// Without a bottleneck, each flow would take all the cores from the other tests.
		for _, server := range cluster.Servers {
			if said, err := server.Command("tc", "qdisc", "add", "dev", "eth0", "root", "tbf", "rate", "20mbit", "burst", "100kb", "latency", "50ms").CombinedOutput(); err != nil {
				t.Logf("%s has no bottleneck: %s", server.Name, said)
			}
		}
		for suite, rivals := range map[string][]string{"flows.yaml": rivalFlows, "collectors.yaml": rivalCollectors} {
			out := t.TempDir()
			launch(t, "run", filepath.Join(dir, "quic", suite), "-i", cluster.Inventory, "-F", cluster.Config, "-o", out).wantDone(t, out)
			wantRivals(t, out, rivals...)
		}
	})
}
