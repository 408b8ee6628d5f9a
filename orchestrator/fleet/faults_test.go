package fleet

import (
	"bufio"
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/testbed"
)

// stubMachine calls onStart at the start, and is done at once if its kind is
// "quick".
type stubMachine struct {
	protocols.Reactive
	role    protocols.Role
	onStart func(protocols.Role)
}

func (s stubMachine) Receive(time.Duration, protocols.Packet, protocols.Sender) {}
func (s stubMachine) Wake(time.Duration, protocols.Sender)                      { s.onStart(s.role) }
func (s stubMachine) Done() bool                                                { return s.role.Kind == "quick" }
func (s stubMachine) Report() protocols.Report                                  { return protocols.Report{Requests: 1} }

func stubBuilder(onStart func(protocols.Role)) protocols.Builder {
	return func(role protocols.Role, _ uint64) (protocols.Machine, error) {
		return stubMachine{role: role, onStart: onStart}, nil
	}
}

func idle(protocols.Role) {}

// twoHostTrial has h0 awaited in a role of that kind, and h1 beside it.
func twoHostTrial(kind protocols.Kind) testbed.Trial {
	plan := new(protocols.Plan)
	plan.Add(protocols.Role{Host: "h0", Kind: kind, Duty: protocols.Awaited})
	plan.Add(protocols.Role{Host: "h1", Duty: protocols.Active})
	plan.Connect("h0", "h1")
	return testbed.Trial{Plan: plan}
}

func has(err error, text string) bool { return err != nil && strings.Contains(err.Error(), text) }

func TestALossIsReportedDuringTheTrial(t *testing.T) {
	nodes := new(testNodes)
	nodes.build = stubBuilder(func(role protocols.Role) {
		if role.Host == "h0" {
			nodes.kill("h1")
		}
	})
	trial := twoHostTrial("endless")
	reported := make(chan string, 2)
	trial.Down = func(host string, _ error) {
		reported <- host
		nodes.kill("h0") // nothing else ends the trial
	}
	run(t, nodes.open(t, hostsOf(2), Options{}), trial)
	if first := <-reported; first != "h1" {
		t.Errorf("the first loss told is %s", first)
	}
}

func TestALostAwaitedRoleVoidsTheTrialAndItsHostRejoins(t *testing.T) {
	nodes := new(testNodes)
	nodes.build = stubBuilder(func(role protocols.Role) {
		if role.Kind == "endless" {
			nodes.kill("h0")
		}
	})
	fleet := nodes.open(t, hostsOf(2), Options{})
	for _, kind := range []protocols.Kind{"endless", "quick"} { // it dies, and then is down
		if o := run(t, fleet, twoHostTrial(kind)); !strings.Contains(o.Failure, "the trial needs h0, but that host is lost") || len(o.Lost) != 1 || o.Lost["h0"] == nil {
			t.Fatalf("%+v", o)
		}
	}
	for fleet.Hosts(t.Context())[0].Err != nil {
		t.Log("slow to rejoin")
	}
	if o := run(t, fleet, twoHostTrial("quick")); o.Failure != "" || len(o.Lost) > 0 || o.Reports[0].Requests != 1 {
		t.Errorf("%+v", o)
	}
}

func TestAHostThatStaysDownIsNotTriedEveryTime(t *testing.T) {
	nodes := &testNodes{refuse: map[string]error{"h1": errors.New("no route")}, build: stubBuilder(idle)}
	var progress []Status
	fleet := nodes.open(t, hostsOf(2), Options{Progress: func(s Status) { progress = append(progress, s) }})
	for range 20 {
		hosts := fleet.Hosts(t.Context())
		if o := run(t, fleet, twoHostTrial("quick")); !has(hosts[1].Err, "no route") || !has(o.Lost["h1"], "no route") || o.Failure != "" {
			t.Fatalf("%+v, %+v", hosts, o)
		}
	}
	if nodes.starts["h1"] > 2 || len(progress) != 2 {
		t.Errorf("%d tries, progress %v", nodes.starts["h1"], progress)
	}
}

func TestATrialPastItsLimitIsStopped(t *testing.T) {
	t.Parallel()
	fleet := (&testNodes{build: stubBuilder(idle)}).open(t, hostsOf(2), Options{})
	trial := twoHostTrial("endless")
	trial.Limit = time.Millisecond
	if o := run(t, fleet, trial); !strings.Contains(o.Failure, "past its time limit") || len(o.Lost) > 0 {
		t.Errorf("%+v", o)
	}
}

func TestAnInterruptedTrialReturnsAtOnce(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	fleet := (&testNodes{build: stubBuilder(func(protocols.Role) { interrupt() })}).open(t, hostsOf(2), Options{})
	if _, err := fleet.Run(ctx, twoHostTrial("endless")); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

func TestCrashes(t *testing.T) {
	fleet := (&testNodes{build: stubBuilder(idle)}).open(t, hostsOf(2), Options{})
	for _, at := range []time.Duration{0, 5 * time.Millisecond} {
		trial := twoHostTrial("endless")
		trial.Crashes = map[string]time.Duration{"h0": at, "h1": time.Hour}
		if o := run(t, fleet, trial); o.Failure != "" || len(o.Lost) != 1 || !has(o.Lost["h0"], "crashed") || o.Reports[0].Requests != 0 {
			t.Errorf("at %v: %+v", at, o)
		}
	}
	if o := run(t, fleet, twoHostTrial("quick")); o.Failure != "" || len(o.Lost) > 0 {
		t.Errorf("afterwards: %+v", o)
	}
}

// fakeNode answers like a node, but calls misbehave for the request of kind trigger.
func fakeNode(trigger control.Kind, misbehave func(io.Writer)) func(io.Reader, io.Writer) {
	return func(in io.Reader, out io.Writer) {
		if trigger == 0 {
			misbehave(out)
		} else {
			_, _ = io.WriteString(out, "Welcome!\n"+control.Greeting)
			_ = control.Write(out, control.Host{})
		}
		responses := map[control.Kind]control.Message{'O': control.Opened{}, 'C': control.Connected{}, '.': control.Heartbeat{}}
		for requests := bufio.NewReader(in); ; {
			request, err := control.Read(requests, func(control.Kind) int64 { return 1 << 20 })
			switch {
			case err != nil:
				return
			case request.Kind == trigger:
				misbehave(out)
			case responses[request.Kind] != nil && trigger != 0:
				_ = control.Write(out, responses[request.Kind])
			}
		}
	}
}

func forever(first string, messages ...control.Message) func(io.Writer) {
	return func(out io.Writer) {
		for _, err := io.WriteString(out, first); err == nil; {
			if len(messages) > 0 {
				err = control.Write(out, messages...)
			} else {
				_, err = io.WriteString(out, strings.Repeat("\xff", 4096))
			}
		}
	}
}

func writes(messages ...control.Message) func(io.Writer) {
	return func(out io.Writer) { _ = control.Write(out, messages...) }
}

func TestAMisbehavingNodeLosesOnlyItsOwnHost(t *testing.T) {
	for name, c := range map[string]struct {
		fake func(io.Reader, io.Writer)
		want string
	}{
		"endless banner":     {fakeNode(0, forever("")), "no greeting"},
		"mute":               {fakeNode(0, func(io.Writer) {}), "has been silent"},
		"endless garbage":    {fakeNode('O', forever("")), "garbled"},
		"endless heartbeats": {fakeNode('C', forever("", control.Heartbeat{})), "unrequested heartbeat"},
		"endless answers":    {fakeNode('O', forever("", control.Opened{})), "garbled"},
		"early report":       {fakeNode('C', writes(control.Report{})), "garbled"},
		"huge report":        {fakeNode('S', forever("s\x00\x00\x00\x02{}r\x7f\xff\xff\xff")), "claims"},
		"unknown member":     {fakeNode('S', writes(control.Stopped{}, control.Report{Collection: &protocols.Collection{Missing: []protocols.Member{99}}})), "member 99"},
		"only heartbeats":    {fakeNode('S', func(io.Writer) {}), "the node has"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			options := Options{}
			if name == "mute" || name == "only heartbeats" {
				options.Silence = 2 * time.Second
			}
			nodes := &testNodes{build: stubBuilder(idle), fakes: map[string]func(io.Reader, io.Writer){"h1": c.fake}}
			o := run(t, nodes.open(t, hostsOf(2), options), twoHostTrial("quick"))
			// On a busy machine the short silence may cost the sound host too.
			if !has(o.Lost["h1"], c.want) || options.Silence == 0 && (o.Failure != "" || o.Reports[0].Requests != 1) {
				t.Errorf("%+v", o)
			}
		})
	}
}

// Whenever a source dies, each one is either whole or named, and the fleet goes on.
func TestSourcesDieAtAnyMoment(t *testing.T) {
	nodes := new(testNodes)
	random := rand.New(rand.NewPCG(5, 5))
	fleet := nodes.open(t, hostsOf(4), Options{})
	for range 30 {
		fleet.Hosts(t.Context())
		trial, members := session(t, "tcp", nil, someData, "h1", "h2", "h3")
		victim := names(4)[1+random.IntN(3)]
		killed := make(chan struct{})
		time.AfterFunc(time.Duration(random.IntN(4000))*time.Microsecond, func() {
			nodes.kill(victim)
			close(killed)
		})
		o := run(t, fleet, trial)
		<-killed
		got := collection(t, o)
		for _, member := range members {
			if host := trial.Plan.Roles[trial.Plan.RoleOf(member)].Host; slices.Contains(got.Missing, member) && o.Lost[host] == nil {
				t.Fatalf("%s is missing but not lost: %+v", host, o)
			}
		}
		if complete := int64(6-len(got.Missing)) * 100; got.Packets < complete || got.Packets > 600-int64(len(got.Missing)) {
			t.Fatalf("%+v", got)
		}
	}
}

func TestRoundTripsOutliveAHungProber(t *testing.T) {
	t.Parallel()
	hangs := fakeNode('G', func(io.Writer) {})
	nodes := &testNodes{fakes: map[string]func(io.Reader, io.Writer){"h2": func(in io.Reader, out io.Writer) {
		// It answers heartbeats and never says Done, and ends when the trial is stopped.
		hangs(stopsAt{in, control.Stop{}.Kind()}, out)
	}}}
	trips, err := nodes.open(t, hostsOf(3), Options{}).RoundTrips(t.Context(), nil, []string{"h0", "h2"}, []string{"h1"})
	if err != nil || trips[0][0] <= 0 || trips[1][0] != testbed.Unmeasured {
		t.Error(trips, err)
	}
}

// stopsAt ends at the first request of a kind. A pipe keeps requests apart.
type stopsAt struct {
	io.Reader
	kind control.Kind
}

func (s stopsAt) Read(buffer []byte) (int, error) {
	n, err := s.Reader.Read(buffer)
	if n > 0 && buffer[0] == byte(s.kind) {
		return 0, io.EOF
	}
	return n, err
}
