package sim

import (
	"context"
	"errors"
	"reflect"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/ticplab/ticplab/internal/seed"
	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/setting"
	"github.com/ticplab/ticplab/testbed"
)

// delayOnly has no rate, and so no jitter.
var delayOnly = network.Wire{Delay: 10 * ms}

func TestPacketsArriveWholeAndAreChargedTheirHeaders(t *testing.T) {
	bed, trial := newScriptedTrial(t, delayOnly,
		&script{host: "a", role: awaited, onWake: sendAndWait(20*ms, protocols.Packet{To: 3, Body: []byte("hi"), Padding: 98})},
		&script{host: "b", role: protocols.Role{Count: 5, Transport: protocols.KernelTCP}, onReceive: echo})
	outcome := run(t, bed, trial)
	wantLogs(t, outcome, "0s wake 20ms 3>0 hi+98 20ms wake", "10ms 0>3 hi+98")
	if want := int64(200 + protocols.DatagramOverhead + protocols.IPHeader); outcome.WireBytes != want {
		t.Errorf("%d bytes on the wire, want %d", outcome.WireBytes, want)
	}
}

func TestRolesOfOneHostReachEachOtherDirectly(t *testing.T) {
	bed, trial := newScriptedTrial(t, delayOnly,
		&script{host: "c", role: awaited, onWake: sendAndWait(ms, protocols.Packet{To: 1, Body: []byte("one")}, protocols.Packet{To: 1, Body: []byte("two")})},
		&script{host: "c", onReceive: echo})
	outcome := run(t, bed, trial)
	wantLogs(t, outcome, "0s wake 0s 1>0 one+0 0s 1>0 two+0 1ms wake", "0s 0>1 one+0 0s 0>1 two+0")
	if outcome.WireBytes != 0 {
		t.Errorf("%d bytes on the wire", outcome.WireBytes)
	}
}

func TestMulticastArrivesOnceAtEachRole(t *testing.T) {
	bed, trial := newScriptedTrial(t, delayOnly,
		&script{host: "a", role: awaited, onWake: sendAndWait(time.Second, protocols.Packet{To: 7, Body: []byte("all")})},
		&script{host: "a"}, &script{host: "b", role: protocols.Role{Count: 2}}, &script{host: "b"}, &script{host: "c"}, &script{host: "c"})
	trial.Plan.AddGroup(0, []protocols.Member{1, 2, 3, 4, 5})
	const far = "10ms 0>7 all+0"
	wantLogs(t, run(t, bed, trial), "0s wake 1s wake", "0s 0>7 all+0", far, far, far, "")
}

func TestAPacketMovesTheWakeUpEitherWay(t *testing.T) {
	for next, want := range map[time.Duration]string{0: "20ms", 30 * ms: "30ms", time.Second: "1s"} {
		bed, trial := newScriptedTrial(t, delayOnly,
			&script{
				host: "a", role: awaited,
				onWake: func(s *script, now time.Duration, out protocols.Sender) {
					if now == 0 {
						s.next = 50 * ms
						out.Send(protocols.Packet{To: 1})
					}
					s.done = now > 0
				},
				onReceive: func(s *script, _ time.Duration, _ protocols.Packet, _ protocols.Sender) { s.next = next },
			},
			&script{host: "b", onReceive: echo}, &script{host: "c", role: awaited, onWake: sendAndWait(2 * time.Second)})
		wantLogs(t, run(t, bed, trial), "0s wake 20ms 1>0 +0 "+want+" wake", "10ms 0>1 +0", "0s wake 2s wake")
	}
}

func TestCrashes(t *testing.T) {
	for crash, want := range map[time.Duration]string{0: "", 10 * ms: "", 11 * ms: "20ms 1>0 +0 ", time.Minute: "20ms 1>0 +0 "} {
		bed, trial := newScriptedTrial(t, delayOnly,
			&script{host: "a", role: awaited, onWake: sendAndWait(time.Second, protocols.Packet{To: 1})},
			&script{host: "b", role: awaited, onReceive: echo}) // never done
		trial.Crashes = map[string]time.Duration{"b": crash, "a": time.Hour, "c": 0}
		outcome := run(t, bed, trial)
		wantLogs(t, outcome, "0s wake "+want+"1s wake", "")
		if len(outcome.Lost) != 1 || outcome.Lost["b"] == nil {
			t.Errorf("crash at %v: lost %v", crash, outcome.Lost)
		}
	}
}

func wakeEvery(step time.Duration) func(*script, time.Duration, protocols.Sender) {
	return func(s *script, now time.Duration, _ protocols.Sender) { s.next = now + step }
}

func TestFailuresSayWhy(t *testing.T) {
	const room = protocols.MTU - protocols.DatagramOverhead
	for want, onWake := range map[string]func(*script, time.Duration, protocols.Sender){
		"":                                    sendAndWait(time.Minute, protocols.Packet{To: 1, Padding: room}),
		"1501 bytes":                          sendAndWait(ms, protocols.Packet{To: 1, Padding: room + 1}),
		"padding of -1 bytes":                 sendAndWait(ms, protocols.Packet{To: 1, Padding: -1}),
		"c, which the plan does not pair":     sendAndWait(ms, protocols.Packet{To: 2}),
		"member 99, which is neither":         sendAndWait(ms, protocols.Packet{To: 99}),
		"as member 2, which is not its own":   sendAndWait(ms, protocols.Packet{From: 2, To: 1}),
		"not done at the trial's limit of 1m": wakeEvery(time.Second),
		"no timer or packet is pending":       nil,
		"busy loop: after Wake at 0s":         wakeEvery(0),
		"busy loop: it keeps waking":          wakeEvery(1),
		"panicked at 0s in sim_test.go":       func(s *script, _ time.Duration, _ protocols.Sender) { s.log[5] = "" },
		"time does not advance":               sendAndWait(ms, protocols.Packet{To: 3}),
		"packets are in flight": func(_ *script, _ time.Duration, out protocols.Sender) {
			for {
				out.Send(protocols.Packet{To: 1})
			}
		},
	} {
		bed, trial := newScriptedTrial(t, delayOnly, &script{host: "a", role: awaited, onWake: onWake, onReceive: echo},
			&script{host: "b"}, &script{host: "c"}, &script{host: "a", onReceive: echo})
		bed.(*simulator).limits = limits{idleSteps: 10_000, inFlight: 10_000}
		outcome := run(t, bed, trial)
		if got := outcome.Failure; !strings.Contains(got, want) || strings.Contains(got, "script on a") != (want != "") || len(outcome.Reports) != 4 {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestARoleThatCannotBeBuiltFailsItsTrial(t *testing.T) {
	_, trial := newScriptedTrial(t, delayOnly, &script{host: "a"})
	if got := run(t, New(nil), trial).Failure; !strings.Contains(got, "script on a cannot start") {
		t.Errorf("got %q", got)
	}
}

func TestRunEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	bed, trial := newScriptedTrial(t, delayOnly, &script{host: "a", role: awaited, onWake: func(s *script, now time.Duration, _ protocols.Sender) {
		s.next = now + ms
		if len(s.log) > 2*stepsPerCheck {
			t.Fatal("the trial goes on")
		}
		cancel()
	}})
	if _, err := bed.Run(ctx, trial); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestTheSeedAloneDecides(t *testing.T) {
	chatter := func(s *script, now time.Duration, out protocols.Sender) {
		if now == 0 && s.seed != seed.Nth(1, 0) && s.seed != seed.Nth(2, 0) {
			t.Errorf("the first role has the seed %d", s.seed)
		}
		s.next = now + ms/2
		s.done = now >= time.Second
		out.Send(protocols.Packet{To: 1, Padding: 1000})
	}
	bed, trial := newScriptedTrial(t, network.Wire{Rate: 8 * setting.Mbps, Delay: 10 * ms, Queue: 5},
		&script{host: "a", role: awaited, onWake: chatter}, &script{host: "b", onReceive: echo})
	outcomes := make([]testbed.Outcome, 4)
	var group sync.WaitGroup
	for i := range outcomes {
		own := trial
		own.Seed += uint64(i / 3)
		group.Go(func() { outcomes[i], _ = bed.Run(t.Context(), own) })
	}
	group.Wait()
	if !reflect.DeepEqual(outcomes[0], outcomes[1]) || !reflect.DeepEqual(outcomes[0], outcomes[2]) || reflect.DeepEqual(outcomes[0], outcomes[3]) {
		t.Error("outcomes do not follow the seed")
	}
	// Of 2000 packets, the wire has room for one each 1.056 ms.
	if drops := outcomes[0].Counters["network_drops"]; drops < 1040 || drops > 1055 {
		t.Errorf("%d drops", drops)
	}
}

func TestRoundTripsAndUnknownHosts(t *testing.T) {
	bed, trial := newScriptedTrial(t, delayOnly, &script{host: "unused"})
	got, err := bed.RoundTrips(t.Context(), trial.Topology, []string{"a", "c"}, []string{"b", "a"})
	if want := [][]time.Duration{{20 * ms, 0}, {0, 20 * ms}}; err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
	if _, err := bed.RoundTrips(t.Context(), nil, nil, nil); err == nil {
		t.Error("round trips without a network")
	}
	if _, err := bed.Run(t.Context(), trial); err == nil || !strings.Contains(err.Error(), `no host "unused"`) {
		t.Errorf("got %v", err)
	}
	if hosts := bed.Hosts(t.Context()); len(hosts) != 4 || hosts[3].Name != "a" || hosts[3].Err != nil {
		t.Errorf("hosts %v", hosts)
	}
}
