package process

import (
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"sync"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

const (
	// markerVariable is inherited by all processes of a scope, daemons included.
	markerVariable = "TICPLAB_SCOPE"
	// closeTimeout bounds the wait for the watchdog, which goes on by itself.
	closeTimeout = 10 * time.Second
)

// scopeLaunchScript is launchScript for the watchdog of a scope.
const scopeLaunchScript = `echo + $$ >&3 && exec "$@" 3>&-`

// scopeWatchdogScript is told of sessions that begin (+) and end (-). Once its
// stdin ends it kills them, then the processes that have the marker "$1" until none
// is left, and removes the folder "$2". Without a /proc it kills only process groups.
const scopeWatchdogScript = `sessions=' '
while read -r change id; do
	case $change:$sessions in
	+:*) sessions="$sessions$id " ;;
	-:*" $id "*) sessions="${sessions%%" $id "*} ${sessions#*" $id "}" ;;
	esac
done
kill_listed() {
	for file; do
		file=${file#/proc/}
		kill -s KILL "${file%/*}"
	done
	[ $# -gt 0 ]
}
pattern=none
for id in $sessions; do
	kill -s KILL -- "-$id"
	pattern="$pattern|$id"
done
kill_listed $(grep -lsE "\) [^Z] [0-9]+ [0-9]+ ($pattern) [^)]*\$" /proc/[0-9]*/stat)
rounds=0
while [ $((rounds += 1)) -le 100 ] && kill_listed $(grep -lsF "$1" /proc/[0-9]*/environ); do :; done
rm -rf "$2" || { chmod -R u+rwx "$2" && rm -rf "$2"; }`

// Scope is a set of programs and a folder, which all end with Close, or with this
// process however that ends. On Linux a descendant escapes only if it both calls
// setsid and replaces its environment. A Scope may be used concurrently.
type Scope struct {
	marker   string
	watchdog *exec.Cmd
	// pipe is the watchdog's stdin. The kernel closes it if this process dies.
	pipe *os.File
}

// NewScope returns a scope that removes folder at its end.
func NewScope(folder string) (*Scope, error) {
	stdin, pipe, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	s := &Scope{marker: markerVariable + "=" + rand.Text(), pipe: pipe}
	s.watchdog = exec.Command("sh", "-c", scopeWatchdogScript, "sh", s.marker, folder) //nolint:gosec // a constant script
	s.watchdog.Stdin = stdin
	s.watchdog.SysProcAttr = &syscall.SysProcAttr{Setsid: true} // out of reach of a signal to this process's group
	err = s.watchdog.Start()
	_ = stdin.Close() // the watchdog has its own
	if err != nil {
		return nil, errors.Join(fmt.Errorf("starting the programs' watchdog: %w", err), pipe.Close())
	}
	return s, nil
}

// Start starts cmd in a new session and process group. It replaces cmd's Path, Args,
// ExtraFiles and SysProcAttr, and adds to its Env. Wait for cmd with [Group.Wait].
func (s *Scope) Start(cmd *exec.Cmd) (*Group, error) {
	cmd.Args = append([]string{"sh", "-c", scopeLaunchScript, "sh"}, cmd.Args...)
	cmd.Path = s.watchdog.Path
	cmd.Env = append(cmd.Environ(), s.marker)
	cmd.ExtraFiles = []*os.File{s.pipe}
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	return &Group{scope: s, cmd: cmd}, nil
}

// Close kills what is left of the scope's programs, and removes its folder.
func (s *Scope) Close() {
	_ = s.pipe.Close() // a lost line would only spare the watchdog a kill
	ended := make(chan struct{})
	go func() {
		_ = s.watchdog.Wait() // its status means nothing
		close(ended)
	}()
	select {
	case <-ended:
	case <-time.After(closeTimeout):
	}
}

// Group is the process group of one program of a scope.
type Group struct {
	scope *Scope
	cmd   *exec.Cmd

	mutex sync.Mutex
	// gone says that the group has ended, so that its id may become another's.
	gone bool
}

// Wait waits for the program's first process, as [exec.Cmd.Wait] does.
func (g *Group) Wait() error {
	err := g.cmd.Wait()
	g.Signal(0)
	return err
}

// Signal sends signal to all processes of the group, if it has any left.
func (g *Group) Signal(signal syscall.Signal) {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	if !g.gone && errors.Is(syscall.Kill(-g.cmd.Process.Pid, signal), syscall.ESRCH) {
		g.gone = true
		if !sessionRemains(g.cmd.Process.Pid) {
			fmt.Fprintln(g.scope.pipe, "-", g.cmd.Process.Pid)
		}
	}
}

// sessionRemains reports whether a session whose first group has ended still has other
// groups, such as timeout makes. Linux accepts an id as a file's owner for as long as a
// session has it, which spares a search of /proc.
func sessionRemains(id int) bool {
	file, err := os.Open(os.DevNull)
	if err != nil {
		return false
	}
	defer file.Close() //nolint:errcheck // nothing was written
	_, err = unix.FcntlInt(file.Fd(), unix.F_SETOWN, id)
	return err == nil && runtime.GOOS == "linux"
}
