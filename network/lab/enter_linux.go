package lab

import (
	"errors"
	"fmt"
	"os"
	"os/signal"
	"regexp"
	"strconv"
	"syscall"

	"golang.org/x/sys/unix"
)

var plainPath = regexp.MustCompile(`^/[\w./-]*$`)

func enter() error {
	if baseDir != "" {
		return nil
	}
	if err := Check(); err != nil {
		return err
	}
	mountPoint, err := os.MkdirTemp(tempDir(), "ticplab-lab-")
	if err != nil {
		return fmt.Errorf("entering the lab: %w", err)
	}
	status, err := spawnInit(mountPoint)
	_ = os.Remove(mountPoint) // the init process has done so, unless it was killed
	if err != nil {
		return fmt.Errorf("entering the lab: %w", err)
	}
	os.Exit(status)
	return nil
}

// tempDir returns a folder whose path needs no quoting in any of the lab's files.
func tempDir() string {
	if info, err := os.Stat(os.TempDir()); err == nil && info.IsDir() && plainPath.MatchString(os.TempDir()) {
		return os.TempDir()
	}
	return "/tmp"
}

// spawnInit runs the namespaces' init process and returns its exit status. A pipe
// to it carries signal numbers, and its EOF tells that this process is gone.
func spawnInit(mountPoint string) (int, error) {
	far, near, err := os.Pipe()
	if err != nil {
		return 0, err
	}
	// The init process inherits it under its own number, so that the user's files keep theirs.
	if _, err := unix.FcntlInt(far.Fd(), unix.F_SETFD, 0); err != nil {
		return 0, err
	}
	initProcess := reexecInheriting(initMode, strconv.Itoa(int(far.Fd())), mountPoint)
	initProcess.SysProcAttr = isolation()
	signals := catchSignals()
	defer signal.Stop(signals)
	if err := errors.Join(initProcess.Start(), far.Close()); err != nil {
		return 0, err
	}
	go func() {
		for s := range signals {
			_, _ = near.Write([]byte{byte(s.(syscall.Signal))}) // fails only once the init process has ended
		}
	}()
	if err := initProcess.Wait(); initProcess.ProcessState == nil {
		return 0, err
	}
	return exitStatus(initProcess.ProcessState.Sys().(syscall.WaitStatus)), nil
}

// catchSignals leaves those alone that the user has had ignored, as with nohup.
func catchSignals() chan os.Signal {
	signals := make(chan os.Signal, 8)
	for _, s := range []os.Signal{unix.SIGINT, unix.SIGTERM, unix.SIGHUP, unix.SIGQUIT} {
		if !signal.Ignored(s) {
			signal.Notify(signals, s)
		}
	}
	return signals
}

// isolation adds a user namespace only without privilege, since it would
// take from root the right to other users' files.
func isolation() *syscall.SysProcAttr {
	attributes := &syscall.SysProcAttr{Cloneflags: unix.CLONE_NEWNET | unix.CLONE_NEWNS | unix.CLONE_NEWPID | unix.CLONE_NEWUTS}
	if !privileged() {
		attributes.Cloneflags |= unix.CLONE_NEWUSER
		attributes.UidMappings = []syscall.SysProcIDMap{{HostID: os.Geteuid(), Size: 1}}
		attributes.GidMappings = []syscall.SysProcIDMap{{HostID: os.Getegid(), Size: 1}}
	}
	return attributes
}

func privileged() bool {
	const needed = 1<<unix.CAP_SYS_ADMIN | 1<<unix.CAP_NET_ADMIN | 1<<unix.CAP_NET_RAW
	var held [2]unix.CapUserData
	err := unix.Capget(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &held[0])
	return err == nil && os.Geteuid() == 0 && held[0].Effective&needed == needed
}
