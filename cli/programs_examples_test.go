package cli

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/ticplab/ticplab/internal/sshdtest"
	"github.com/ticplab/ticplab/internal/testenv"
	"github.com/ticplab/ticplab/results"
)

// builtExamples names the folder of buildExamples, for a test that runs itself again without a network.
const builtExamples = "TICPLAB_TEST_EXAMPLES"

// buildExamples returns a folder that anyone may use, with the examples built,
// and their suites cut down to short trials without confirmations.
func buildExamples(t *testing.T) string {
	t.Helper()
	if dir := os.Getenv(builtExamples); dir != "" {
		return dir
	}
	for _, name := range []string{"iperf3", "curl", "busybox", "go"} {
		testenv.Program(t, name)
	}
	dir := t.TempDir()
	for _, name := range []string{"http", "quic"} {
		source := filepath.Join(testenv.Checkout(t), "examples", name)
		runIn(t, dir, "cp", "-R", source, name)
	}
	runIn(t, filepath.Join(dir, "quic"), testenv.Program(t, "make"), "PLATFORMS=linux-"+runtime.GOARCH)
	shorten := strings.NewReplacer("duration: 15s", "duration: 2s", "warmup: 5s", "warmup: 1s", "[4, 16]", "16", "[2, 8]", "8", "[1, 64]", "1")
	suites, _ := filepath.Glob(filepath.Join(dir, "*", "*.yaml"))
	for _, suite := range suites {
		content, err := os.ReadFile(suite)
		if err != nil {
			t.Fatal(err)
		}
		writeBeside(t, suite, filepath.Base(suite), shorten.Replace(string(content))+"repeats: 1\nconfirm: 0\n")
	}
	t.Setenv(builtExamples, dir)
	return dir
}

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
	requireLab(t)
	requireBBR(t)
	dir := buildExamples(t)
	runIn(t, dir, "cp", testenv.Program(t, "ticplab"), ".")
	runIn(t, dir, "chmod", "-R", "a+rwX", filepath.Dir(dir))
	run := func(suite, out string) string {
		command := exec.CommandContext(t.Context(), "./ticplab", "run", suite, "--on", "lab", "-o", out)
		command.Dir = dir
		command.Env = []string{"PATH=/usr/local/bin:/usr/bin:/bin"}
		if os.Geteuid() == 0 {
			command.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: 54321, Gid: 54321}}
		}
		out = filepath.Join(dir, out)
		if printed, err := command.CombinedOutput(); excuseDisturbance(command.ProcessState.ExitCode(), out) != 0 {
			t.Fatalf("%s: %v\n%s", suite, err, printed)
		}
		return out
	}
	for _, trial := range wantRivals(t, run("quic/flows.yaml", "flows"), rivalFlows...) {
		if figures := trial.Flows[0].Metrics; figures["delay_p95_ms"] < 20 || figures["wire_bps"] == 0 {
			t.Errorf("%s has %v", trial.Protocol, figures)
		}
	}
	wantRivals(t, run("quic/collectors.yaml", "collectors"), rivalCollectors...)
	wantRivals(t, run("http/suite.yaml", "fetches"), "http", "tcp")
}

func TestTheExamplesRunOnOpenSSHHosts(t *testing.T) {
	requireBBR(t)
	dir := buildExamples(t)
	sshdtest.Isolated(t, 4, func(cluster *sshdtest.Cluster) {
		for suite, rivals := range map[string][]string{"flows.yaml": rivalFlows, "collectors.yaml": rivalCollectors} {
			out := t.TempDir()
			launch(t, "run", filepath.Join(dir, "quic", suite), "-i", cluster.Inventory, "-F", cluster.Config, "-o", out).wantDone(t, out)
			wantRivals(t, out, rivals...)
		}
	})
}
