package ticp

import (
	"time"

	"github.com/ticplab/ticplab/internal/eventqueue"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/internal/rtt"
	"github.com/ticplab/ticplab/protocols/ticp/internal/scoreboard"
	"github.com/ticplab/ticplab/protocols/ticp/internal/wire"
)

// session is what a collector and its proxies are told alike.
type session struct {
	Number      int                   `json:"session,omitempty"`
	Data        protocols.Data        `json:"data"`
	RequestSize int                   `json:"request_size,omitempty"`
	RetryLimit  scoreboard.RetryLimit `json:"patience"`
	MinTimer    time.Duration         `json:"min_timer"`
	FirstTimer  time.Duration         `json:"first_timer,omitempty"`
	RS          int                   `json:"rs,omitempty"`
	Window      int                   `json:"window,omitempty"` // 0 adapts
	Probes      probeMode             `json:"probes,omitempty"`
	RepeatAfter retransmitRule        `json:"repeat_after,omitempty"`
}

// schedule is what only a session's main collector is told.
type schedule struct {
	Start time.Duration `json:"start,omitempty"`
	Limit time.Duration `json:"limit,omitempty"`
	Trace bool          `json:"trace,omitempty"`
}

func (s schedule) end() time.Duration {
	if s.Limit <= 0 || s.Limit >= protocols.Never-s.Start {
		return protocols.Never
	}
	return s.Start + s.Limit
}

// sourceList lists sources in probing order.
type sourceList struct {
	Sources []protocols.Member `json:"sources"`
	// Via has the group or the relay of each source, unless probes are unicast.
	Via []protocols.Member `json:"via,omitempty"`
}

type collectorConfig struct {
	session
	schedule
	// The list has the proxies, and not the sources that are delegated to them.
	sourceList
	Delegations []delegation `json:"charges,omitempty"`
	// Proxies has the first source of each host that was chosen as a proxy.
	Proxies []protocols.Member `json:"proxies,omitempty"`
}

// collector is our reading of the papers' TICP: one window, one timer, and rounds.
type collector struct {
	collectorConfig
	self   protocols.Member
	board  *scoreboard.Scoreboard
	log    scoreboard.RequestLog[struct{}]
	window window
	rtt    rtt.Estimator // 2006 paper, III.8.1
	traces *scoreboard.Traces
	prober prober

	// The requests from startprevTO to startTO, by their IDs, are due when the timer expires.
	prevID, startID uint32
	timer           time.Duration
	started         bool
	// recentID is the oldest request that is too recent for a round to retransmit.
	recentID uint32

	eligible    *scoreboard.Set // may hold sources that prove to have nothing to request
	cursor      int
	lookahead   uint32
	pauses      eventqueue.Queue
	delegations map[int]*delegation // by the index of their proxy
	requests    int64
	// forward, in a proxy, takes each fresh report.
	forward func(source protocols.Member, report wire.Report)
}

func buildCollector(role protocols.Role, config collectorConfig, _ uint64) (protocols.Machine, error) {
	return newCollector(role.First, config, &verifier{config.Data}), nil
}

func newCollector(self protocols.Member, config collectorConfig, sink Sink) *collector {
	members := config.Sources
	for _, delegated := range config.Delegations {
		members = append(members, delegated.Sources...)
	}
	c := &collector{
		collectorConfig: config, self: self, board: scoreboard.New(members, config.Data.PacketSize, sink),
		window: window{rs: float64(config.RS), cwnd: float64(config.RS), slowStart: true},
		timer:  config.Start, eligible: scoreboard.NewSet(len(members)), lookahead: 1,
	}
	if config.Window > 0 {
		c.window = window{cwnd: float64(config.Window), fixed: true}
	}
	if config.Trace {
		c.traces = scoreboard.NewTraces(config.Number, config.Start)
	}
	for i := range config.Sources {
		c.eligible.Add(i)
	}
	c.registerProxies()
	return c
}

func (c *collector) Done() bool { return c.board.Done() }

func (c *collector) NextWake() time.Duration {
	if c.Done() {
		return protocols.Never
	}
	return min(c.timer, c.pauses.Due(), c.nextRetransmission(), c.end())
}

func (c *collector) Wake(now time.Duration, out protocols.Sender) {
	if now >= c.end() && !c.Done() {
		c.board.Stop(now)
	}
	if now < c.Start || c.Done() {
		return
	}
	if !c.started {
		c.started = true
		c.Start = now
	}
	for ; c.pauses.Due() <= now; c.pauses.RemoveFirst() {
		i := int(c.pauses.First().Item)
		c.board.Resume(i)
		c.eligible.Add(i)
	}
	if now < c.timer {
		c.probe(now, out)
		return
	}
	c.expire(now)
	c.probe(now, out)
	c.window.schedule()
	c.prevID = c.startID
	c.startID = c.log.Next()
	c.timer = now + c.timeout()
}

// timeout is the paper's TO.
func (c *collector) timeout() time.Duration {
	if c.rtt.Smoothed == 0 {
		return max(c.FirstTimer, c.MinTimer)
	}
	return max(c.rtt.Smoothed+c.rtt.Margin(), c.MinTimer)
}

// expire declares the requests lost whose deadline has come.
func (c *collector) expire(now time.Duration) {
	// When some requests are answered and most are not, the cause is congestion, not dead sources.
	congested := c.window.recv > 0 && 2*c.window.recv < c.window.torecv
	for id := c.prevID; id != c.startID; id++ {
		request := c.log.Get(id)
		if request == nil || request.State != scoreboard.Pending {
			continue
		}
		i := int(request.Source)
		request.State = scoreboard.Overdue
		if !c.retransmissionQueued(id) {
			c.queueRetransmission(&request.Request)
		}
		if !congested {
			c.board.CountTimeout(now, &request.Request, c.RetryLimit)
			c.reclaim(i)
		}
	}
	c.window.expire()
	c.traces.Window(now, c.window.cwnd)
}

func (c *collector) Receive(now time.Duration, packet protocols.Packet, out protocols.Sender) {
	var report wire.Report
	i := c.board.Index(packet.From)
	if i < 0 || !c.started || c.Done() || !report.Parse(packet.Body) || !c.accept(now, i, &report) {
		return
	}
	c.eligible.Add(i)
	if request := c.log.Match(report.RequestID, i, report.Seq); request != nil {
		c.rtt.Add(now - request.Sent)
		if request.State == scoreboard.Pending {
			c.window.timely(int32(report.RequestID-c.startID) < 0)
			if report.More() == wire.Persistence && !c.retransmissionQueued(report.RequestID) && c.board.Postpone(i, report.Seq) {
				c.pauses.Add(eventqueue.Event{At: now + max(c.rtt.Smoothed, c.MinTimer), Order: uint64(i), Item: int32(i)})
			}
		}
		request.State = scoreboard.Answered
		c.traces.RoundTrip(now, now-request.Sent, c.rtt.Smoothed)
		c.traces.Window(now, c.window.cwnd)
	}
	c.probe(now, out)
}

// accept records a report, and returns false if it is invalid.
func (c *collector) accept(now time.Duration, i int, report *wire.Report) bool {
	more := report.More()
	if more == wire.Follows {
		report.Final = false // in the papers only the last packet tells the end
	}
	if c.delegations[i] != nil {
		return c.acceptFromProxy(now, i, report)
	}
	if more == wire.Follows {
		c.lookahead = scoreboard.Unlimited
	}
	verdict := c.board.Accept(now, i, report)
	if verdict == scoreboard.Fresh {
		c.traces.Data(now, len(report.Data))
		if c.forward != nil {
			c.forward(c.board.Member(i), *report)
		}
	}
	return verdict != scoreboard.Rejected
}

func (c *collector) Report() protocols.Report {
	report := c.board.Report(c.Start)
	report.Collection.Proxies = c.Proxies
	report.Requests = c.requests
	report.Session = c.Number
	report.Traces = c.traces.All(c.Start + report.Collection.Duration)
	return report
}
