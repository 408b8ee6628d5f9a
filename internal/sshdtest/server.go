package sshdtest

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// Server is one host. Its methods must not be called concurrently.
type Server struct {
	Name    string
	Address netip.AddrPort
	// Home and Temp are the $HOME and $TMPDIR of its sessions, and Shell is
	// their login shell, by default sh. Restart applies a change.
	Home, Temp, Shell string

	cluster *Cluster
	// namespace is the path of its network namespace, if it has its own.
	namespace string
	daemon    *exec.Cmd
	stdin     io.Closer
	// reservation is a socket that keeps the port from others while the server is down.
	reservation *os.File
}

func firstProgram(paths ...string) string {
	for _, path := range paths {
		if found, err := exec.LookPath(path); err == nil {
			return found
		}
	}
	return ""
}

func sshdPath() string { return firstProgram("/usr/sbin/sshd", "sshd") }

func sftpPath() string {
	return firstProgram("/usr/lib/openssh/sftp-server", "/usr/libexec/openssh/sftp-server", "/usr/libexec/sftp-server", "/usr/lib/ssh/sftp-server")
}

func (s *Server) file(name string) string { return filepath.Join(s.cluster.Dir, s.Name, name) }

// Restart kills the server if it runs, and starts it at the same address. Each
// directive is a line of sshd_config that replaces ours of the same keyword; a
// keyword alone only removes ours.
func (s *Server) Restart(directives ...string) error {
	c := s.cluster
	lines := []string{
		"HostKey " + filepath.Join(c.Dir, "host_ed25519"), "HostKey " + filepath.Join(c.Dir, "host_ecdsa"),
		"AuthorizedKeysFile " + c.Key + ".pub", "StrictModes no", "UsePAM no", "PidFile none", "PermitUserRC no",
		"PasswordAuthentication no", "KbdInteractiveAuthentication no", "LogLevel INFO",
		"SetEnv HOME=" + s.Home + " TMPDIR=" + s.Temp + ` "GORACE=` + os.Getenv("GORACE") + `"`,
	}
	if s.namespace == "" {
		lines = append(lines, "ListenAddress "+s.Address.String())
	}
	if c.plain {
		lines = append(lines, "Subsystem sftp internal-sftp -d "+s.Home)
	} else {
		lines = append(lines, "Subsystem sftp "+sftpPath(),
			`ForceCommand cd && exec `+cmp.Or(s.Shell, "/bin/sh")+` -c "$SSH_ORIGINAL_COMMAND"`)
	}
	for _, directive := range directives {
		keyword, _, _ := strings.Cut(directive, " ")
		lines = slices.DeleteFunc(lines, func(line string) bool { return strings.HasPrefix(line, keyword+" ") })
	}
	for _, directive := range directives {
		if strings.Contains(directive, " ") {
			lines = append(lines, directive)
		}
	}
	if err := os.WriteFile(s.file("sshd_config"), []byte(strings.Join(lines, "\n")+"\n"), 0o600); err != nil {
		return err
	}
	command := []string{sshdPath(), "-D", "-e", "-f", s.file("sshd_config")}
	if !c.plain {
		command = append(command, "-r") // spares each login a new start of sshd; OpenSSH 9.8 and later ignore it
	}
	return s.Replace("Server listening", command...)
}

// Replace kills the server and runs command instead, which is up once it
// has printed ready on stderr.
func (s *Server) Replace(ready string, command ...string) error {
	s.Kill()
	log, err := os.Create(s.file("log"))
	if err != nil {
		return err
	}
	defer log.Close() //nolint:errcheck // only the server writes to it
	// The shell ends the server when its stdin ends, so also if this process is killed.
	const guard = `exec 3<&0; "$@" 3<&- & server=$!; { read -r _ <&3; kill $server; } & wait $server; echo "the server has ended" >&2`
	s.daemon = s.Command(append([]string{"sh", "-c", guard, "sh"}, command...)...)
	s.daemon.Stderr = log
	if s.stdin, err = s.daemon.StdinPipe(); err == nil {
		err = s.daemon.Start()
	}
	if err != nil {
		s.daemon = nil
		return err
	}
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(2 * time.Millisecond) {
		if output := s.Log(); strings.Contains(output, "the server has ended") {
			break
		} else if strings.Contains(output, ready) {
			return nil
		}
	}
	return errors.New(s.Name + " did not start: " + s.Log())
}

// Log returns what the server has printed since it started.
func (s *Server) Log() string {
	log, _ := os.ReadFile(s.file("log")) // absent is empty
	return string(log)
}

// Command returns a command that runs on the server's network.
func (s *Server) Command(args ...string) *exec.Cmd {
	if s.namespace != "" {
		args = append([]string{"nsenter", "--net=" + s.namespace}, args...)
	}
	return exec.Command(args[0], args[1:]...)
}

// Kill ends the server and all its sessions with SIGKILL, as a crash would.
func (s *Server) Kill() { kill(s) }

func kill(servers ...*Server) {
	var pids []int
	for _, s := range servers {
		if s.daemon != nil {
			pids = append(pids, s.daemon.Process.Pid)
		}
	}
	if pids == nil {
		return
	}
	all := processes()
	for i := 0; i < len(pids); i++ {
		for _, p := range all {
			if p.parent == pids[i] {
				pids = append(pids, p.id)
			}
		}
	}
	for _, id := range pids {
		_ = syscall.Kill(id, syscall.SIGKILL) // it may have just ended
	}
	for _, s := range servers {
		if s.daemon != nil {
			_ = s.stdin.Close()
			_ = s.daemon.Wait() // it was killed
			s.daemon = nil
		}
	}
	// A port is free only once its listener is gone.
	for slices.ContainsFunc(processes(), func(p process) bool { return slices.Contains(pids, p.id) }) {
		time.Sleep(5 * time.Millisecond)
	}
}

// Nodes returns the ids of the nodes that run from the server's folders.
func (s *Server) Nodes() []int {
	var ids []int
	for _, p := range processes() {
		if strings.HasPrefix(p.program, s.Home+"/") || strings.HasPrefix(p.program, s.Temp+"/") {
			ids = append(ids, p.id)
		}
	}
	return ids
}

type process struct {
	id, parent int
	program    string
}

// processes lists those that are alive.
func processes() (all []process) {
	table, err := exec.Command("ps", "-Aww", "-o", "pid=,ppid=,stat=,args=").Output()
	if err != nil {
		panic(fmt.Sprint("sshdtest needs ps: ", err))
	}
	for line := range strings.Lines(string(table)) {
		if fields := strings.Fields(line); len(fields) >= 4 && fields[2][0] != 'Z' {
			id, _ := strconv.Atoi(fields[0])
			parent, _ := strconv.Atoi(fields[1])
			all = append(all, process{id, parent, fields[3]})
		}
	}
	return all
}
