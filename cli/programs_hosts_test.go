package cli

import (
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ticplab/ticplab/internal/sshdtest"
	"github.com/ticplab/ticplab/internal/testenv"
	"github.com/ticplab/ticplab/results"
)

func writeBeside(t *testing.T, suite, name, content string) {
	t.Helper()
	path := filepath.Join(filepath.Dir(suite), name)
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(content), 0o644); err != nil {
		t.Fatal(err)
	}
}

func inCache(server *sshdtest.Server, pattern string) []string {
	paths, _ := filepath.Glob(filepath.Join(server.Home, ".cache", "ticplab", pattern))
	return paths
}

func TestAProgramsFilesArePushedOnceAndStayWithTheRun(t *testing.T) {
	t.Parallel()
	testenv.Program(t, "busybox")
	cluster := sshdtest.Start(t, 2)
	suite := writeSuite(t, fmt.Sprintf(`
repeats: 2
confirm: 0
programs:
  fetch: {files: ["bin/{platform}/fetch", blob], source: %q, collector: ./fetch}
experiments: [{protocols: [{protocol: fetch}]}]
`, serve))
	own := "bin/" + runtime.GOOS + "-" + runtime.GOARCH + "/fetch"
	blob := "\xff\xfe\x00\r\n" + strings.Repeat("\x00\x80", 100_000)
	digest := fmt.Sprintf("%x", sha256.Sum256([]byte(blob)))
	writeBeside(t, suite, "blob", blob)
	writeBeside(t, suite, "bin/linux-s390x/fetch", "#!/bin/sh\nexit 1\n")
	writeBeside(t, suite, own, "#!/bin/sh\nbusybox sha256sum blob\n"+fetchAll)
	run := func(args ...string) *process {
		return launch(t, append([]string{"run", "-i", cluster.Inventory, "-F", cluster.Config}, args...)...)
	}
	wantIntact := func(dir string) {
		t.Helper()
		for _, trial := range wantWholeRun(t, dir) {
			wantText(t, readOutput(t, dir, trial), digest+"  blob")
		}
	}
	wantRefusal := func(p *process, message string) {
		t.Helper()
		p.wantStatus(t, 2)
		wantText(t, p.stderr.String(), message)
	}

	shards, merged, again := []string{t.TempDir(), t.TempDir()}, t.TempDir(), t.TempDir()
	run(suite, "--shard", "1/2", "-o", shards[0]).wantDone(t, shards[0])
	stored := inCache(cluster.Servers[0], "ticplab-file-"+digest)
	if all := inCache(cluster.Servers[0], "ticplab-file-*"); len(stored) != 1 || len(all) != 2 {
		t.Fatalf("the host holds %q", all)
	}
	before, _ := os.Stat(stored[0])
	run(suite, "--shard", "2/2", "-o", shards[1]).wantDone(t, shards[1])
	if after, _ := os.Stat(stored[0]); !os.SameFile(before, after) || !after.ModTime().Equal(before.ModTime()) {
		t.Error("the file was pushed again")
	}
	launch(t, "merge", shards[0], shards[1], "-o", merged).wantStatus(t, 0)
	run(suite, "--resume", "-o", merged).wantDone(t, merged)
	wantIntact(merged)
	manifest, err := results.ReadManifest(merged)
	if err != nil || len(manifest.Files) != 3 || manifest.Files[2] != (results.ProgramFile{Program: "fetch", Path: "blob", SHA256: digest, Bytes: int64(len(blob))}) {
		t.Errorf("%+v, %v", manifest.Files, err)
	}

	writeBeside(t, suite, "blob", "rebuilt")
	wantRefusal(run(suite, "--resume", "-o", merged), "the file blob of program fetch has changed")
	wantRefusal(run(merged, "-o", again), "add --trust")
	wantRefusal(run(merged, "--resume", "--repeats", "3"), "add --trust")
	run(merged, "--dry-run").wantStatus(t, 0)

	// A damaged copy on a host is replaced, and the folder needs no file beside the suite.
	if err := os.Chmod(stored[0], 0o600); err != nil {
		t.Fatal(err)
	}
	writeBeside(t, stored[0], filepath.Base(stored[0]), strings.Repeat("x", len(blob)))
	run(merged, "--trust", "-o", again).wantDone(t, again)
	wantIntact(again)
	writeBeside(t, results.InputPath(again, "blob"), "blob", "replaced")
	wantRefusal(run(again, "--trust"), "is not what the run used")

	if err := os.Remove(filepath.Join(filepath.Dir(suite), own)); err != nil {
		t.Fatal(err)
	}
	foreign := run(suite, "-o", t.TempDir())
	foreign.wantStatus(t, 1)
	wantText(t, foreign.stderr.String(), "the suite has no fetch for "+runtime.GOOS+"-"+runtime.GOARCH)

	launch(t, "clean", "-i", cluster.Inventory, "-F", cluster.Config).wantStatus(t, 0)
	if left := inCache(cluster.Servers[0], "*"); len(left) > 0 {
		t.Errorf("clean left %q", left)
	}
}

// sleepers returns the processes that run "sleep length".
func sleepers(length string) []string {
	time.Sleep(100 * time.Millisecond) // callers poll, and each call reads all of /proc
	paths, _ := filepath.Glob("/proc/[0-9]*/cmdline")
	return slices.DeleteFunc(paths, func(path string) bool {
		arguments, _ := os.ReadFile(path)
		return string(arguments) != "sleep\x00"+length+"\x00"
	})
}

func TestNoProcessOutlivesARun(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"busybox", "setsid", "timeout"} {
		testenv.Program(t, name)
	}
	requireLab(t)
	signalRun := func(signal os.Signal) func(*process, *sshdtest.Cluster) {
		return func(p *process, _ *sshdtest.Cluster) { _ = p.Process.Signal(signal) }
	}
	for name, c := range map[string]struct {
		lab bool
		end func(*process, *sshdtest.Cluster)
	}{
		"the trial ends":     {},
		"Ctrl-C":             {end: signalRun(os.Interrupt)},
		"SIGKILL":            {end: signalRun(os.Kill)},
		"SIGKILL in the lab": {lab: true, end: signalRun(os.Kill)},
		"SIGKILL to the nodes": {end: func(p *process, cluster *sshdtest.Cluster) {
			_ = p.Process.Signal(syscall.SIGSTOP) // so that it cannot help
			for _, server := range cluster.Servers {
				for _, node := range server.Nodes() {
					_ = syscall.Kill(node, syscall.SIGKILL)
				}
			}
		}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			length, release := "600."+strconv.Itoa(rand.IntN(1e9)), filepath.Join(t.TempDir(), "release")
			// A child that ignores SIGTERM, a daemon, and a group of its own without the environment.
			spawn := fmt.Sprintf(`(trap '' TERM; exec sleep %[1]s) & setsid sleep %[1]s & env -i timeout 700 sleep %[1]s & `, length)
			const spawned = 6
			dir := t.TempDir()
			args := []string{"run", "-o", dir, writeSuite(t, programsHead+fmt.Sprintf(`
programs:
  messy: {receiver: %q, sender: %q, exit_timeout: 10m}
experiments: [{duration: 100ms, flows: [{protocol: messy, from: a, to: b}]}]
`, spawn+listen, spawn+"until [ -e "+release+" ]; do sleep 0.1; done"))}
			cluster := &sshdtest.Cluster{}
			if c.lab {
				args = append(args, "--on", "lab")
			} else {
				cluster = sshdtest.Start(t, 2)
				args = append(args, "-i", cluster.Inventory, "-F", cluster.Config)
			}
			run := launch(t, args...)
			eventually(t, "the programs run", func() bool { return run.hasEnded() || len(sleepers(length)) == spawned })
			if run.hasEnded() {
				t.Fatal(run.stderr.String())
			}
			if c.end != nil {
				c.end(run, cluster)
			} else {
				writeBeside(t, release, "release", "")
				run.wantDone(t, dir)
			}
			eventually(t, "no program is left", func() bool { return len(sleepers(length)) == 0 })
			for _, server := range cluster.Servers {
				eventually(t, "no working folder is left", func() bool { return len(inCache(server, "ticplab-work-*")) == 0 })
			}
		})
	}
}

func TestASlowListenerDoesNotCostItsHost(t *testing.T) {
	t.Parallel()
	testenv.Program(t, "busybox")
	cluster, dir := sshdtest.Start(t, 2), t.TempDir()
	suite := writeSuite(t, programsHead+fmt.Sprintf("programs: {slow: {source: %q, collector: %q}}\nexperiments: [{protocols: [{protocol: slow}]}]\n", "sleep 4; "+serve, fetchAll))
	launch(t, "run", suite, "-i", cluster.Inventory, "-F", cluster.Config, "--host-timeout", "3s", "-o", dir).wantDone(t, dir)
}
