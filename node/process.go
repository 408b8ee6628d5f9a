package node

import (
	"context"
	"io"
	"io/fs"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"slices"
	"syscall"

	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/protocols"
)

const idleHeap = 3 << 20

// Main is Serve for a process that is nothing but a node.
func Main(in io.Reader, out io.Writer) error {
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGHUP, syscall.SIGINT, syscall.SIGTERM, syscall.SIGPIPE)
	defer stop()
	options := Options{afterTrial: returnMemory}
	if pipe := pollable(in); pipe != nil {
		in, options.beforeTrial = pipe, fitThreads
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

// fitThreads gives a trial of machines one thread. One goroutine drives them
// all, and a second thread would only be woken in vain by each packet.
func fitThreads(roles []control.Role) {
	if slices.ContainsFunc(roles, func(r control.Role) bool { return r.Transport == protocols.KernelTCP || realRoles[r.Kind] != nil }) {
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
