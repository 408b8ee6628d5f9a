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

// stage is the part that a copy of the program plays.
type stage string

const (
	probeStage  stage = "probe"  // builds one host, for Check
	keeperStage stage = "keeper" // process 1 of the lab's namespaces
	insideStage stage = "inside" // the program itself, within them
	sftpStage   stage = "sftp"   // a host's SFTP server
)

// stageVariable holds a stage and its argument, with a space between them.
const stageVariable = "TICPLAB_LAB_STAGE"

// scratch is the folder for the labs' files, and is empty outside the namespaces.
var scratch string

func init() {
	value, ok := os.LookupEnv(stageVariable)
	if !ok {
		return
	}
	_ = os.Unsetenv(stageVariable)                                            // what this copy starts is not a stage
	_ = os.WriteFile("/proc/self/comm", []byte(filepath.Base(os.Args[0])), 0) // else ps calls it "exe"
	var err error
	status := 0
	switch name, argument, _ := strings.Cut(value, " "); stage(name) {
	case insideStage:
		scratch = argument
		// The hub must not wait for a busy goroutine to give up its processor.
		runtime.GOMAXPROCS(runtime.GOMAXPROCS(0) + 2)
		return
	case probeStage:
		err = probe()
	case keeperStage:
		status, err = keep(argument)
	case sftpStage:
		err = serveSFTP()
	default:
		err = fmt.Errorf("%s must not be set", stageVariable)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		status = 1
	}
	os.Exit(status)
}

// helper returns a copy of this program, even if its file has been replaced,
// with nothing in its environment but the stage.
func helper(s stage, arguments ...string) *exec.Cmd {
	value := strings.Join(append([]string{string(s)}, arguments...), " ")
	return &exec.Cmd{Path: "/proc/self/exe", Args: os.Args[:1], Env: []string{stageVariable + "=" + value}}
}

// rerun is a helper with this process's arguments, environment and standard files.
func rerun(s stage, arguments ...string) *exec.Cmd {
	process := helper(s, arguments...)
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
