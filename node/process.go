package node

import (
	"context"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"slices"
	"syscall"

	"github.com/ticplab/ticplab/fault"
)

// idleHeap is the most bytes of heap that a node keeps between trials. A
// smaller heap is not worth a forced garbage collection.
const idleHeap = 3 << 20

// RunCommand is the whole main function of a node's command. It checks the
// arguments, calls [Main] on stdin and stdout, and exits with ticplab's exit
// status. A module with protocols of its own registers them first.
func RunCommand() { os.Exit(runCommand(os.Args[1:], os.Stdin, os.Stdout, os.Stderr)) }

func runCommand(args []string, stdin io.Reader, stdout, stderr io.Writer) (status int) {
	if !slices.Equal(args, []string{"node"}) {
		fmt.Fprintln(stderr, "ticplab-node: this program is started by ticplab, not by hand")
		return int(fault.BadInput)
	}
	if err := Main(stdin, stdout); err != nil {
		fmt.Fprintln(stderr, "ticplab-node:", err)
		return int(fault.Failed)
	}
	return 0
}

// Main is Serve for a process that is nothing but a node.
func Main(in io.Reader, out io.Writer) error {
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGHUP, syscall.SIGINT, syscall.SIGTERM, syscall.SIGPIPE)
	defer stop()
	options := Options{afterTrial: returnMemory}
	if pipe := pollable(in); pipe != nil {
		in = pipe
		options.setThreads = setThreads
	}
	return Serve(ctx, in, out, options)
}

// pollable returns in as a pipe whose reads hold up no thread, or nil. Other
// files are left alone, since they may share their mode with stdout.
func pollable(in io.Reader) *os.File {
	file, ok := in.(*os.File)
	if !ok {
		return nil
	}
	if info, err := file.Stat(); err != nil || info.Mode().Type() != fs.ModeNamedPipe {
		return nil
	}
	fd, err := syscall.Dup(int(file.Fd()))
	if err != nil {
		return nil
	}
	syscall.CloseOnExec(fd)
	if syscall.SetNonblock(fd, true) != nil {
		_ = syscall.Close(fd) // nothing was written
		return nil
	}
	return os.NewFile(uintptr(fd), file.Name())
}

// setThreads gives a trial only one thread unless its roles have use for more.
func setThreads(parallel bool) {
	if parallel {
		runtime.SetDefaultGOMAXPROCS()
	} else {
		runtime.GOMAXPROCS(1)
	}
}

// returnMemory keeps an idle node small after a large trial.
func returnMemory() {
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	if memory.HeapSys-memory.HeapReleased > idleHeap {
		debug.FreeOSMemory()
	}
}
