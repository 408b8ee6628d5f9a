package sim

import (
	"fmt"
	"testing"
	"time"

	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/testbed"
)

const ms = time.Millisecond

// script is a machine that logs its calls, and does what a test tells it.
type script struct {
	host      string
	role      protocols.Role
	onWake    func(s *script, now time.Duration, out protocols.Sender)
	onReceive func(s *script, now time.Duration, packet protocols.Packet, out protocols.Sender)
	next      time.Duration
	done      bool
	seed      uint64
	log       []string
}

func (s *script) Wake(now time.Duration, out protocols.Sender) {
	s.next = protocols.Never
	if s.onWake != nil {
		s.log = append(s.log, fmt.Sprint(now, " wake"))
		s.onWake(s, now, out)
	}
}

func (s *script) Receive(now time.Duration, p protocols.Packet, out protocols.Sender) {
	s.log = append(s.log, fmt.Sprintf("%v %d>%d %s+%d", now, p.From, p.To, p.Body, p.Padding))
	if s.onReceive != nil {
		s.onReceive(s, now, p, out)
	}
}

func (s *script) NextWake() time.Duration  { return s.next }
func (s *script) Done() bool               { return s.done }
func (s *script) Report() protocols.Report { return protocols.Report{Warnings: s.log} }

var awaited = protocols.Role{Duty: protocols.Awaited}

// sendAndWait sends packets at the start, and is done at end.
func sendAndWait(end time.Duration, packets ...protocols.Packet) func(*script, time.Duration, protocols.Sender) {
	return func(s *script, now time.Duration, out protocols.Sender) {
		s.done = now >= end
		if s.done {
			return
		}
		s.next = end
		for _, packet := range packets {
			out.Send(packet)
		}
	}
}

func echo(_ *script, _ time.Duration, p protocols.Packet, out protocols.Sender) {
	p.From, p.To = p.To, p.From
	out.Send(p)
}

// newScriptedTrial has host a at one end of wire, and b and c at the other. Only a and b are paired.
func newScriptedTrial(t *testing.T, wire network.Wire, scripts ...*script) (testbed.Testbed, testbed.Trial) {
	topology, err := network.New(network.Layout{
		Links: []network.Link{{From: "x", To: "y", Forward: wire, Back: wire}},
		Hosts: []network.Host{{Name: "a", At: "x"}, {Name: "b", At: "y"}, {Name: "c", At: "y"}},
	})
	if err != nil {
		t.Fatal(err)
	}
	plan := &protocols.Plan{}
	for _, s := range scripts {
		s.role.Host = s.host
		s.role.Kind = "script"
		plan.Add(s.role)
	}
	plan.Connect("b", "a")
	bed := New([]string{"unused", "c", "b", "a"}, WithBuilder(func(role protocols.Role, seed uint64) (protocols.Machine, error) {
		s := *scripts[plan.RoleOf(role.First)]
		s.seed = seed
		return &s, nil
	}))
	return bed, testbed.Trial{Plan: plan, Topology: topology, Seed: 1, Limit: time.Minute}
}

func run(t *testing.T, bed testbed.Testbed, trial testbed.Trial) testbed.Outcome {
	t.Helper()
	outcome, err := bed.Run(t.Context(), trial)
	if err != nil {
		t.Fatal(err)
	}
	return outcome
}

func wantLogs(t *testing.T, outcome testbed.Outcome, want ...string) {
	t.Helper()
	if outcome.Failure != "" {
		t.Fatal(outcome.Failure)
	}
	for i, report := range outcome.Reports {
		if got := fmt.Sprint(report.Warnings); got != "["+want[i]+"]" {
			t.Errorf("role %d logged %s, want [%s]", i, got, want[i])
		}
	}
}
