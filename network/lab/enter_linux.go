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
	if scratch != "" {
		return nil
	}
	if err := Check(); err != nil {
		return err
	}
	mountPoint, err := os.MkdirTemp(tempDir(), "ticplab-lab-")
	if err != nil {
		return fmt.Errorf("entering the lab: %w", err)
	}
	status, err := runKeeper(mountPoint)
	_ = os.Remove(mountPoint) // the keeper has done so, unless it was killed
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

// runKeeper holds a lifeline to the keeper: a pipe that carries the numbers of
// signals, and whose end tells that this process is gone.
func runKeeper(mountPoint string) (int, error) {
	far, near, err := os.Pipe()
	if err != nil {
		return 0, err
	}
	// The keeper inherits it under its own number, so that the user's files keep theirs.
	if _, err := unix.FcntlInt(far.Fd(), unix.F_SETFD, 0); err != nil {
		return 0, err
	}
	keeper := rerun(keeperStage, strconv.Itoa(int(far.Fd())), mountPoint)
	keeper.SysProcAttr = isolation()
	signals := catchSignals()
	defer signal.Stop(signals)
	if err := errors.Join(keeper.Start(), far.Close()); err != nil {
		return 0, err
	}
	go func() {
		for s := range signals {
			_, _ = near.Write([]byte{byte(s.(syscall.Signal))}) // fails only once the keeper has ended
		}
	}()
	if err := keeper.Wait(); keeper.ProcessState == nil {
		return 0, err
	}
	return exitStatus(keeper.ProcessState.Sys().(syscall.WaitStatus)), nil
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

// isolation adds a user namespace only for want of privilege, since it would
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
