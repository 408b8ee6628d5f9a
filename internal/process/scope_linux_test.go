package process

import (
	"io"
	"os"
	"os/exec"
	"testing"
	"time"

	"github.com/ticplab/ticplab/internal/testenv"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestAScopeEndsAGroupThatOutlivesItsProgram(t *testing.T) {
	scope, err := NewScope(t.TempDir())
	must(t, err)
	held, holder, err := os.Pipe()
	must(t, err)
	defer func() { _ = held.Close() }()
	// The program ends once timeout, which lacks the marker, has a group of its own.
	program := exec.Command("sh", "-c", `env -i "$0" 120 sh -c ': >ready; exec sleep 120' & until [ -e ready ]; do sleep 0.05; done`, testenv.Program(t, "timeout"))
	program.Dir = t.TempDir()
	program.Stdout = holder
	group, err := scope.Start(program)
	must(t, err)
	must(t, holder.Close())
	must(t, group.Wait())
	if !sessionRemains(program.Process.Pid) {
		t.Error("the session is taken to have ended")
	}
	scope.Close()
	must(t, held.SetReadDeadline(time.Now().Add(time.Minute)))
	if _, err := io.ReadAll(held); err != nil {
		t.Error("a process outlives its scope:", err)
	}
}

func TestASessionEndsWithItsLastProcess(t *testing.T) {
	scope, err := NewScope(t.TempDir())
	must(t, err)
	defer scope.Close()
	program := exec.Command("true")
	group, err := scope.Start(program)
	must(t, err)
	must(t, group.Wait())
	if sessionRemains(program.Process.Pid) {
		t.Error("the scope would kill the next session with this id")
	}
}
