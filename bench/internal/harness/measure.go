package harness

import (
	"bytes"
	"fmt"
	"os/exec"
	"runtime"
	"syscall"
	"time"
)

// Cost is what a whole process took, from its start to its exit.
type Cost struct {
	Wall, CPU time.Duration
	Memory    int64 // the peak, in bytes
}

// Measure runs command, and returns its standard output. An error holds all that it printed.
func Measure(command *exec.Cmd) (string, Cost, error) {
	var stderr bytes.Buffer
	command.Stderr = &stderr
	start := time.Now()
	output, err := command.Output()
	if err != nil {
		return "", Cost{}, fmt.Errorf("%s: %w\n%s%s", command, err, output, &stderr)
	}
	state := command.ProcessState
	cost := Cost{Wall: time.Since(start), CPU: state.UserTime() + state.SystemTime()}
	if usage, ok := state.SysUsage().(*syscall.Rusage); ok {
		cost.Memory = int64(usage.Maxrss) //nolint:unconvert // it has 32 bits on arm
	}
	if runtime.GOOS != "darwin" {
		cost.Memory <<= 10
	}
	return string(output), cost, nil
}
