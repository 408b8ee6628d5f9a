package lab_test

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/network/lab"
	"github.com/ticplab/ticplab/testbed"
)

const programVariable = "LAB_TEST_PROGRAM"

// runProgram is the main function of a program that uses the lab.
func runProgram(name string) int {
	if err := lab.Enter(); err != nil {
		fmt.Println(err)
		return 1
	}
	switch name {
	case "echo":
		must(io.Copy(os.Stdout, os.Stdin))
		return 42
	case "count signals":
		signals := make(chan os.Signal, 9)
		signal.Notify(signals, os.Interrupt)
		fmt.Println("ready")
		<-signals
		time.Sleep(500 * time.Millisecond) // in which no second one may come
		return 11 + len(signals)
	case "stand still":
		topology := dumbbell(2, network.Wire{Delay: 500 * time.Millisecond})
		l := must(lab.Start(topology))
		from, to := must(must(login(l.Hosts()[0])).UDP()), must(must(login(l.Hosts()[1])).UDP())
		stall := func() {
			must(from.WriteTo([]byte("x"), to.LocalAddr()))
			_ = exec.Command("sh", "-c", "kill -STOP $PPID; sleep 0.8; kill -CONT $PPID").Run()
			receive(to, ioTimeout)
		}
		after := must(l.Wrap(fakeTestbed{body: func() {}, teardown: stall}).Run(context.Background(), testbed.Trial{Topology: topology}))
		during := trialState(l, topology, stall)
		fmt.Println(slices.Concat(after.Warnings, after.Disturbances), during.Disturbances, during.Warnings)
	case "linger":
		must(lab.Start(dumbbell(2, network.Wire{})))
		daemon := exec.Command("sleep", "600")
		daemon.Stdout = os.Stdout
		daemon.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
		must(0, daemon.Start())
		fmt.Println("ready")
		_ = daemon.Wait()
	}
	return 0
}

func program(t *testing.T, name string) *exec.Cmd {
	requireLab(t)
	process := exec.Command("/proc/self/exe")
	process.Env = []string{programVariable + "=" + name, "PATH=" + os.Getenv("PATH")}
	process.Stderr = os.Stderr
	process.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	return process
}

func startReady(t *testing.T, process *exec.Cmd) io.Reader {
	out := bufio.NewReader(must(process.StdoutPipe()))
	must(0, process.Start())
	if line, _ := out.ReadString('\n'); line != "ready\n" {
		t.Fatalf("got %q", line)
	}
	return out
}

func TestEnterPassesStdioAndStatus(t *testing.T) {
	process := program(t, "echo")
	process.Stdin = strings.NewReader("through")
	if out, _ := process.Output(); string(out) != "through" || process.ProcessState.ExitCode() != 42 {
		t.Errorf("got %q and %v", out, process.ProcessState)
	}
}

func TestEnterNeedsNoPrivilegeOrAccount(t *testing.T) {
	process := program(t, "stand still")
	if uids := string(must(os.ReadFile("/proc/self/uid_map"))); strings.Contains(uids, "4294967295") { // truly root
		process.SysProcAttr.Credential = &syscall.Credential{Uid: 54321, Gid: 54321}
		process.Dir = "/"
	}
	if out, err := process.Output(); err != nil || !strings.HasPrefix(string(out), "[] [lab lateness") || strings.Count(string(out), "lab lateness") != 2 {
		t.Errorf("a lab that stood still after one trial and during the next says %q, %v", out, err)
	}
}

func TestASignalArrivesOnce(t *testing.T) {
	for name, sign := range map[string]int{"to the process": 1, "to its group": -1} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			process := program(t, "count signals")
			startReady(t, process)
			must(0, syscall.Kill(sign*process.Process.Pid, syscall.SIGINT))
			_ = process.Wait()
			if process.ProcessState.ExitCode() != 11 {
				t.Errorf("%v, want 10 and the one signal", process.ProcessState)
			}
		})
	}
}

func TestNothingOutlivesSIGKILL(t *testing.T) {
	temp := t.TempDir()
	process := program(t, "linger")
	process.Env = append(process.Env, "TMPDIR="+temp)
	out := startReady(t, process)
	if len(must(os.ReadDir(temp))) != 1 {
		t.Error("the lab does not use TMPDIR")
	}
	must(0, process.Process.Kill())
	must(io.ReadAll(out)) // ends when the last process that holds it has
	_ = process.Wait()
	if left := must(os.ReadDir(temp)); len(left) > 0 {
		t.Errorf("left %v", left)
	}
}
