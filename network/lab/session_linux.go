package lab

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"sync"
	"syscall"

	"github.com/pkg/sftp"
	"golang.org/x/crypto/ssh"
)

const (
	shell      = "/bin/sh"
	copyBuffer = 8 << 10 // small, as each session has three
)

// session is one SSH channel, which runs one process on a host (RFC 4254, 6).
type session struct {
	channel ssh.Channel
	host    *virtualHost
	home    string

	stdin          io.WriteCloser
	stdout, stderr io.ReadCloser
}

func (s *session) serve(ctx context.Context, requests <-chan *ssh.Request) {
	var running sync.WaitGroup
	started := false
	for request := range requests {
		process := s.processFor(request)
		if started || process == nil {
			_ = request.Reply(false, nil) // if the client has gone, the requests end too
			continue
		}
		err := s.start(process)
		started = err == nil
		if err != nil {
			fmt.Fprintln(s.channel.Stderr(), "lab:", err)
		}
		_ = request.Reply(started, nil)
		if started {
			running.Go(func() { s.relay(ctx, process) })
		}
	}
	// As under sshd, a process whose channel has closed loses its pipes and no more.
	if started {
		s.closePipes()
	}
	running.Wait()
	_ = s.channel.Close()
}

// processFor returns nil for a request that starts none.
func (s *session) processFor(request *ssh.Request) *exec.Cmd {
	var argument struct{ Value string }
	hasArgument := ssh.Unmarshal(request.Payload, &argument) == nil
	var process *exec.Cmd
	switch {
	case request.Type == "shell":
		process = exec.Command(shell)
	case request.Type == "exec" && hasArgument:
		process = exec.Command(shell, "-c", argument.Value) //nolint:gosec // an SSH server runs the commands of its authenticated user
	case request.Type == "subsystem" && argument.Value == "sftp":
		// Were this process to write the node, its forks would hold the file busy.
		process = reexec(sftpMode)
	default:
		return nil
	}
	process.Dir = s.home
	process.Env = append(process.Env, "HOME="+s.home, "USER="+user, "LOGNAME="+user, "SHELL="+shell,
		"PATH="+cmp.Or(os.Getenv("PATH"), "/usr/local/bin:/usr/bin:/bin"))
	// In a group of its own it does not receive the terminal's Ctrl-C.
	process.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	return process
}

func (s *session) start(process *exec.Cmd) error {
	var errs [3]error
	s.stdin, errs[0] = process.StdinPipe()
	s.stdout, errs[1] = process.StdoutPipe()
	s.stderr, errs[2] = process.StderrPipe()
	if err := errors.Join(errs[:]...); err != nil {
		return err
	}
	return s.host.do(process.Start)
}

func (s *session) closePipes() {
	// Some may be closed already.
	_ = s.stdin.Close()
	_ = s.stdout.Close()
	_ = s.stderr.Close()
}

// relay carries the process's input and output, and then reports its end.
func (s *session) relay(ctx context.Context, process *exec.Cmd) {
	defer context.AfterFunc(ctx, func() { _ = syscall.Kill(-process.Process.Pid, syscall.SIGKILL) })()
	var input, output sync.WaitGroup
	input.Go(func() {
		copyStream(s.stdin, s.channel)
		_ = s.stdin.Close()
	})
	output.Go(func() { copyStream(s.channel.Stderr(), s.stderr) })
	copyStream(s.channel, s.stdout)
	output.Wait()
	_ = process.Wait() // its state tells all
	status := struct{ Status uint32 }{uint32(exitStatus(process.ProcessState.Sys().(syscall.WaitStatus)))}
	_, _ = s.channel.SendRequest("exit-status", false, ssh.Marshal(status))
	_ = s.channel.Close()
	input.Wait()
}

// copyStream copies until either side ends, and ignores the error that tells of it.
func copyStream(to io.Writer, from io.Reader) {
	// The wrappers hide a file's own ways to copy, which bring larger buffers.
	_, _ = io.CopyBuffer(struct{ io.Writer }{to}, struct{ io.Reader }{from}, make([]byte, copyBuffer))
}

func serveSFTP() error {
	server, err := sftp.NewServer(struct {
		io.Reader
		io.WriteCloser
	}{os.Stdin, os.Stdout})
	if err != nil {
		return err
	}
	return server.Serve()
}
