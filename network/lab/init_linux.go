package lab

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// groupSignalWindow is how far apart two processes may receive one signal that
// was sent to their process group.
const groupSignalWindow = 200 * time.Millisecond

// runInit runs the program within the new namespaces, and returns its exit status.
// This is their process 1: when it ends, the kernel kills all others.
func runInit(argument string) (int, error) {
	number, mountPoint, _ := strings.Cut(argument, " ")
	fd, err := strconv.Atoi(number)
	if err != nil {
		return 0, err
	}
	unix.CloseOnExec(fd)
	if err := setUpNamespaces(mountPoint); err != nil {
		return 0, err
	}
	defer unmountTmpfs(mountPoint) //nolint:errcheck // at worst an empty folder stays
	direct := catchSignals()
	program := reexecInheriting(programMode, mountPoint)
	if err := program.Start(); err != nil {
		return 0, err
	}
	ended := make(chan int, 2)
	go func() { ended <- reap(program.Process.Pid) }()
	relayed := make(chan os.Signal)
	go func() {
		parentPipe := os.NewFile(uintptr(fd), "parent")
		for b := make([]byte, 1); ; relayed <- syscall.Signal(b[0]) {
			if _, err := parentPipe.Read(b); err != nil {
				ended <- 1
				return
			}
		}
	}()
	go forwardSignals(relayed, direct, program.Process)
	return <-ended, nil
}

// setUpNamespaces readies the namespaces that this process was started in.
func setUpNamespaces(mountPoint string) error {
	if os.Getpid() != 1 {
		return errors.New("the process is not in the lab's namespaces")
	}
	if err := unix.Mount("", "/", "", unix.MS_REC|unix.MS_SLAVE, ""); err != nil {
		return fmt.Errorf("separating the mounts: %w", err)
	}
	if err := mountTmpfs(mountPoint); err != nil {
		return err
	}
	// Some containers refuse this. Then ps shows the outer numbers, and nothing worse.
	_ = unix.Mount("proc", "/proc", "proc", unix.MS_NOSUID|unix.MS_NODEV|unix.MS_NOEXEC, "")
	if err := raiseLoopback(); err != nil {
		return fmt.Errorf("bringing up the loopback interface: %w", err)
	}
	return nil
}

// reap waits for orphans too, until the process pid ends.
func reap(pid int) int {
	for {
		var status syscall.WaitStatus
		switch ended, err := syscall.Wait4(-1, &status, 0, nil); {
		case ended == pid:
			return exitStatus(status)
		case err != nil && !errors.Is(err, syscall.EINTR):
			return 1
		}
	}
}

// forwardSignals passes on the signals that only the original process got. A
// signal that also came directly went to the whole group, as Ctrl-C does, and
// the program would take its repetition for a second Ctrl-C.
func forwardSignals(relayed, direct <-chan os.Signal, program *os.Process) {
	for s := range relayed {
		select {
		case <-direct:
		case <-time.After(groupSignalWindow):
			_ = program.Signal(s) // it may have ended
		}
	}
}
