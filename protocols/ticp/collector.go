package ticp

import (
	"time"

	"github.com/ticplab/ticplab/internal/eventqueue"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/ticp/internal/scoreboard"
	"github.com/ticplab/ticplab/protocols/ticp/internal/wire"
)

// session is what a collector and its proxies are told alike.
type session struct {
	Number      int                 `json:"session,omitempty"`
	Data        protocols.Data      `json:"data"`
	RequestSize int                 `json:"request_size,omitempty"`
	Patience    scoreboard.Patience `json:"patience"`
	MinTimer    time.Duration       `json:"min_timer"`
	FirstTimer  time.Duration       `json:"first_timer,omitempty"`
	RS          int                 `json:"rs,omitempty"`
	Window      int                 `json:"window,omitempty"` // 0 adapts
	Probes      probeWay            `json:"probes,omitempty"`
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

// roster lists sources in probing order.
type roster struct {
	Sources []protocols.Member `json:"sources"`
	// Via has the group or the relay of each source, unless probes are unicast.
	Via []protocols.Member `json:"via,omitempty"`
}

type collectorConfig struct {
	session
	schedule
	// The roster has the proxies, and not the sources in their charge.
	roster
	Charges []charge `json:"charges,omitempty"`
	// Proxies has the first source of each host that was chosen as a proxy.
	Proxies []protocols.Member `json:"proxies,omitempty"`
}

// collector is TICP as published: one window, one timer, and rounds.
type collector struct {
	collectorConfig
	self   protocols.Member
	book   *scoreboard.Book
	log    scoreboard.Log[struct{}]
	window window
	rtt    scoreboard.RoundTrip
	traces *scoreboard.Traces
	prober prober

	// Tickets from startprevTO to startTO are due when the timer expires.
	prevTicket, startTicket uint32
	timer                   time.Duration
	started                 bool

	askable  *scoreboard.Set // may hold sources that turn out to have nothing to ask
	turn     int
	ahead    uint32
	rests    eventqueue.Queue
	charges  map[int]*charge // by the index of their proxy
	requests int64
	// forward, in a proxy, takes each report that brings news.
	forward func(source protocols.Member, report wire.Report)
}

func buildCollector(role protocols.Role, config collectorConfig, _ uint64) (protocols.Machine, error) {
	return newCollector(role.First, config, &verifier{config.Data}), nil
}

func newCollector(self protocols.Member, config collectorConfig, sink Sink) *collector {
	members := config.Sources
	for _, charge := range config.Charges {
		members = append(members, charge.Sources...)
	}
	c := &collector{
		collectorConfig: config, self: self, book: scoreboard.NewBook(members, config.Data.PacketSize, sink),
		window: window{rs: float64(config.RS), cwnd: float64(config.RS), slowStart: true},
		timer:  config.Start, askable: scoreboard.NewSet(len(members)), ahead: 1,
	}
	if config.Window > 0 {
		c.window = window{cwnd: float64(config.Window), fixed: true}
	}
	if config.Trace {
		c.traces = scoreboard.NewTraces(config.Number)
	}
	for i := range config.Sources {
		c.askable.Add(i)
	}
	c.enrolProxies()
	return c
}

func (c *collector) Done() bool { return c.book.Done() }

func (c *collector) NextWake() time.Duration {
	if c.Done() {
		return protocols.Never
	}
	return min(c.timer, c.rests.Due(), c.end())
}

func (c *collector) Wake(now time.Duration, out protocols.Sender) {
	if now >= c.end() && !c.Done() {
		c.book.Stop(now)
	}
	if now < c.Start || c.Done() {
		return
	}
	if !c.started {
		c.started, c.Start = true, now
	}
	for ; c.rests.Due() <= now; c.rests.RemoveFirst() {
		i := int(c.rests.First().Item)
		c.book.Resume(i)
		c.askable.Add(i)
	}
	if now < c.timer {
		c.probe(now, out)
		return
	}
	c.expire(now)
	c.probe(now, out)
	c.window.schedule()
	c.prevTicket, c.startTicket = c.startTicket, c.log.Next()
	c.timer = now + c.timeout()
}

// timeout is the paper's TO.
func (c *collector) timeout() time.Duration {
	if c.rtt.Smooth == 0 {
		return max(c.FirstTimer, c.MinTimer)
	}
	return max(c.rtt.Smooth+4*c.rtt.Deviation, c.MinTimer)
}

// expire declares the requests lost whose deadline has come.
func (c *collector) expire(now time.Duration) {
	// When some answer and most do not, silence says little of any one source.
	crowded := c.window.recv > 0 && 2*c.window.recv < c.window.torecv
	for ticket := c.prevTicket; ticket != c.startTicket; ticket++ {
		request := c.log.Get(ticket)
		if request == nil || request.State != scoreboard.Pending {
			continue
		}
		i := int(request.Source)
		request.State = scoreboard.Overdue
		c.book.Lost(i, request.Seq)
		c.askable.Add(i)
		if !crowded {
			c.book.Miss(now, &request.Request, c.Patience)
			c.takeBack(i)
		}
	}
	c.window.expire()
	c.traces.Window(now, c.window.cwnd)
}

func (c *collector) Receive(now time.Duration, packet protocols.Packet, out protocols.Sender) {
	var report wire.Report
	i := c.book.Index(packet.From)
	if i < 0 || !c.started || c.Done() || !report.Parse(packet.Body) || !c.accept(now, i, &report) {
		return
	}
	c.askable.Add(i)
	if request := c.log.Match(report.Ticket, i, report.Seq); request != nil {
		c.rtt.Add(now - request.Sent)
		if request.State == scoreboard.Pending {
			c.window.timely(int32(report.Ticket-c.startTicket) < 0)
			if report.More() == wire.Persistence && c.book.Postpone(i, report.Seq) {
				c.rests.Add(eventqueue.Event{At: now + max(c.rtt.Smooth, c.MinTimer), Order: uint64(i), Item: int32(i)})
			}
		}
		request.State = scoreboard.Answered
		c.traces.RoundTrip(now, now-request.Sent, c.rtt.Smooth)
		c.traces.Window(now, c.window.cwnd)
	}
	c.probe(now, out)
}

// accept books a report, and returns false if it is unsound.
func (c *collector) accept(now time.Duration, i int, report *wire.Report) bool {
	more := report.More()
	if more == wire.Follows {
		report.Final = false // in the papers only the last packet tells the end
	}
	if c.charges[i] != nil {
		return c.acceptFromProxy(now, i, report)
	}
	if more == wire.Follows {
		c.ahead = scoreboard.Unlimited
	}
	verdict := c.book.Accept(now, i, report)
	if verdict == scoreboard.News {
		c.traces.Data(now, len(report.Data))
		if c.forward != nil {
			c.forward(c.book.Member(i), *report)
		}
	}
	return verdict != scoreboard.Rejected
}

func (c *collector) Report() protocols.Report {
	report := c.book.Report(c.Start)
	report.Collection.Proxies = c.Proxies
	report.Requests = c.requests
	report.Session = c.Number
	report.Traces = c.traces.All()
	return report
}
