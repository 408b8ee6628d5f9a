package lab

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
)

// processMode says what a re-executed copy of the program does.
type processMode string

const (
	probeMode   processMode = "probe"  // builds one host, for Check
	initMode    processMode = "init"   // process 1 of the lab's namespaces
	programMode processMode = "inside" // the program itself, within them
	sftpMode    processMode = "sftp"   // a host's SFTP server
)

// modeVariable holds a mode and its argument, with a space between them.
const modeVariable = "TICPLAB_LAB_STAGE"

// baseDir is the folder for the labs' files, and is empty outside the namespaces.
var baseDir string

// extraProcs is added to GOMAXPROCS, so that the forwarder need not wait for a
// busy goroutine to give up its processor.
const extraProcs = 2

func init() {
	value, ok := os.LookupEnv(modeVariable)
	if !ok {
		return
	}
	_ = os.Unsetenv(modeVariable)                                             // what this copy starts must not inherit the mode
	_ = os.WriteFile("/proc/self/comm", []byte(filepath.Base(os.Args[0])), 0) // else ps calls it "exe"
	var err error
	status := 0
	switch name, argument, _ := strings.Cut(value, " "); processMode(name) {
	case programMode:
		baseDir = argument
		runtime.GOMAXPROCS(runtime.GOMAXPROCS(0) + extraProcs)
		return
	case probeMode:
		err = probe()
	case initMode:
		status, err = runInit(argument)
	case sftpMode:
		err = serveSFTP()
	default:
		err = fmt.Errorf("%s must not be set", modeVariable)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		status = 1
	}
	os.Exit(status)
}

// reexec returns a copy of this program, even if its file has been replaced,
// with nothing in its environment but the mode.
func reexec(mode processMode, arguments ...string) *exec.Cmd {
	value := strings.Join(append([]string{string(mode)}, arguments...), " ")
	return &exec.Cmd{Path: "/proc/self/exe", Args: os.Args[:1], Env: []string{modeVariable + "=" + value}}
}

// reexecInheriting is reexec with this process's arguments, environment and standard files.
func reexecInheriting(mode processMode, arguments ...string) *exec.Cmd {
	process := reexec(mode, arguments...)
	process.Args = os.Args
	process.Env = append(os.Environ(), process.Env...)
	process.Stdin = os.Stdin
	process.Stdout = os.Stdout
	process.Stderr = os.Stderr
	return process
}

// exitStatus is what a shell would say.
func exitStatus(status syscall.WaitStatus) int {
	if status.Signaled() {
		return 128 + int(status.Signal())
	}
	return status.ExitStatus()
}
