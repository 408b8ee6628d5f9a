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
	h.sent = append(h.sent, sentRequest{request.Message(0), h.now})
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

func TestLateAnswerRestoresBothControllers(t *testing.T) {
	h := newHarness(Group{Sources: 10, RoundTrip: testRTT})
	g := &h.groups[0]
	setLossRate(&g.congestionController, 0.001)
	setLossRate(&h.session, 0.001)
	wantState := func(when string, groupWindow, sessionWindow float64, slowStart bool) {
		t.Helper()
		wantValue(t, when+": the group's window", g.window, groupWindow)
		wantValue(t, when+": the session's window", h.session.window, sessionWindow)
		if g.slowStart != slowStart || h.session.slowStart != slowStart {
			t.Errorf("%s: slow start is %t and %t, want %t", when, g.slowStart, h.session.slowStart, slowStart)
		}
	}
	h.runUntil(10 * ms)
	for n := 1; n < 10; n++ {
		h.answer(n, testRTT)
	}
	const deadline = testRTT * 9 / 8
	h.runUntil(deadline - 1)
	wantState("before the deadline", 20, 128, true)

	h.runUntil(deadline)
	wantState("at the deadline", 0.8*10, 0.95*64, false)
	if last := h.sent[len(h.sent)-1]; last.Source != 1 || last.at != deadline {
		t.Errorf("the last request is %+v, want a repeat of the first", last)
	}

	h.answer(0, testRTT+50*ms)
	wantState("after the late answer", 20, 128, true)
	if want := 50*ms - 50*ms/256; g.reorderWindow != want {
		t.Errorf("the reordering window is %v, want %v", g.reorderWindow, want)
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
		{"coordinates predict a round trip", false, func(_ *collector, g *group) { g.meanRTT = testRTT }, 275 * ms},
		{"a steady round trip", true, func(*collector, *group) {}, 125 * ms},
		{"a varying one", true, func(_ *collector, g *group) { g.rtt.Deviation = 10 * ms }, 140 * ms},
		{"a long queue elsewhere", true, func(c *collector, _ *group) { c.maxDelay = 80 * ms }, 200 * ms},
		{"answers keep coming", true, func(_ *collector, g *group) { g.lastAnswer = 300 * ms }, 325 * ms},
		{"after a timeout", true, func(_ *collector, g *group) { g.timeouts = 1 }, 250 * ms},
		{"all tries must fit the limit", true, func(_ *collector, g *group) { g.timeouts = 3 }, 500 * ms},
		{"a later request is answered", true, func(_ *collector, g *group) { g.newestAnswered = 1 }, testRTT * 9 / 8},
		{"after a spurious loss", true, func(_ *collector, g *group) { g.reorderWindow = 70 * ms }, 170 * ms},
	} {
		h := newHarness(Group{Sources: 1})
		h.runUntil(0)
		g := &h.groups[0]
		if row.answered {
			g.firstAnswer = 0
			g.rtt = rtt.Estimator{Smoothed: testRTT}
			g.minRTT = testRTT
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

func TestFirstAnswerSetsTheLookaheadAndTheGrowth(t *testing.T) {
	for _, row := range []struct {
		packets, lookahead uint32
		growth             float64
	}{{1, 1, 1}, {4, 4, 1}, {1000, 10, 0.3}} {
		h := newHarness(Group{Sources: 8, RoundTrip: testRTT})
		h.packets = row.packets
		h.runUntil(0)
		h.answer(0, testRTT)
		h.answer(1, testRTT)
		if h.lookahead != row.lookahead || h.groups[0].slowStartGrowth != row.growth || h.session.slowStartGrowth != row.growth {
			t.Errorf("%+v: the lookahead is %d, and the growth %v and %v", row, h.lookahead, h.groups[0].slowStartGrowth, h.session.slowStartGrowth)
		}
	}
}

func TestGroupsAreServedInProportionToTheirWork(t *testing.T) {
	h := newHarness(Group{Sources: 300}, Group{Sources: 100})
	h.runUntil(0)
	var got []int32
	for _, request := range h.sent[:9] {
		got = append(got, h.groupOf(h.board.Index(request.Source)).number)
	}
	if want := []int32{1, 0, 0, 0, 1, 0, 0, 0, 1}; !slices.Equal(got, want) {
		t.Errorf("the groups are served in the order %v, want %v", got, want)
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

func TestAnswersReachBothControllers(t *testing.T) {
	h := newHarness(Group{Sources: 1, RoundTrip: testRTT})
	h.packets = 100
	h.runUntil(0)
	h.answer(0, testRTT)
	h.runUntil(testRTT + 10*ms)
	for n := 1; n <= 8; n++ {
		h.answer(n, testRTT+20*ms)
	}
	g := &h.groups[0]
	if g.delay.queueing != 20*ms || len(h.session.delay.samples) != 8 {
		t.Errorf("the group's queueing delay is %v, and the session has the samples %v", g.delay.queueing, h.session.delay.samples)
	}
	for _, c := range []*congestionController{&g.congestionController, &h.session} {
		if c.rateCap.maxDelay != 20*ms || c.loss.all != (lossCounter{requests: 9}) {
			t.Errorf("the longest delay is %v, and the outcomes are %+v", c.rateCap.maxDelay, c.loss.all)
		}
	}
}

func TestRequestsArePacedByTheSessionAndThenByTheGroup(t *testing.T) {
	h := newHarness(Group{Sources: 1, RoundTrip: testRTT})
	h.packets = 100
	h.runUntil(0)
	h.answer(0, testRTT)
	h.runUntil(testRTT + 10*ms)
	// In slow start a controller sends 2.5 windows a round trip, after a burst of five.
	if gap := h.sent[7].at - h.sent[6].at; gap != testRTT/40 {
		t.Errorf("the group's gap is %v, want %v", gap, testRTT/40)
	}

	h = newHarness(Group{Sources: 16, RoundTrip: testRTT})
	h.runUntil(10 * ms)
	if gap := h.sent[7].at - h.sent[6].at; gap != testRTT/320 {
		t.Errorf("the session's gap is %v, want %v", gap, testRTT/320)
	}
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
