package sshdtest

import (
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/internal/need"
)

const insideVariable = "SSHDTEST_INSIDE"

// Isolated runs body beside n servers that each have a network namespace. It
// runs the calling test again in a process with its own network, mounts and
// process ids, so nothing outlives it; call it first, and once. It needs root.
//
// Server i has the addresses 198.18.0.i and fd00:18::i on eth0, and the test
// has 198.18.255.254 and fd00:18::ffff on the bridge between them.
func Isolated(t *testing.T, n int, body func(*Cluster)) {
	t.Helper()
	if os.Getenv(insideVariable) == t.Name() {
		if err := script(`mount -t tmpfs none /run
			ip link set lo up
			ip link add wire up type bridge
			ip addr add 198.18.255.254/16 dev wire
			ip addr add fd00:18::ffff/64 dev wire nodad || true`); err != nil {
			t.Fatal(err)
		}
		body(start(t, n, inNamespace))
		return
	}

	need.Root(t)
	need.Program(t, "ip")
	need.Program(t, "nsenter")
	if err := Usable(); err != nil {
		need.Missing(t, err.Error())
	}
	unshare := []string{need.Program(t, "unshare"), "--net", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc"}
	if said, err := exec.Command(unshare[0], append(unshare[1:], "true")...).CombinedOutput(); err != nil {
		need.Missing(t, "cannot make namespaces: "+string(said))
	}
	only := "^" + strings.ReplaceAll(regexp.QuoteMeta(t.Name()), "/", "$/^") + "$"
	// As process 1, the shell reaps orphans.
	cmd := exec.CommandContext(t.Context(), unshare[0], append(unshare[1:],
		"sh", "-c", `"$@"; exit`, "sh", os.Args[0], "-test.v", "-test.timeout=9m", "-test.run="+only)...)
	cmd.Env = append(os.Environ(), insideVariable+"="+t.Name(), "TMPDIR="+shortTemp(t), "PATH="+os.Getenv("PATH")+":/usr/sbin")
	said, err := cmd.CombinedOutput()
	switch {
	case err == nil && strings.Contains(string(said), "--- SKIP: "+t.Name()+" "):
		t.Skipf("%s", said)
	case err != nil || !strings.Contains(string(said), "--- PASS: "+t.Name()+" "):
		t.Fatalf("in the namespaces: %v\n%s", err, said)
	}
	t.Logf("%s", said)
}

func inNamespace(s *Server, i int) error {
	s.isolated = true
	s.Address = netip.AddrPortFrom(netip.AddrFrom4([4]byte{198, 18, byte(i >> 8), byte(i)}), 22)
	return script(fmt.Sprintf(`ip netns add %[1]s
		ip link add %[1]s master wire up type veth peer name eth0 netns %[1]s
		printf 'link set lo up\naddr add %[2]s/16 dev eth0\nlink set eth0 up\n' | ip -n %[1]s -batch -
		ip -n %[1]s addr add fd00:18::%[3]d/64 dev eth0 nodad || true`, s.Name, s.Address.Addr(), i))
}

// Cut makes an isolated server's packets vanish, in both directions.
func (s *Server) Cut() error { return s.plug("nomaster") }

// Mend undoes Cut.
func (s *Server) Mend() error { return s.plug("master wire") }

func (s *Server) plug(how string) error {
	if !s.isolated {
		return fmt.Errorf("%s is not isolated", s.Name)
	}
	return script("ip link set " + s.Name + " " + how)
}

func script(commands string) error {
	if said, err := exec.Command("sh", "-ec", commands).CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s", err, said)
	}
	return nil
}
