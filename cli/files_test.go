package cli

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"io/fs"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ticplab/ticplab/internal/sshdtest"
	"github.com/ticplab/ticplab/internal/testenv"
)

// launchOn starts a command of ticplab on all of the cluster's hosts.
func launchOn(t *testing.T, c *sshdtest.Cluster, command string, args ...string) *process {
	t.Helper()
	if !slices.Contains(args, "--via") {
		args = append(args, "-F", c.Config)
	}
	return launch(t, append([]string{command, "-i", c.Inventory, "--remote-dir", c.Servers[0].Temp}, args...)...)
}

func putFile(t *testing.T, path string, data []byte, mode fs.FileMode) {
	t.Helper()
	if err := errors.Join(os.WriteFile(path, data, mode), os.Chmod(path, mode)); err != nil {
		t.Fatal(err)
	}
}

func wantContent(t *testing.T, path string, want []byte) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || !bytes.Equal(got, want) {
		t.Errorf("%s has %d bytes, %.40q, in place of %d, %.40q: %v", path, len(got), got, len(want), want, err)
	}
}

func (p *process) wantSaid(t *testing.T, want string) {
	t.Helper()
	if strings.Count(p.stderr.String(), want) != 1 {
		t.Errorf("stderr should have %q once:\n%s", want, &p.stderr)
	}
}

func partFiles(dir string) []string {
	parts, _ := filepath.Glob(filepath.Join(dir, ".ticplab-part-*"))
	return slices.DeleteFunc(parts, func(path string) bool {
		info, err := os.Stat(path)
		return err != nil || info.IsDir()
	})
}

// The subtests share a host, so that the node is uploaded once.
func TestCollectAndPushKeepDataIntact(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 1)
	for name, test := range map[string]func(*testing.T, *sshdtest.Cluster, string){
		"permissions":                   keepsPermissions,
		"bytes that are not UTF-8":      keepsBytes,
		"stderr":                        showsStderr,
		"failed command with a child":   endsWithFailedCommand,
		"SIGHUP":                        cleansUpOn(syscall.SIGHUP),
		"SIGTERM":                       cleansUpOn(syscall.SIGTERM),
		"killed node":                   killsCommandWithNode,
		"two collectors in a folder":    sharesFolder,
		"dangling link":                 followsDanglingLink,
		"file that is rewritten always": refusesTornFile,
	} {
		t.Run(name, func(t *testing.T) { test(t, c, t.TempDir()) })
	}
}

func keepsPermissions(t *testing.T, c *sshdtest.Cluster, dir string) {
	unmasked := filepath.Join(dir, "new")
	if err := os.WriteFile(unmasked, nil, 0o666); err != nil {
		t.Fatal(err)
	}
	allowed, _ := os.Stat(unmasked)
	for _, mode := range []fs.FileMode{0o600, 0o644} {
		putFile(t, filepath.Join(dir, "source"), []byte("secret"), mode)
		launchOn(t, c, "collect", "--file", filepath.Join(dir, "source"), "-o", dir).wantStatus(t, 0)
		if info, err := os.Stat(filepath.Join(dir, "h1")); err != nil || info.Mode() != mode&allowed.Mode() {
			t.Errorf("a file of mode %v landed as %v: %v", mode, info, err)
		}
	}
}

func keepsBytes(t *testing.T, c *sshdtest.Cluster, dir string) {
	const name = "caf\xe9"
	if os.WriteFile(filepath.Join(dir, name), []byte("data"), 0o600) != nil {
		testenv.Missing(t, "the file system takes only UTF-8 names")
	}
	launchOn(t, c, "push", filepath.Join(dir, name), "~/").wantStatus(t, 0)
	wantContent(t, filepath.Join(c.Servers[0].Home, name), []byte("data"))
	launchOn(t, c, "push", filepath.Join(dir, name), "~/\xff").wantStatus(t, 0)
	launchOn(t, c, "collect", "--file", "~/\xff", "-o", dir).wantStatus(t, 0)
	wantContent(t, filepath.Join(c.Servers[0].Home, "\xff"), []byte("data"))
	wantContent(t, filepath.Join(dir, "h1"), []byte("data"))
	launchOn(t, c, "collect", "--exec", "printf "+name, "-o", dir).wantStatus(t, 0)
	wantContent(t, filepath.Join(dir, "h1"), []byte(name))
}

func showsStderr(t *testing.T, c *sshdtest.Cluster, dir string) {
	p := launchOn(t, c, "collect", "--exec", `echo data; printf 'first\n\033[2Jsecond\n' >&2`, "-o", dir)
	p.wantStatus(t, 0)
	p.wantSaid(t, "warning: stderr of h1: first\nwarning: stderr of h1: \\x1b[2Jsecond\n")
	wantContent(t, filepath.Join(dir, "h1"), []byte("data\n"))
}

func endsWithFailedCommand(t *testing.T, c *sshdtest.Cluster, dir string) {
	p := launchOn(t, c, "collect", "--exec", "sleep 600 & echo why >&2; exit 7", "-o", dir)
	p.wantStatus(t, 1)
	p.wantSaid(t, "exit status 7: why")
}

// cleansUpOn repeats the signal throughout the clean-up.
func cleansUpOn(ending syscall.Signal) func(*testing.T, *sshdtest.Cluster, string) {
	return func(t *testing.T, c *sshdtest.Cluster, dir string) {
		if signal.Ignored(ending) {
			t.Skip("the tests run under nohup, which the command would inherit")
		}
		p := launchOn(t, c, "collect", "--exec", "head -c 300000 /dev/zero; sleep 600", "-o", dir)
		eventually(t, "a part file appears", func() bool { return p.hasEnded() || len(partFiles(dir)) > 0 })
		for _, part := range partFiles(dir) {
			if info, err := os.Stat(part); err != nil || info.Mode() != 0o600 {
				t.Errorf("the part file is not private: %v, %v", info, err)
			}
		}
		for deadline := time.Now().Add(time.Minute); !p.hasEnded() && time.Now().Before(deadline); time.Sleep(100 * time.Microsecond) {
			_ = p.Process.Signal(ending) // it may just have ended
		}
		p.wantStatus(t, exitInterrupted)
		if left, _ := os.ReadDir(dir); len(left) > 0 {
			t.Errorf("left %v", left)
		}
	}
}

func killsCommandWithNode(t *testing.T, c *sshdtest.Cluster, dir string) {
	pipe := filepath.Join(dir, "pipe")
	if err := syscall.Mkfifo(pipe, 0o600); err != nil {
		t.Fatal(err)
	}
	// timeout puts itself and its child into a process group of their own.
	command := "exec >" + pipe + "; sleep 600 & " + testenv.Program(t, "timeout") + " 600 sh -c 'echo; sleep 600' & wait"
	p := launchOn(t, c, "collect", "--exec", command, "-o", dir)
	held, err := os.Open(pipe)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = held.Close() }()
	if _, err := held.Read(make([]byte, 1)); err != nil {
		t.Fatal(err)
	}
	for _, id := range c.Servers[0].Nodes() {
		_ = syscall.Kill(id, syscall.SIGKILL)
	}
	_ = held.SetReadDeadline(time.Now().Add(time.Minute))
	if _, err := io.ReadAll(held); err != nil {
		t.Error("the command or a child lives on:", err)
	}
	p.wantStatus(t, 1)
}

func sharesFolder(t *testing.T, c *sshdtest.Cluster, dir string) {
	// Each waits in its first round until the other has begun.
	out := filepath.Join(dir, "out")
	start := func(own, other string) *process {
		command := "cd " + dir + "; touch " + own + "; until [ -e " + other + " ]; do sleep 0.05; done; printf " + own
		return launchOn(t, c, "collect", "--exec", command, "-o", out, "--every", "1ms", "--count", "3")
	}
	a, b := start("a", "b"), start("b", "a")
	a.wantStatus(t, 0)
	b.wantStatus(t, 0)
	files, _ := filepath.Glob(filepath.Join(out, "*", "h1"))
	var all []byte
	for _, file := range files {
		data, _ := os.ReadFile(file)
		all = append(all, data...)
	}
	slices.Sort(all)
	if string(all) != "aaabbb" {
		t.Errorf("the rounds hold %q", all)
	}
}

func followsDanglingLink(t *testing.T, c *sshdtest.Cluster, dir string) {
	putFile(t, filepath.Join(dir, "source"), []byte("data"), 0o600)
	for link, target := range map[string]string{"link": "next", "next": "target", "loop": "loop", "astray": "absent/target"} {
		if err := os.Symlink(target, filepath.Join(dir, link)); err != nil {
			t.Fatal(err)
		}
	}
	for link, status := range map[string]int{"link": 0, "loop": 1, "astray": 1} {
		launchOn(t, c, "push", filepath.Join(dir, "source"), filepath.Join(dir, link)).wantStatus(t, status)
		if _, err := os.Readlink(filepath.Join(dir, link)); err != nil {
			t.Errorf("%s was replaced: %v", link, err)
		}
	}
	wantContent(t, filepath.Join(dir, "target"), []byte("data"))
}

// The writer stamps the tail before the head, so no version of the file has an
// older tail, and the tail is at most one ahead.
func refusesTornFile(t *testing.T, c *sshdtest.Cluster, dir string) {
	const size, stampSize = 8 << 20, 8
	putFile(t, filepath.Join(dir, "db"), make([]byte, size), 0o600)
	db, err := os.OpenFile(filepath.Join(dir, "db"), os.O_WRONLY, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = db.Close() }()
	p := launchOn(t, c, "collect", "--file", db.Name(), "-o", dir)
	for version := uint64(1); !p.hasEnded() && len(partFiles(dir)) == 0; version++ {
		stamp := binary.BigEndian.AppendUint64(nil, version)
		_, _ = db.WriteAt(stamp, size-stampSize)
		_, _ = db.WriteAt(stamp, 0)
		time.Sleep(100 * time.Microsecond)
	}
	eventually(t, "the command ends", p.hasEnded)
	got, err := os.ReadFile(filepath.Join(dir, "h1"))
	if err != nil {
		p.wantStatus(t, 1)
		p.wantSaid(t, "rewritten")
	} else if head, tail := binary.BigEndian.Uint64(got), binary.BigEndian.Uint64(got[size-stampSize:]); tail-head > 1 {
		t.Errorf("the head is of version %d, and the tail of %d", head, tail)
	}
}
