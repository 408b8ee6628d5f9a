package testenv

import (
	"flag"
	"os"
	"runtime"
	"strconv"
	"syscall"
	"testing"
)

// waitingTests is how many tests that mostly wait keep two cores busy.
const waitingTests = 6

// RaiseParallelism lets more tests run side by side than the machine has cores, unless
// -parallel says otherwise. It is for the TestMain of tests that mostly wait.
func RaiseParallelism() error {
	return flag.Set("test.parallel", strconv.Itoa(max(waitingTests, runtime.GOMAXPROCS(0))))
}

// WriteProgram writes an executable file. A process that a parallel test forked during
// the write would hold the file open, and running it would fail with "text file busy".
func WriteProgram(tb testing.TB, path, content string) {
	tb.Helper()
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	if err := os.WriteFile(path, []byte(content), 0o700); err != nil {
		tb.Fatal(err)
	}
}
