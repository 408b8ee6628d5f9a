package cli

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/ticplab/ticplab/internal/payload"
	"github.com/ticplab/ticplab/internal/testenv"
)

// sharedVariable names a folder for what all tests and their processes share.
// Anyone may read it, since one test runs as another user.
const sharedVariable = "TICPLAB_TEST_SHARED"

func TestMain(m *testing.M) {
	if len(os.Args) == 2 && os.Args[1] == "node" { // this binary, pushed to a host
		Main(Options{})
	}
	testscript.Main(testRun{m}, map[string]func(){"ticplab": ticplab, "allow-disturbed": allowDisturbed, "constant-rate": constantRate})
}

// ticplab pushes the real node, which is far smaller than this binary. The lab's
// scripts lack the variable, so that there it pushes itself.
func ticplab() {
	var options Options
	if shared := os.Getenv(sharedVariable); shared != "" {
		options.Nodes = os.DirFS(shared)
	}
	Main(options)
}

// testRun surrounds the tests with their shared set-up.
type testRun struct{ *testing.M }

func (r testRun) Run() int {
	if os.Getenv(sharedVariable) != "" { // a test that runs itself again in namespaces
		return r.M.Run()
	}
	shared, err := os.MkdirTemp("", "ticplab-test")
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	defer func() { _ = os.RemoveAll(shared) }()
	if err := setUp(shared); err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	status := r.M.Run()
	reports, _ := filepath.Glob(filepath.Join(shared, "races", "*"))
	for _, report := range reports {
		text, _ := os.ReadFile(report)
		fmt.Fprintf(os.Stderr, "a process that a test started has a data race:\n%s", text)
		status = 1
	}
	return status
}

func setUp(shared string) error {
	build := exec.Command("go", "build", "-race="+strconv.FormatBool(testenv.Race), "-buildvcs=false", "-ldflags=-s -w",
		"-o", filepath.Join(shared, payload.Own), "../cmd/ticplab-node")
	if said, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("cannot build the node: %w\n%s", err, said)
	}
	races := filepath.Join(shared, "races")
	return errors.Join(
		os.Chmod(shared, 0o755), os.Mkdir(races, 0o777), os.Chmod(races, 0o777), os.Setenv(sharedVariable, shared),
		// No test reads a node's stderr or exit status, so reports go to files. By
		// default the detector also holds each process for a second at its exit.
		os.Setenv("GORACE", "atexit_sleep_ms=0 log_path="+filepath.Join(races, "report")),
		testenv.RaiseParallelism(),
	)
}
