package sshdtest

import (
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/internal/testenv"
)

const (
	insideVariable = "SSHDTEST_INSIDE"
	// Bridge is the device by which the caller reaches isolated servers.
	Bridge = "wire"

	bridgeScript = `mount -t tmpfs none /run
		ip link set lo up
		ip link add wire up type bridge
		ip addr add 198.18.255.254/16 dev wire
		ip addr add fd00:18::ffff/64 dev wire nodad || true`
)

// unshared returns the arguments of unshare that run command with its own
// network, mounts and process ids. As process 1, the shell reaps orphans.
func unshared(command ...string) []string {
	return append([]string{"--net", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc", "sh", "-c", `"$@"; exit`, "sh"}, command...)
}

// Enter is the first half of [Isolated] for a benchmark: it runs the program
// again in namespaces, and exits as that does. It returns nil only in there.
func Enter() error {
	if os.Getenv(insideVariable) != "" {
		return script(bridgeScript)
	}
	if output, err := exec.Command("unshare", unshared("true")...).CombinedOutput(); err != nil {
		return fmt.Errorf("cannot make namespaces, which needs root: %w: %s", err, output)
	}
	cmd := exec.Command("unshare", unshared(os.Args...)...) //nolint:gosec // this program runs itself again
	cmd.Env = append(os.Environ(), insideVariable+"=1", "PATH="+os.Getenv("PATH")+":/usr/sbin")
	cmd.Stdout = os.Stdout
	cmd.Stderr = os.Stderr
	if err := cmd.Run(); cmd.ProcessState == nil {
		return err
	}
	os.Exit(cmd.ProcessState.ExitCode())
	return nil
}

// LaunchIsolated is [Launch] after [Enter], with the addresses of [Isolated].
func LaunchIsolated(dir string, n int) (*Cluster, error) {
	c := &Cluster{Dir: dir, plain: true}
	return c, c.launch(n, inNamespace)
}

// Namespace is a network namespace that the caller has made.
type Namespace struct {
	Path    string
	Address netip.Addr
}

// LaunchIn is [Launch] with one server in each of namespaces.
func LaunchIn(dir string, namespaces []Namespace) (*Cluster, error) {
	c := &Cluster{Dir: dir, plain: true}
	return c, c.launch(len(namespaces), func(s *Server, i int) error {
		s.namespace = namespaces[i-1].Path
		s.Address = netip.AddrPortFrom(namespaces[i-1].Address, 22)
		return nil
	})
}

// Isolated runs body beside n servers that each have a network namespace. It
// runs the calling test again in a process with its own network, mounts and
// process ids, so nothing outlives it; call it first, and once. It needs root.
//
// Server i has the addresses 198.18.0.i and fd00:18::i on eth0, and the test
// has 198.18.255.254 and fd00:18::ffff on the bridge between them.
func Isolated(t *testing.T, n int, body func(*Cluster)) {
	t.Helper()
	if os.Getenv(insideVariable) == t.Name() {
		if err := script(bridgeScript); err != nil {
			t.Fatal(err)
		}
		body(start(t, n, inNamespace))
		return
	}

	testenv.Root(t)
	testenv.Program(t, "ip")
	testenv.Program(t, "nsenter")
	if err := Usable(); err != nil {
		testenv.Missing(t, err.Error())
	}
	unshare := testenv.Program(t, "unshare")
	if output, err := exec.Command(unshare, unshared("true")...).CombinedOutput(); err != nil {
		testenv.Missing(t, "cannot make namespaces: "+string(output))
	}
	only := "^" + strings.ReplaceAll(regexp.QuoteMeta(t.Name()), "/", "$/^") + "$"
	cmd := exec.CommandContext(t.Context(), unshare, unshared(os.Args[0], "-test.v", "-test.timeout=9m", "-test.run="+only)...) //nolint:gosec // this program runs itself again
	cmd.Env = append(os.Environ(), insideVariable+"="+t.Name(), "TMPDIR="+shortTemp(t), "PATH="+os.Getenv("PATH")+":/usr/sbin")
	output, err := cmd.CombinedOutput()
	switch {
	case err == nil && strings.Contains(string(output), "--- SKIP: "+t.Name()+" "):
		t.Skipf("%s", output)
	case err != nil || !strings.Contains(string(output), "--- PASS: "+t.Name()+" "):
		t.Fatalf("in the namespaces: %v\n%s", err, output)
	}
	t.Logf("%s", output)
}

func inNamespace(s *Server, i int) error {
	s.namespace = "/run/netns/" + s.Name
	s.Address = netip.AddrPortFrom(netip.AddrFrom4([4]byte{198, 18, byte(i >> 8), byte(i)}), 22)
	return script(fmt.Sprintf(`ip netns add %[1]s
		ip link add %[1]s master wire up type veth peer name eth0 netns %[1]s
		printf 'link set lo up\naddr add %[2]s/16 dev eth0\nlink set eth0 up\n' | ip -n %[1]s -batch -
		ip -n %[1]s addr add fd00:18::%[3]d/64 dev eth0 nodad || true`, s.Name, s.Address.Addr(), i))
}

// Cut makes an isolated server's packets vanish, in both directions.
func (s *Server) Cut() error { return s.setLink("nomaster") }

// Mend undoes Cut.
func (s *Server) Mend() error { return s.setLink("master wire") }

func (s *Server) setLink(how string) error {
	if s.namespace == "" {
		return fmt.Errorf("%s is not isolated", s.Name)
	}
	return script("ip link set " + s.Name + " " + how)
}

func script(commands string) error {
	if output, err := exec.Command("sh", "-ec", commands).CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s", err, output)
	}
	return nil
}
