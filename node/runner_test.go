package node

import (
	"bufio"
	"context"
	"errors"
	"io"
	"maps"
	"net/netip"
	"reflect"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/protocols"
)

const (
	stubTransport protocols.Transport = 99
	stubPort                          = 4242
	testTimeout                       = time.Minute
)

// stubRunner is a third kind of runner, which the test steers through channels.
type stubRunner struct {
	runnerConfig
	addErr, openErr, connectErr error
	counters                    traffic
	peers                       []control.Peer

	// The test closes these two, and sends on fail.
	ready, finished chan struct{}
	fail            chan error
	// The runner closes these.
	connecting, started, closed chan struct{}
}

func newStubRunner() *stubRunner {
	return &stubRunner{
		ready: make(chan struct{}), finished: make(chan struct{}), fail: make(chan error, 1),
		connecting: make(chan struct{}), started: make(chan struct{}), closed: make(chan struct{}),
	}
}

func (*stubRunner) parallel(protocols.Role) bool { return true }

func (r *stubRunner) add(role control.Role) (func() protocols.Report, error) {
	return func() protocols.Report {
		return protocols.Report{Facts: map[string]string{"kind": string(role.Kind), "peer": r.peers[0].TCP.String()}}
	}, r.addErr
}

func (r *stubRunner) open(_ control.Open, response *control.Opened) error {
	response.TCP = stubPort
	return r.openErr
}

func (r *stubRunner) connect(ctx context.Context, request control.Connect) error {
	r.peers = request.Peers
	close(r.connecting)
	select {
	case <-r.ready:
		return r.connectErr
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (r *stubRunner) run(ctx context.Context) error {
	select {
	case <-r.clock.Started():
		close(r.started)
	case <-ctx.Done():
	}
	select {
	case err := <-r.fail:
		return err
	case <-ctx.Done():
		return nil
	}
}

func (r *stubRunner) done() <-chan struct{} { return r.finished }
func (r *stubRunner) traffic() traffic      { return r.counters }
func (r *stubRunner) close()                { close(r.closed) }

// oneShot is a machine that is done at its first wake-up.
type oneShot struct {
	protocols.Reactive
	woken chan struct{}
}

func (oneShot) Receive(time.Duration, protocols.Packet, protocols.Sender) {}
func (m oneShot) Wake(time.Duration, protocols.Sender)                    { close(m.woken) }
func (oneShot) Done() bool                                                { return true }
func (oneShot) Report() protocols.Report                                  { return protocols.Report{Requests: 7} }

// testNode is the orchestrator's end of a node that has stub as a third runner.
type testNode struct {
	t         *testing.T
	stub      *stubRunner
	machine   oneShot
	requests  *io.PipeWriter
	responses chan control.Frame
	parallel  chan bool
}

func startNode(t *testing.T, stub *stubRunner) *testNode {
	in, requests := io.Pipe()
	responses, out := io.Pipe()
	n := &testNode{
		t: t, stub: stub, machine: oneShot{woken: make(chan struct{})},
		requests: requests, responses: make(chan control.Frame, 16), parallel: make(chan bool, 1),
	}
	table := maps.Clone(builtinRunners)
	table[stubTransport] = func(config runnerConfig) runner {
		stub.runnerConfig = config
		return stub
	}
	options := Options{
		Build:      func(protocols.Role, uint64) (protocols.Machine, error) { return n.machine, nil },
		runners:    table,
		setThreads: func(parallel bool) { n.parallel <- parallel },
	}
	var serving sync.WaitGroup
	serving.Go(func() { out.CloseWithError(Serve(t.Context(), in, out, options)) })
	serving.Go(func() { n.readResponses(bufio.NewReader(responses)) })
	t.Cleanup(func() {
		_ = requests.Close()
		serving.Wait()
	})
	receive[control.Host](n)
	return n
}

func (n *testNode) readResponses(in *bufio.Reader) {
	if control.SkipToGreeting(in) != nil {
		return
	}
	for {
		frame, err := control.Read(in, func(control.Kind) int64 { return 1 << 20 })
		if err != nil {
			return
		}
		n.responses <- frame
	}
}

func (n *testNode) send(request control.Message) {
	n.t.Helper()
	if err := control.Write(n.requests, request); err != nil {
		n.t.Fatal(err)
	}
}

func await[T any](t *testing.T, what string, channel <-chan T) T {
	t.Helper()
	select {
	case value := <-channel:
		return value
	case <-time.After(testTimeout):
		t.Fatal("timed out waiting for " + what)
		panic("unreachable")
	}
}

func receive[M control.Message](n *testNode) M {
	n.t.Helper()
	message, err := control.Decode[M](await(n.t, "a response", n.responses))
	if err != nil {
		n.t.Fatal(err)
	}
	return message
}

func (n *testNode) wantNoResponse(why string) {
	n.t.Helper()
	select {
	case frame := <-n.responses:
		n.t.Fatalf("the node sent %q although %s", frame.Kind, why)
	case <-time.After(50 * time.Millisecond):
	}
}

var (
	stubRole    = control.Role{Role: protocols.Role{Kind: "stub", Transport: stubTransport, Duty: protocols.Awaited, Count: 1}}
	machineRole = control.Role{Role: protocols.Role{Duty: protocols.Awaited, First: 1, Count: 1}}
	bothRoles   = control.Open{Roles: []control.Role{stubRole, machineRole}}
	// Nothing dials this peer.
	onePeer = control.Connect{Peers: []control.Peer{{TCP: netip.MustParseAddrPort("127.0.0.1:9")}}}
)

// connect takes the node up to the start of a trial with both roles.
func (n *testNode) connect() control.Connected {
	n.t.Helper()
	close(n.stub.ready)
	n.send(bothRoles)
	receive[control.Opened](n)
	n.send(onePeer)
	return receive[control.Connected](n)
}

func TestAThirdRunnerRunsBesideAMachine(t *testing.T) {
	stub := newStubRunner()
	stub.counters = traffic{wireBytes: 1000, kernelDrops: 3, kernelDropsKnown: true, rejected: 4, unsent: 5, sendError: errors.New("no buffer")}
	n := startNode(t, stub)

	n.send(bothRoles)
	if opened := receive[control.Opened](n); opened.UDP == 0 || opened.TCP != stubPort {
		t.Fatalf("opened %+v, want a port from each runner", opened)
	}
	n.send(onePeer)
	n.wantNoResponse("the stub is not ready")
	close(stub.ready)
	if connected := receive[control.Connected](n); connected.Failure != "" {
		t.Fatal(connected.Failure)
	}

	n.send(control.Start{})
	await(t, "the stub's start", stub.started)
	await(t, "the machine's start", n.machine.woken)
	n.wantNoResponse("the stub's role is not done")
	close(stub.finished)
	if done := receive[control.Done](n); done.Failure != "" {
		t.Fatal(done.Failure)
	}

	n.send(control.Stop{})
	want := control.Stopped{WireBytes: 1000, KernelDrops: 3, Rejected: 4, Unsent: 5, SendError: "no buffer"}
	if stopped := receive[control.Stopped](n); stopped != want {
		t.Errorf("got %+v, want %+v", stopped, want)
	}
	if report := receive[control.Report](n); report.Facts["kind"] != "stub" || report.Facts["peer"] != "127.0.0.1:9" {
		t.Errorf("the stub's role reports %+v", report)
	}
	if report := receive[control.Report](n); report.Requests != 7 {
		t.Errorf("the machine reports %+v", report)
	}
	await(t, "the stub's close", stub.closed)
}

func TestOneRunnerStartsTheClockOfAll(t *testing.T) {
	n := startNode(t, newStubRunner())
	n.connect()
	n.stub.clock.Start()
	await(t, "the machine's start", n.machine.woken)
}

func TestARunnersFailureVoidsTheTrial(t *testing.T) {
	stub := newStubRunner()
	stub.counters = traffic{wireBytesUnknown: true}
	n := startNode(t, stub)
	n.connect()
	n.send(control.Start{})
	stub.fail <- errors.New("crashed")
	if done := receive[control.Done](n); done.Failure != "crashed" {
		t.Errorf("got %+v", done)
	}
	n.send(control.Stop{})
	if stopped := receive[control.Stopped](n); stopped.Failure != "crashed" || stopped.WireBytes != -1 {
		t.Errorf("got %+v", stopped)
	}
}

func TestARunnerThatCannotOpenIsClosed(t *testing.T) {
	refusal := errors.New("refused")
	for want, spoil := range map[*control.Opened]func(*stubRunner){
		{Failure: "refused"}:     func(r *stubRunner) { r.addErr = refusal },
		{Unavailable: "refused"}: func(r *stubRunner) { r.openErr = refusal },
	} {
		stub := newStubRunner()
		spoil(stub)
		n := startNode(t, stub)
		n.send(bothRoles)
		if opened := receive[control.Opened](n); !reflect.DeepEqual(&opened, want) {
			t.Errorf("got %+v, want %+v", opened, want)
		}
		await(t, "the stub's close", stub.closed)
	}
}

func TestARunnerThatCannotConnectVoidsTheTrial(t *testing.T) {
	stub := newStubRunner()
	stub.connectErr = errors.New("never listened")
	n := startNode(t, stub)
	if connected := n.connect(); connected.Failure != "never listened" {
		t.Errorf("got %+v", connected)
	}
	n.send(control.Stop{})
	receive[control.Stopped](n)
	await(t, "the stub's close", stub.closed)
}

func TestARunnerIsClosedWhenTheChannelEnds(t *testing.T) {
	for name, advance := range map[string]func(*testNode){
		"while it connects": func(n *testNode) {
			n.send(bothRoles)
			n.send(onePeer)
			await(n.t, "the stub's connect", n.stub.connecting)
		},
		"while it runs": func(n *testNode) {
			n.connect()
			n.send(control.Start{})
			await(n.t, "the stub's start", n.stub.started)
		},
	} {
		t.Run(name, func(t *testing.T) {
			n := startNode(t, newStubRunner())
			advance(n)
			_ = n.requests.Close()
			await(t, "the stub's close", n.stub.closed)
		})
	}
}

func TestRunnersChooseTheThreadCount(t *testing.T) {
	for name, c := range map[string]struct {
		role protocols.Role
		want bool
	}{
		"a machine":    {protocols.Role{Kind: "ping"}, false},
		"a file":       {protocols.Role{Kind: control.ReplicaKind}, true},
		"kernel TCP":   {protocols.Role{Transport: protocols.KernelTCP}, true},
		"a third kind": {stubRole.Role, true},
	} {
		n := startNode(t, newStubRunner())
		n.send(control.Open{Roles: []control.Role{machineRole, {Role: c.role}}})
		if got := await(t, "the thread count", n.parallel); got != c.want {
			t.Errorf("%s: parallel is %v", name, got)
		}
	}
}

func TestAnUnknownTransportIsRefused(t *testing.T) {
	n := startNode(t, newStubRunner())
	n.send(control.Open{Roles: []control.Role{{Role: protocols.Role{Transport: 98, Count: 1}}}})
	if opened := receive[control.Opened](n); !strings.Contains(opened.Failure, "no transport 98") {
		t.Errorf("got %+v", opened)
	}
}
