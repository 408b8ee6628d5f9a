// Package fast is the collector of ticp-fast. Each group of sources has a
// congestion controller of its own, and one more spans the session, for
// bottlenecks that groups share. docs/ticp-fast.md explains the design.
//
// A constant that names no source was chosen by measurement, on the networks of
// bench/collectors and beside TCP. Its comment says what it trades off.
package fast

import (
	"cmp"
	"sort"
	"time"

	"github.com/ticplab/ticplab/internal/eventqueue"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/internal/rtt"
	"github.com/ticplab/ticplab/protocols/ticp/internal/scoreboard"
	"github.com/ticplab/ticplab/protocols/ticp/internal/wire"
)

// Group describes adjacent sources that are likely to share a path.
type Group struct {
	Sources int `json:"sources"`
	// RoundTrip is what coordinates predict, or 0.
	RoundTrip time.Duration `json:"round_trip,omitempty"`
}

// Config describes a session.
type Config struct {
	Self                    protocols.Member
	Sources                 []protocols.Member // group by group
	Groups                  []Group
	Session                 int
	PacketSize, RequestSize int
	RetryLimit              scoreboard.RetryLimit
	Start, End              time.Duration
	Trace                   bool
	// DelayNoise is what hosts may add to a round trip without any queue. 0 means 1 ms.
	DelayNoise time.Duration
}

const (
	// maxSlack is how much of a late wake-up the pacer makes up for. More would be a burst.
	maxSlack = 2 * time.Millisecond
	// A source whose data is not ready is paused for the session's age over
	// pauseDivisor, from minPause to maxPause. So polling slows down, and still
	// adds little to the session's duration.
	pauseDivisor = 16
	minPause     = time.Millisecond
	maxPause     = 100 * time.Millisecond
	// The reordering window and the longest round trip lose one part in
	// peakMemory with each answer, so that one outlier does not last.
	peakMemory = 256
)

// requestInfo is what the collector adds to the record of a request.
type requestInfo struct {
	group, session sendState
	next           uint32 // the ID of the group's next request
	// suspect says that the source may be dead.
	suspect bool
	// samplesLoss marks the last request of a run to a live source. The others are lost
	// together with it on the way out, so only its outcome is evidence of congestion.
	samplesLoss bool
	// samplesDelay marks the first of a run. The others also wait for it, on their host's own link.
	samplesDelay bool
}

type request = scoreboard.Entry[requestInfo]

type collector struct {
	Config
	board    *scoreboard.Scoreboard
	log      scoreboard.RequestLog[requestInfo]
	traces   *scoreboard.Traces
	session  congestionController
	groups   []group
	minRTT   []time.Duration // of each source, or 0
	eligible *scoreboard.Set // may hold sources that prove to have nothing to request

	runnable runQueue
	pass     float64          // of the group that was served last
	timers   eventqueue.Queue // of groups
	pauses   eventqueue.Queue // Order is a source, and Item its group
	slack    time.Duration

	work remainingWork
	// sizedSources have reported their size, and knownPackets is the sum.
	sizedSources, knownPackets int64
	lookahead                  uint32

	// Over the recent answers of all groups:
	maxRTT, maxDelay time.Duration
	smoothedRTT      rtt.Estimator // only for the trace

	farthestRTT time.Duration
	weighted    weightedRTT
	cuts        cutHistory

	started, tailRepeated bool
	requests              int64
	run                   []wire.Message
	buffer                []byte
}

// New returns the collector.
func New(config Config, sink scoreboard.Sink) protocols.Machine { return newCollector(config, sink) }

func newCollector(config Config, sink scoreboard.Sink) *collector {
	sources := len(config.Sources)
	c := &collector{
		Config: config, board: scoreboard.New(config.Sources, config.PacketSize, sink),
		groups: make([]group, len(config.Groups)), minRTT: make([]time.Duration, sources),
		eligible: scoreboard.NewSet(sources), work: remainingWork{unsized: sources}, lookahead: 1,
	}
	noise := cmp.Or(config.DelayNoise, delayNoise)
	first := 0
	meanRTT := 0.0
	for n, g := range config.Groups {
		c.groups[n] = group{
			congestionController: newController(&groupParams, trainLength, g.RoundTrip),
			number:               int32(n), first: first, cursor: first, end: first + g.Sources,
			work: remainingWork{unsized: g.Sources}, firstAnswer: protocols.Never, newestAnswered: -1, timer: protocols.Never,
		}
		c.groups[n].lastAnswer = config.Start
		c.groups[n].delayAllowance = noise
		// Each source may get a train at once, much as each of TCP's connections gets a first flight.
		c.groups[n].startup.jumpLimit += trainLength * float64(g.Sources)
		c.farthestRTT = max(c.farthestRTT, g.RoundTrip)
		first += g.Sources
		meanRTT += float64(g.RoundTrip) * float64(g.Sources) / float64(sources)
	}
	c.session = newSessionController(len(c.groups), time.Duration(meanRTT))
	c.session.lastAnswer = config.Start
	c.session.delayAllowance = noise
	if config.Trace {
		c.traces = scoreboard.NewTraces(config.Session, config.Start)
	}
	return c
}

func (c *collector) Done() bool { return c.board.Done() }

func (c *collector) NextWake() time.Duration {
	if c.Done() {
		return protocols.Never
	}
	if !c.started {
		return c.Start
	}
	next := min(c.timers.Due(), c.pauses.Due(), c.End)
	if len(c.runnable) > 0 && c.session.hasRoom(1) {
		return min(next, c.session.nextSend)
	}
	return next
}

func (c *collector) Wake(now time.Duration, out protocols.Sender) {
	if now >= c.End && !c.Done() {
		c.board.Stop(now)
	}
	if now < c.Start || c.Done() {
		return
	}
	c.slack = min(max(now-c.NextWake(), 0), maxSlack)
	if !c.started {
		c.started = true
		c.Start = now
		c.rescheduleAll(now)
	}
	for c.timers.Due() <= now {
		timer := c.timers.First()
		c.timers.RemoveFirst()
		if g := &c.groups[timer.Item]; g.timer == timer.At {
			g.timer = protocols.Never
			c.detectLosses(now, g)
			c.reschedule(now, g)
		}
	}
	for c.pauses.Due() <= now {
		pause := c.pauses.First()
		c.pauses.RemoveFirst()
		c.board.Resume(int(pause.Order))
		c.eligible.Add(int(pause.Order))
		c.reschedule(now, &c.groups[pause.Item])
	}
	c.send(now, out)
}

func (c *collector) Receive(now time.Duration, packet protocols.Packet, out protocols.Sender) {
	var report wire.Report
	i := c.board.Index(packet.From)
	if i < 0 || !c.started || c.Done() || !report.Parse(packet.Body) {
		return
	}
	ready := c.board.Ready(i)
	switch c.board.Accept(now, i, &report) {
	case scoreboard.Rejected:
		return
	case scoreboard.Fresh:
		c.traces.Data(now, len(report.Data))
	case scoreboard.Redundant:
	}
	g := c.groupOf(i)
	if !c.board.Closed(i) {
		c.eligible.Add(i)
	}
	if request := c.log.Match(report.RequestID, i, report.Seq); request != nil {
		c.onAnswer(now, g, request, &report)
	}
	if more := c.board.Ready(i) - ready; more > 0 {
		c.learnSize(now, g, int64(more), ready == 0)
	}
	c.reschedule(now, g)
	c.send(now, out)
}

func (c *collector) groupOf(source int) *group {
	return &c.groups[sort.Search(len(c.groups), func(n int) bool { return c.groups[n].end > source })]
}

func (c *collector) onAnswer(now time.Duration, g *group, r *request, report *wire.Report) {
	sample := max(now-r.Sent, 1)
	pending := r.State == scoreboard.Pending
	if pending {
		c.resolve(g, r, scoreboard.Answered)
	} else {
		c.undoLoss(g, r, sample)
	}
	if g.firstAnswer == protocols.Never {
		g.firstAnswer = now
		g.baseRTT = sample
		c.farthestRTT = max(c.farthestRTT, sample)
	}
	g.rtt.Add(sample)
	g.onAnswer(now)
	c.session.onAnswer(now)
	g.latestRTT = sample
	g.newestAnswered = max(g.newestAnswered, r.Sent)
	g.timeouts = 0
	g.reorderWindow -= g.reorderWindow / peakMemory
	c.maxRTT = max(c.maxRTT-c.maxRTT/peakMemory, sample)
	c.smoothedRTT.Add(sample)
	c.traces.RoundTrip(now, sample, c.smoothedRTT.Smoothed)
	c.traces.Window(now, c.session.window)

	if report.More() == wire.Persistence {
		if pending {
			c.addWork(g, 1)
			if c.board.Postpone(int(r.Source), r.Seq) {
				c.resumeAt(now+max(g.rtt.Smoothed/2, minPause, min((now-c.Start)/pauseDivisor, maxPause)), g, r)
			}
		}
		return
	}
	if r.Extra.samplesDelay && len(report.Data) == c.PacketSize {
		c.measureQueue(now, g, int(r.Source), sample)
	}
	c.updateSessionRTT(g)
	if c.session.inStartup {
		c.chooseSessionPace()
	}
	g.updateWindow(now, r.Sent, r.Extra.group, float64(g.inFlight+1)/float64(c.session.inFlight+1))
	c.session.updateWindow(now, r.Sent, r.Extra.session, 1)
}

func (c *collector) Report() protocols.Report {
	report := c.board.Report(c.Start)
	report.Requests = c.requests
	report.Session = c.Session
	report.Traces = c.traces.All(c.Start + report.Collection.Duration)
	return report
}
