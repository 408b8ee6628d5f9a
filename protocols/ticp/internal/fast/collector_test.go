package fast

import (
	"cmp"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/internal/rtt"
	"github.com/ticplab/ticplab/protocols/ticp/internal/scoreboard"
	"github.com/ticplab/ticplab/protocols/ticp/internal/wire"
)

type discardSink struct{}

func (discardSink) WriteAt(protocols.Member, []byte, int64) error { return nil }
func (discardSink) Finish(protocols.Member, int64) error          { return nil }
func (discardSink) Fail(protocols.Member, error)                  {}

type sentRequest struct {
	wire.Message
	at time.Duration
}

// harness drives a collector whose sources are numbered from 1, and records its requests.
type harness struct {
	*collector
	now  time.Duration
	sent []sentRequest
	runs []int // the messages of each packet
	// packets is how many each source has.
	packets uint32
}

func newHarness(groups ...Group) *harness {
	config := Config{Groups: groups, PacketSize: 1, End: protocols.Never, RetryLimit: scoreboard.RetryLimit{Tries: 20, Time: 10 * time.Second}}
	for _, g := range groups {
		for range g.Sources {
			config.Sources = append(config.Sources, protocols.Member(len(config.Sources)+1))
		}
	}
	return &harness{collector: newCollector(config, discardSink{}), packets: 1}
}

func (h *harness) Send(packet protocols.Packet) {
	request, _ := wire.ParseRequest(packet.Body)
	h.runs = append(h.runs, request.Len())
	if request.Kind != wire.Direct || packet.Size()+protocols.SealOverhead > protocols.DefaultDatagram {
		panic("a source of the first release could not answer this")
	}
	for i := range request.Len() {
		h.sent = append(h.sent, sentRequest{request.Message(i), h.now})
	}
}

func (h *harness) runUntil(end time.Duration) {
	for h.NextWake() <= end {
		h.now = max(h.now, h.NextWake())
		h.Wake(h.now, h)
	}
	h.now = end
}

// answer delivers the report to the nth request, roundTrip after it was sent.
func (h *harness) answer(n int, roundTrip time.Duration) {
	request := h.sent[n]
	h.runUntil(request.at + roundTrip)
	report := wire.Report{RequestID: request.RequestID, Seq: request.Seq, Ready: h.packets, Final: true, Data: []byte{0}}
	h.Receive(h.now, protocols.Packet{From: request.Source, Body: report.Append(nil)}, h)
}

// answerAt answers the first count requests as a link does that takes gap for each.
func (h *harness) answerAt(gap time.Duration, count int) {
	arrival := time.Duration(0)
	for n := 0; n < count && !h.Done(); n++ {
		for n == len(h.sent) {
			h.runUntil(h.NextWake())
		}
		arrival = max(arrival+gap, h.sent[n].at+testRTT)
		h.answer(n, arrival-h.sent[n].at)
	}
}

func TestALateAnswerUndoesTheCut(t *testing.T) {
	h := newHarness(Group{Sources: trainLength, RoundTrip: testRTT})
	h.packets = 100
	g := &h.groups[0]
	h.answerAt(ms, trainLength)
	window := g.window
	for g.inStartup {
		h.runUntil(h.NextWake())
	}
	if g.lastCut.triggerSent == noCut || g.window >= window {
		t.Fatalf("the losses leave %+v", g.controlState)
	}
	for n, request := range h.sent {
		if request.at == g.lastCut.triggerSent {
			h.answer(n, h.now-request.at+ms)
			break
		}
	}
	if !g.inStartup || g.window < window || g.reorderWindow < testRTT/8 {
		t.Errorf("after the late answer, the state is %+v, and the reordering window %v", g.controlState, g.reorderWindow)
	}
}

func TestLossDeadline(t *testing.T) {
	for _, row := range []struct {
		name     string
		answered bool
		change   func(c *collector, g *group)
		want     time.Duration
	}{
		{"nothing is known", false, func(*collector, *group) {}, 400 * ms},
		{"another group has answered", false, func(c *collector, _ *group) { c.maxRTT = 200 * ms }, 550 * ms},
		{"coordinates predict a round trip", false, func(_ *collector, g *group) { g.baseRTT = testRTT }, 275 * ms},
		{"a steady round trip", true, func(*collector, *group) {}, 125 * ms},
		{"a slow link", true, func(_ *collector, g *group) { g.meter.peak = 25 }, 180 * ms},
		{"a link of unknown rate", true, func(_ *collector, g *group) { g.meter.peak = 0 }, 150 * ms},
		{"a varying one", true, func(_ *collector, g *group) { g.rtt.Deviation = 20 * ms }, 140 * ms},
		{"a long shared queue", true, func(c *collector, _ *group) { c.session.delay.queueing = 50 * ms }, 200 * ms},
		{"answers keep coming", true, func(_ *collector, g *group) { g.lastAnswer = 300 * ms }, 325 * ms},
		{"after a timeout", true, func(_ *collector, g *group) { g.timeouts = 1 }, 250 * ms},
		{"all tries must fit the limit", true, func(_ *collector, g *group) { g.timeouts = 3 }, 500 * ms},
		{"a later request is answered", true, func(_ *collector, g *group) { g.newestAnswered = 1 }, testRTT * 9 / 8},
		{"after a spurious loss", true, func(_ *collector, g *group) {
			g.newestAnswered, g.reorderWindow, g.lastAnswer = 1, 80*ms, 170*ms
		}, 180 * ms},
		{"the same once answers stop", true, func(_ *collector, g *group) {
			g.newestAnswered, g.reorderWindow, g.lastAnswer = 1, 80*ms, 110*ms
		}, 130 * ms},
	} {
		h := newHarness(Group{Sources: 1})
		h.runUntil(0)
		g := &h.groups[0]
		if row.answered {
			g.firstAnswer = 0
			g.rtt = rtt.Estimator{Smoothed: testRTT}
			g.minRTT = testRTT
			g.meter.peak = 1000
		}
		row.change(h.collector, g)
		if got := h.lossDeadline(g); got != row.want {
			t.Errorf("%s: the deadline is %v, want %v", row.name, got, row.want)
		}
	}
}

func TestTailIsRepeatedOnce(t *testing.T) {
	for sources, want := range map[int]int{31: 0, 64: 2, 1024: 16} {
		h := newHarness(Group{Sources: sources, RoundTrip: testRTT})
		h.runUntil(0)
		for n := 0; !h.Done(); n++ {
			h.answer(n, testRTT)
		}
		if got := len(h.sent) - sources; got != want {
			t.Errorf("%d sources: %d requests are repeated, want %d", sources, got, want)
		}
	}
}

func TestFirstAnswerSetsTheLookahead(t *testing.T) {
	for packets, want := range map[uint32]uint32{1: 1, 4: 4, 1000: trainLength} {
		h := newHarness(Group{Sources: 8, RoundTrip: testRTT})
		h.packets = packets
		h.runUntil(0)
		h.answer(0, testRTT)
		if h.lookahead != want {
			t.Errorf("with %d packets the lookahead is %d, want %d", packets, h.lookahead, want)
		}
	}
}

func TestTheFirstFlightIsATrainForEachGroup(t *testing.T) {
	for groups, want := range map[int]int{1: trainLength, 10: 10 * trainLength, 100: maxFirstWindow} {
		h := newHarness(slices.Repeat([]Group{{Sources: 50, RoundTrip: testRTT}}, groups)...)
		h.runUntil(testRTT / 2)
		if len(h.sent) != want {
			t.Errorf("%d groups get %d requests, want %d", groups, len(h.sent), want)
		}
		for n, request := range h.sent {
			if at := time.Duration(n-n%trainLength) * (testRTT / firstRequestsPerRTT); (request.at - at).Abs() > time.Microsecond {
				t.Fatalf("%d groups: request %d leaves at %v, want %v", groups, n, request.at, at)
			}
		}
	}
}

func TestRunsGrowWithTheRate(t *testing.T) {
	for _, row := range []struct {
		gap               time.Duration
		requestSize, want int
	}{{ms, 0, 1}, {12 * time.Microsecond, 0, 20}, {time.Microsecond, 0, maxRun}, {time.Microsecond, 200, 5}} {
		h := newHarness(Group{Sources: trainLength, RoundTrip: testRTT})
		h.packets = 1000
		h.RequestSize = row.requestSize
		h.answerAt(row.gap, trainLength)
		h.runUntil(testRTT + 5*ms)
		if got := slices.Max(h.runs); got != row.want {
			t.Errorf("%+v: the longest run is %d", row, got)
		}
	}
}

func TestOnlyALongSessionStartsGently(t *testing.T) {
	for packets, want := range map[uint32]startupPace{100: shortSessionPace, 10_000: longSessionPace} {
		h := newHarness(Group{Sources: trainLength, RoundTrip: testRTT})
		h.packets = packets
		h.answerAt(ms, trainLength)
		if got := h.session.startup.startupPace; got != want {
			t.Errorf("with %d packets the pace is %+v, want %+v", packets, got, want)
		}
	}
}

func TestAfterItsFirstPassASmallWindowStaysWithFewSources(t *testing.T) {
	const sources = 200
	h := newHarness(Group{Sources: sources, RoundTrip: testRTT})
	h.packets = 20
	h.answerAt(10*ms, 2*sources)
	distinct := func(requests []sentRequest) int {
		seen := map[protocols.Member]bool{}
		for _, request := range requests {
			seen[request.Source] = true
		}
		return len(seen)
	}
	if first, second := distinct(h.sent[:sources]), distinct(h.sent[sources:2*sources]); first != sources || second > 40 {
		t.Errorf("the first pass asks %d sources, and the next requests %d", first, second)
	}
}

func TestGroupsAreServedInProportionToTheirWork(t *testing.T) {
	h := newHarness(Group{Sources: 3000}, Group{Sources: 1000})
	for n := range h.groups {
		h.groups[n].window = 1000
	}
	h.session.window = 50 * trainLength
	h.runUntil(10 * ms)
	if first, second := h.groups[0].inFlight, h.groups[1].inFlight; first+second != 50*trainLength || first < 2*second || first > 3*second {
		t.Errorf("the groups get %d and %d requests", first, second)
	}
}

func TestRunQueueOrdersByPassAndThenByGroup(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var queue runQueue
		var model []runEntry
		for _, number := range rapid.SliceOfDistinct(rapid.Int32Range(0, 99), rapid.ID).Draw(t, "groups") {
			entry := runEntry{pass: float64(rapid.IntRange(1, 5).Draw(t, "pass")) / 8, group: number}
			queue.push(entry)
			model = append(model, entry)
		}
		slices.SortFunc(model, func(a, b runEntry) int { return cmp.Or(cmp.Compare(a.pass, b.pass), cmp.Compare(a.group, b.group)) })
		for _, want := range model {
			if got := queue.pop(); got != want.group {
				t.Fatalf("got group %d, want %+v", got, want)
			}
		}
		if len(queue) != 0 {
			t.Fatalf("%v is left", queue)
		}
	})
}

func TestSuspectSourceGetsOneRequestAtATimeUntilItIsGivenUp(t *testing.T) {
	h := newHarness(Group{Sources: 1, RoundTrip: testRTT})
	h.packets = 100
	h.runUntil(0)
	h.answer(0, testRTT)
	h.runUntil(time.Minute)
	tries := 0
	for _, request := range h.sent {
		switch {
		case request.Seq == 2:
			tries++
		case tries > suspectTries:
			t.Fatalf("packet %d is requested after %d tries", request.Seq, tries)
		}
	}
	if tries < h.RetryLimit.Tries || !slices.Equal(h.Report().Collection.Missing, h.Sources) {
		t.Errorf("after %d tries the result is %+v", tries, h.Report().Collection)
	}
}

func TestTheSessionCanSendAfterItsRoundTripHasFallen(t *testing.T) {
	h := newHarness(Group{Sources: 1, RoundTrip: testRTT}, Group{Sources: 1, RoundTrip: ms})
	h.session.inStartup = false
	h.session.window = minWindow
	h.updateSessionRTT(&h.groups[1])
	if h.session.baseRTT != ms || !h.session.hasRoom(1) {
		t.Errorf("at a round trip of %v the window is %v", h.session.baseRTT, h.session.window)
	}
}
