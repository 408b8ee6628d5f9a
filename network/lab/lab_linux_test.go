package lab_test

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/pkg/sftp"
	"golang.org/x/crypto/ssh"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/labtest"
	"github.com/ticplab/ticplab/internal/testenv"
	"github.com/ticplab/ticplab/inventory"
	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/network/lab"
	"github.com/ticplab/ticplab/testbed"
)

const ioTimeout = 30 * time.Second

var errNoLab error

func TestMain(m *testing.M) {
	if name := os.Getenv(programVariable); name != "" {
		os.Exit(runProgram(name))
	}
	errNoLab = lab.Enter()
	os.Exit(m.Run())
}

func requireLab(t *testing.T) {
	t.Helper()
	if errNoLab != nil {
		testenv.Missing(t, errNoLab.Error())
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// dumbbell has h0 on one side of wire, and the other hosts beyond it.
func dumbbell(hosts int, wire network.Wire) *network.Topology {
	layout := network.Layout{Links: []network.Link{{From: "left", To: "right", Forward: wire, Back: wire}}}
	for i := range hosts {
		layout.Hosts = append(layout.Hosts, network.Host{Name: fmt.Sprint("h", i), At: "right"})
	}
	layout.Hosts[0].At = "left"
	return must(network.New(layout))
}

func login(h inventory.Host) (*labtest.Host, error) {
	return labtest.Login(labtest.Target{
		Address: h.Address, Port: h.Port, User: h.User, KeyFile: h.KeyFile,
		KnownHostsOption: h.SSHOptions[0], DataAddress: h.DataAddress,
	})
}

// start logs in to the first three hosts.
func start(t *testing.T, topology *network.Topology) (*lab.Lab, []*labtest.Host) {
	t.Helper()
	requireLab(t)
	l := must(lab.Start(topology))
	t.Cleanup(func() {
		if err := l.Close(); err != nil {
			t.Error(err)
		}
	})
	var hosts []*labtest.Host
	for _, host := range l.Hosts()[:min(3, len(l.Hosts()))] {
		h := must(login(host))
		t.Cleanup(func() { _ = h.Close() })
		hosts = append(hosts, h)
	}
	return l, hosts
}

type fakeTestbed struct {
	testbed.Testbed
	body, teardown func()
}

func (p fakeTestbed) Run(_ context.Context, trial testbed.Trial) (testbed.Outcome, error) {
	p.body()
	if p.teardown != nil {
		trial.Over()
		p.teardown()
	}
	return testbed.Outcome{}, nil
}

func trialState(l *lab.Lab, topology *network.Topology, body func()) testbed.Outcome {
	return must(l.Wrap(fakeTestbed{body: body}).Run(context.Background(), testbed.Trial{Topology: topology}))
}

func udp(t *testing.T, h *labtest.Host) *net.UDPConn {
	conn := must(h.UDP())
	t.Cleanup(func() { _ = conn.Close() })
	return conn
}

func receive(conn *net.UDPConn, within time.Duration) string {
	buffer := make([]byte, 1<<16)
	_ = conn.SetReadDeadline(time.Now().Add(within))
	n, _ := conn.Read(buffer)
	return string(buffer[:max(n, 0)])
}

func TestFiveHundredHostsKeepTheirDelay(t *testing.T) {
	const delay = 5 * time.Millisecond
	l, hosts := start(t, dumbbell(500, network.Wire{Delay: delay}))
	for _, i := range []int{1, 253, 254, 499} { // about where the address carries
		peer := must(login(l.Hosts()[i]))
		// A busy machine only adds to a round trip, so the probes go on until one is on time.
		least := ioTimeout
		for deadline := time.Now().Add(ioTimeout); least >= 3*delay && time.Now().Before(deadline); {
			least = min(least, slices.Min(must(hosts[0].RoundTrips(peer, 20))))
		}
		if least < 2*delay || least >= 3*delay {
			t.Errorf("round trip to h%d is %v, want %v", i, least, 2*delay)
		}
		_ = peer.Close()
	}
}

func TestKernelTCPIsIntactAndNoFasterThanTheLink(t *testing.T) {
	const size, rate = 500_000, 10e6
	topology := dumbbell(2, network.Wire{Rate: rate, Delay: time.Millisecond, Queue: 20, Loss: 0.02})
	l, hosts := start(t, topology)
	data := make([]byte, size)
	_, _ = rand.Read(data)
	began := time.Now()
	outcome := trialState(l, topology, func() {
		near, far, err := hosts[0].TCP(hosts[1])
		if err != nil {
			t.Fatal(err)
		}
		go func() {
			_, _ = near.Write(data)
			_ = near.Close()
		}()
		if !bytes.Equal(must(io.ReadAll(far)), data) {
			t.Error("the data has changed")
		}
		_ = far.Close()
	})
	if took, least := time.Since(began).Seconds(), size*8/rate; took < least {
		t.Errorf("took %.3f s, and the link needs %.3f s", took, least)
	}
	if outcome.WireBytes < size*1500/1460 || outcome.Counters["network_drops"] == 0 || outcome.Counters["lab_drops"] != 0 {
		t.Errorf("outcome %+v", outcome)
	}
}

func TestLargeDatagramsAreFragmented(t *testing.T) {
	topology := dumbbell(2, network.Wire{})
	l, hosts := start(t, topology)
	from, to := udp(t, hosts[0]), udp(t, hosts[1])
	message := strings.Repeat("x", 4000)
	outcome := trialState(l, topology, func() {
		must(from.WriteTo([]byte(message), to.LocalAddr()))
		if receive(to, ioTimeout) != message {
			t.Error("the datagram is lost")
		}
	})
	if want := int64(4000 + 8 + 3*20); outcome.WireBytes != want {
		t.Errorf("%d bytes on the wire, want %d", outcome.WireBytes, want)
	}
}

func TestNothingLeaksIntoTheNextTrial(t *testing.T) {
	quick := dumbbell(2, network.Wire{})
	l, hosts := start(t, dumbbell(3, network.Wire{}))
	from, to, outsider := udp(t, hosts[0]), udp(t, hosts[1]), udp(t, hosts[2])
	trialState(l, dumbbell(2, network.Wire{Rate: 8, Queue: 5}), func() {
		must(from.WriteTo([]byte("old"), to.LocalAddr()))
	})
	var old net.Conn
	trialState(l, quick, func() {
		var err error
		if old, _, err = hosts[0].TCP(hosts[1]); err != nil {
			t.Fatal(err)
		}
	})
	outcome := trialState(l, quick, func() {
		must(old.Write([]byte("stale")))
		_ = old.SetReadDeadline(time.Now().Add(ioTimeout))
		if _, err := old.Read(make([]byte, 1)); !errors.Is(err, syscall.ECONNRESET) {
			t.Errorf("the last trial's connection: %v, want a reset", err)
		}
		must(outsider.WriteTo([]byte("not in this topology"), to.LocalAddr()))
		must(from.WriteTo([]byte("new"), to.LocalAddr()))
		if got := receive(to, ioTimeout); got != "new" {
			t.Errorf("received %q", got)
		}
	})
	if want := int64(28 + len("new")); outcome.WireBytes != want {
		t.Errorf("%d bytes on the wire, want %d", outcome.WireBytes, want)
	}
}

func TestClosedPortRefusesAndNoRouteLeadsOut(t *testing.T) {
	_, hosts := start(t, dumbbell(2, network.Wire{}))
	_, err := labtest.On(hosts[0], func() (net.Conn, error) {
		return net.DialTimeout("tcp4", net.JoinHostPort(hosts[1].Address.String(), "9"), ioTimeout)
	})
	if !errors.Is(err, syscall.ECONNREFUSED) {
		t.Errorf("dialling a closed port: %v", err)
	}
	routes := must(must(hosts[0].Client.NewSession()).Output("cat /proc/net/route"))
	if lines := strings.Count(string(routes), "\neth0"); lines != 2 || strings.Contains(string(routes), "eth0\t00000000") {
		t.Errorf("want routes for the lab and for multicast alone:\n%s", routes)
	}
	if interfaces := must(net.Interfaces()); slices.ContainsFunc(interfaces, func(i net.Interface) bool { return i.Flags&net.FlagUp != 0 && i.Name != "lo" }) {
		t.Errorf("the lab's process has the interfaces %v", interfaces)
	}
}

func TestMulticastCrossesOnceToAllMembers(t *testing.T) {
	topology := dumbbell(3, network.Wire{Delay: time.Millisecond})
	l, hosts := start(t, topology)
	group := &net.UDPAddr{IP: net.IPv4(239, 1, 2, 3), Port: 4000}
	sender := udp(t, hosts[0])
	var members []*net.UDPConn
	for _, h := range hosts[1:] {
		member := must(labtest.On(h, func() (*net.UDPConn, error) { return net.ListenMulticastUDP("udp4", nil, group) }))
		t.Cleanup(func() { _ = member.Close() })
		members = append(members, member)
		for tries := 0; receive(member, 10*time.Millisecond) == ""; tries++ {
			must(sender.WriteTo([]byte("early"), group))
			if tries == 3000 {
				t.Fatal("the join was not heard")
			}
		}
	}
	outcome := trialState(l, topology, func() {
		must(sender.WriteTo([]byte("all"), group))
		for i, member := range members {
			got := "early"
			for got == "early" {
				got = receive(member, ioTimeout)
			}
			if got != "all" {
				t.Errorf("member %d received %q", i, got)
			}
		}
	})
	if want := int64(28 + len("all")); outcome.WireBytes != want {
		t.Errorf("%d bytes sent, want %d", outcome.WireBytes, want)
	}
}

func TestSessions(t *testing.T) {
	l, hosts := start(t, dumbbell(2, network.Wire{Loss: 0.99})) // SSH does not cross it
	files := must(sftp.NewClient(hosts[1].Client))
	file := must(files.Create("tool"))
	must(file.Write([]byte("#!/bin/sh\nuname -n; cat; echo trouble >&2; exit 7\n")))
	if err := errors.Join(file.Chmod(0o700), file.Close(), files.Close()); err != nil {
		t.Fatal(err)
	}
	session := must(hosts[1].Client.NewSession())
	var stderr bytes.Buffer
	session.Stdin = strings.NewReader("input")
	session.Stderr = &stderr
	out, err := session.Output("$HOME/tool")
	if exit, ok := errors.AsType[*ssh.ExitError](err); !ok || exit.ExitStatus() != 7 || string(out) != "h1\ninput" || stderr.String() != "trouble\n" {
		t.Errorf("stdout %q, stderr %q, %v", out, &stderr, err)
	}
	if err := must(hosts[0].Client.NewSession()).Run("test ! -e tool"); err != nil {
		t.Errorf("the hosts share a home: %v", err)
	}

	stranger := l.Hosts()[0]
	other, _ := start(t, dumbbell(1, network.Wire{}))
	stranger.KeyFile = other.Hosts()[0].KeyFile
	if _, err := login(stranger); err == nil {
		t.Error("another lab's key logs in")
	}
}

func TestFilesServeOpenSSHAndInventories(t *testing.T) {
	client := testenv.Program(t, "ssh")
	l, _ := start(t, dumbbell(2, network.Wire{}))
	for _, target := range []string{"h1", l.Hosts()[1].Address} {
		if out, err := exec.Command(client, "-F", l.SSHConfig(), target, "uname -n").CombinedOutput(); string(out) != "h1\n" {
			t.Errorf("ssh %s: %q, %v", target, out, err)
		}
	}
	if listed := must(inventory.Load(l.Inventory(), nil)); !reflect.DeepEqual(listed, l.Hosts()) {
		t.Errorf("the inventory has %+v, want %+v", listed, l.Hosts())
	}
}

func TestCloseLeavesNothing(t *testing.T) {
	l, hosts := start(t, dumbbell(1, network.Wire{}))
	session := must(hosts[0].Client.NewSession())
	out := must(session.StdoutPipe())
	_ = session.Start("trap '' TERM HUP PIPE; echo $$; exec sleep 600")
	var pid int
	must(fmt.Fscanln(out, &pid))
	if err := l.Close(); err != nil {
		t.Fatal(err)
	}
	if err := syscall.Kill(pid, 0); !errors.Is(err, syscall.ESRCH) {
		t.Errorf("the session's process is left: %v", err)
	}
	if _, err := os.Stat(filepath.Dir(l.SSHConfig())); err == nil {
		t.Error("the lab's folder is left")
	}
}

func TestUnfitNetworksAreRefused(t *testing.T) {
	odd := dumbbell(1, network.Wire{}).Layout()
	odd.Hosts[0].Name = "h\nPort 1"
	for _, topology := range []*network.Topology{must(network.New(odd)), dumbbell(5000, network.Wire{})} {
		if _, err := lab.Start(topology); fault.ClassOf(err) != fault.BadInput {
			t.Errorf("got %v", err)
		}
	}
	l, _ := start(t, dumbbell(1, network.Wire{}))
	_, err := l.Wrap(fakeTestbed{}).Run(context.Background(), testbed.Trial{Topology: dumbbell(2, network.Wire{})})
	if err == nil || !strings.Contains(err.Error(), "no host h1") {
		t.Errorf("got %v", err)
	}
}
