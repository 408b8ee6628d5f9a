// Package fast is the collector of ticp-fast. Each group of sources has a
// window of its own, and one more spans the session, for bottlenecks that
// groups share. docs/ticp-fast.md explains the design.
package fast

import (
	"sort"
	"time"

	"github.com/ticplab/ticplab/internal/eventqueue"
	"github.com/ticplab/ticplab/protocols"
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
	Patience                scoreboard.Patience
	Start, End              time.Duration
	Trace                   bool
}

const (
	// mostSlack is how much of a late wake-up the pace makes up for.
	mostSlack = 2 * time.Millisecond
	// mostAhead is how many packets are asked of a source on a guess.
	mostAhead = 10
	// A source whose data is not ready rests for a sixteenth of the session's age, up to this.
	longestRest = 100 * time.Millisecond
)

// flight is what the collector notes of a request.
type flight struct {
	ofGroup, ofSession load
	next               uint32 // the group's next request
	// doubtful says that the source may be dead, so that the outcome says nothing of congestion.
	doubtful bool
}

type request = scoreboard.Entry[flight]

type collector struct {
	Config
	book    *scoreboard.Book
	log     scoreboard.Log[flight]
	traces  *scoreboard.Traces
	session valve
	groups  []group
	least   []time.Duration // round trip of each source, or 0
	askable *scoreboard.Set // may hold sources that turn out to have nothing to ask

	queue  eventqueue.Queue // groups that may send, by pass
	pass   float64
	alarms eventqueue.Queue // of groups
	rests  eventqueue.Queue // Order is a source, and Item its group
	slack  time.Duration

	work         work
	sized, sizes int64 // sources that told their size, and the sum in packets
	ahead        uint32

	// Over the recent answers of all groups:
	longestTrip, longestWait time.Duration
	queuedShare              float64

	started, tailRepeated bool
	requests              int64
	buffer                []byte
}

// New returns the collector.
func New(config Config, sink scoreboard.Sink) protocols.Machine {
	sources := len(config.Sources)
	c := &collector{
		Config: config, book: scoreboard.NewBook(config.Sources, config.PacketSize, sink),
		groups: make([]group, len(config.Groups)), least: make([]time.Duration, sources),
		askable: scoreboard.NewSet(sources), work: work{unsized: sources}, ahead: 1,
	}
	first, mean := 0, 0.0
	for n, g := range config.Groups {
		c.groups[n] = group{
			valve: newValve(&groupProfile, g.RoundTrip), number: int32(n), first: first, turn: first, end: first + g.Sources,
			work: work{unsized: g.Sources}, firstHeard: protocols.Never, overtaker: -1, alarm: protocols.Never,
		}
		c.groups[n].heard = config.Start
		first = first + g.Sources
		mean = mean + float64(g.RoundTrip)*float64(g.Sources)/float64(sources)
	}
	c.session = newValve(&sessionProfile, time.Duration(mean))
	c.session.heard = config.Start
	if config.Trace {
		c.traces = scoreboard.NewTraces(config.Session)
	}
	return c
}

func (c *collector) Done() bool { return c.book.Done() }

func (c *collector) NextWake() time.Duration {
	if c.Done() {
		return protocols.Never
	}
	if !c.started {
		return c.Start
	}
	next := min(c.alarms.Due(), c.rests.Due(), c.End)
	if c.queue.Due() != eventqueue.Never && c.session.open() {
		return min(next, c.session.nextSend)
	}
	return next
}

func (c *collector) Wake(now time.Duration, out protocols.Sender) {
	if now >= c.End && !c.Done() {
		c.book.Stop(now)
	}
	if now < c.Start || c.Done() {
		return
	}
	c.slack = min(max(now-c.NextWake(), 0), mostSlack)
	if !c.started {
		c.started, c.Start = true, now
		c.reviewAll(now)
	}
	for c.alarms.Due() <= now {
		alarm := c.alarms.First()
		c.alarms.RemoveFirst()
		if g := &c.groups[alarm.Item]; g.alarm == alarm.At {
			g.alarm = protocols.Never
			c.detectLosses(now, g)
			c.review(now, g)
		}
	}
	for c.rests.Due() <= now {
		rest := c.rests.First()
		c.rests.RemoveFirst()
		c.book.Resume(int(rest.Order))
		c.askable.Add(int(rest.Order))
		c.review(now, &c.groups[rest.Item])
	}
	c.send(now, out)
}

func (c *collector) Receive(now time.Duration, packet protocols.Packet, out protocols.Sender) {
	var report wire.Report
	i := c.book.Index(packet.From)
	if i < 0 || !c.started || c.Done() || !report.Parse(packet.Body) {
		return
	}
	ready := c.book.Ready(i)
	switch c.book.Accept(now, i, &report) {
	case scoreboard.Rejected:
		return
	case scoreboard.News:
		c.traces.Data(now, len(report.Data))
	case scoreboard.Stale:
	}
	g := c.groupOf(i)
	if !c.book.Closed(i) {
		c.askable.Add(i)
	}
	if request := c.log.Match(report.Ticket, i, report.Seq); request != nil {
		c.answered(now, g, request, &report)
	}
	if more := c.book.Ready(i) - ready; more > 0 {
		c.learnSize(now, g, int64(more), ready == 0)
	}
	c.review(now, g)
	c.send(now, out)
}

func (c *collector) groupOf(source int) *group {
	return &c.groups[sort.Search(len(c.groups), func(n int) bool { return c.groups[n].end > source })]
}

func (c *collector) answered(now time.Duration, g *group, r *request, report *wire.Report) {
	sample, pending, f := max(now-r.Sent, 1), r.State == scoreboard.Pending, &r.Extra
	if pending {
		c.settle(g, r, scoreboard.Answered)
	} else {
		c.reprieve(g, r, sample)
	}
	if g.firstHeard == protocols.Never {
		g.firstHeard, g.roundTrip = now, sample
	}
	g.rtt.Add(sample)
	g.hear(now, sample)
	c.session.hear(now, sample)
	g.latest = sample
	g.overtaker = max(g.overtaker, r.Sent)
	g.timeouts = 0
	g.margin = g.margin - g.margin/256
	c.longestTrip = max(c.longestTrip-c.longestTrip/256, sample)
	c.traces.RoundTrip(now, sample, c.session.roundTrip)
	c.traces.Window(now, c.session.window)

	if report.More() == wire.Persistence {
		if pending {
			c.addWork(g, 1)
			if c.book.Postpone(int(r.Source), r.Seq) {
				c.rest(now+max(g.rtt.Smooth/2, time.Millisecond, min((now-c.Start)/16, longestRest)), g, r)
			}
		}
		return
	}
	if len(report.Data) == c.PacketSize {
		c.measureQueue(now, g, int(r.Source), sample)
	}
	if g.starting || c.session.starting {
		c.chooseGrowth(g)
	}
	g.adapt(now, r.Sent, f.ofGroup, float64(g.inFlight+1)/float64(c.session.inFlight+1), c.randomLoss())
	c.session.adapt(now, r.Sent, f.ofSession, 1, firstLossGuess)
}

// chooseGrowth doubles the windows only in a short session. A long one gains
// little by that, and the overshoot would cost other flows several losses.
func (c *collector) chooseGrowth(g *group) {
	g.growth = 1
	if c.work.estimate(c.meanSize()) > longSession*c.session.window {
		g.growth = gentleGrowth
	}
	c.session.growth = g.growth
}

// randomLoss is the session's estimate, which each group's starts from.
func (c *collector) randomLoss() float64 { return c.session.loss.random(firstLossGuess) }

func (c *collector) Report() protocols.Report {
	report := c.book.Report(c.Start)
	report.Requests = c.requests
	report.Session = c.Session
	report.Traces = c.traces.All()
	return report
}
