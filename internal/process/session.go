// Package process starts programs that cannot outlive this process, even if it
// is killed with SIGKILL. It needs only sh.
package process

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"sync"
	"syscall"
)

// launchScript gives the watchdog the id of the new session, and becomes the
// program. It holds the watchdog's pipe until then, so no kill can come too early.
const launchScript = `echo $$ >&3 && exec "$@" 3>&-`

// watchdogScript kills the session once its stdin ends. Programs such as timeout
// make process groups of their own, which it finds where there is a /proc. The
// count of fields rules out a line that a process's name has cut short.
const watchdogScript = `read -r session || exit
read -r _
kill -s KILL -- "-$session"
for stat in /proc/[0-9]*/stat; do
	set -f
	read -r line <"$stat" || continue
	set -- ${line##*) }
	[ $# -gt 20 ] && [ "$4" = "$session" ] && kill -s KILL -- "-$3"
done`

// Session is a program with all its descendants, but for those that call setsid.
// End it with Kill or Release, of which only the first call counts.
type Session struct {
	id       int
	watchdog *exec.Cmd
	// pipe is the watchdog's stdin. The kernel closes it if this process dies.
	pipe *os.File
	end  sync.Once
}

// Start starts cmd in a new session, beside a shell that kills the session when
// this process ends. It replaces cmd's Path, Args, ExtraFiles and SysProcAttr.
// The caller waits for cmd as usual.
func Start(cmd *exec.Cmd) (*Session, error) {
	stdin, pipe, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	watchdog := exec.Command("sh", "-c", watchdogScript)
	watchdog.Stdin = stdin
	watchdog.SysProcAttr = &syscall.SysProcAttr{Setsid: true} // out of reach of a signal to this process's group
	err = watchdog.Start()
	_ = stdin.Close() // the watchdog has its own
	if err != nil {
		return nil, errors.Join(fmt.Errorf("starting the command's watchdog: %w", err), pipe.Close())
	}
	s := &Session{watchdog: watchdog, pipe: pipe}
	cmd.Args = append([]string{"sh", "-c", launchScript, "sh"}, cmd.Args...)
	cmd.Path = watchdog.Path
	cmd.ExtraFiles = []*os.File{pipe}
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	if err := cmd.Start(); err != nil {
		s.Release()
		return nil, err
	}
	s.id = cmd.Process.Pid
	return s, nil
}

// Kill sends SIGKILL to all processes of the session.
func (s *Session) Kill() {
	s.end.Do(func() {
		_ = syscall.Kill(-s.id, syscall.SIGKILL) // in case the watchdog was killed; fails if the group has ended
		s.awaitWatchdog()
	})
}

// Release lets the session's remaining processes run on.
func (s *Session) Release() {
	s.end.Do(func() {
		_ = s.watchdog.Process.Kill() // fails only if it has ended
		s.awaitWatchdog()
	})
}

func (s *Session) awaitWatchdog() {
	_ = s.pipe.Close()    // nothing was written
	_ = s.watchdog.Wait() // its status means nothing
}
