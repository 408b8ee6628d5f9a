// Package fast is the collector of ticp-fast. docs/ticp-fast.md has the design.
package fast

import (
	"fmt"
	"math"
	"slices"
	"sort"
	"time"

	"github.com/ticplab/ticplab/internal/agenda"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/ticp/internal/ledger"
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
	Sources                 []protocols.Member
	Groups                  []Group
	Session                 int
	PacketSize, RequestSize int
	Patience                ledger.Patience
	Start, End              time.Duration
	Trace                   bool
}

var (
	groupWindow      = tune("giw", 10)
	sessionWindow    = tune("siw", 128)
	groupAllowance   = tune("ga", 4)
	sessionAllowance = tune("sa", 16)
	rank             = tune("rank", 2)
	farPower         = tune("far", 1)
	guessAhead       = tune("ahead", 10)
	repeats          = tune("repeats", 1)
)

const (
	doubtfulTries = 3
	mostDoubtful  = 256
	silentWindow  = 64
	mostSlack     = 2 * time.Millisecond
)

// flight is what the collector notes of a request.
type flight struct {
	group              int32
	next               uint32 // the group's next request
	ofGroup, ofSession int32  // requests in flight, this one included
	doubtful           bool
}

type collector struct {
	Config
	book    *ledger.Book
	log     ledger.Log[flight]
	traces  *ledger.Traces
	session valve
	groups  []group
	askable *ledger.Set

	ready  agenda.Agenda // groups that may send, by pass
	pass   float64
	alarms agenda.Agenda // of groups
	rests  agenda.Agenda // of sources
	slack  time.Duration

	least        []time.Duration
	sized, sizes int64
	ahead        uint32
	doubtful     int
	slowest      time.Duration
	queued       float64 // the share of answers that met a queue
	started      bool
	requests     int64
	buffer       []byte
}

// New returns the collector.
func New(config Config, sink ledger.Sink) protocols.Machine {
	c := &collector{
		Config: config, book: ledger.NewBook(config.Sources, config.PacketSize, sink),
		askable: ledger.NewSet(len(config.Sources)), groups: make([]group, len(config.Groups)), ahead: 1, least: make([]time.Duration, len(config.Sources)),
	}
	first := 0
	var sum float64
	for n, g := range config.Groups {
		c.groups[n] = group{
			valve: newValve(groupWindow, groupAllowance, g.RoundTrip),
			first: first, turn: first, end: first + g.Sources, unsized: g.Sources, alarm: protocols.Never, newest: -1,
		}
		first += g.Sources
		sum += float64(g.RoundTrip) * float64(g.Sources)
	}
	c.session = newValve(sessionWindow, sessionAllowance, time.Duration(sum/float64(max(first, 1))))
	c.session.rank = int(rank)
	if config.Trace {
		c.traces = ledger.NewTraces(config.Session)
	}
	return c
}

func (c *collector) Done() bool { return c.book.Done() }

func (c *collector) NextWake() time.Duration {
	switch {
	case c.Done():
		return protocols.Never
	case !c.started:
		return c.Start
	case c.ready.Due() != agenda.Never && c.session.open():
		return min(c.alarms.Due(), c.rests.Due(), c.End, c.session.nextSend)
	}
	return min(c.alarms.Due(), c.rests.Due(), c.End)
}

func (c *collector) Wake(now time.Duration, out protocols.Sender) {
	if now >= c.End && !c.Done() {
		c.book.Stop(now)
	}
	if now < c.Start || c.Done() {
		return
	}
	if !c.started {
		c.started, c.Start = true, now
		c.session.nextSend = now - time.Hour
		for n := range c.groups {
			c.groups[n].nextSend = now - time.Hour
		}
		c.reopen(now)
	}
	c.slack = min(max(now-c.NextWake(), 0), mostSlack)
	for c.rests.Due() <= now {
		rest := c.rests.First()
		c.rests.RemoveFirst()
		c.book.Resume(int(rest.Order))
		c.askable.Add(int(rest.Order))
		c.review(now, rest.Item)
	}
	for c.alarms.Due() <= now {
		alarm := c.alarms.First()
		c.alarms.RemoveFirst()
		if g := &c.groups[alarm.Item]; g.alarm == alarm.At {
			g.alarm = protocols.Never
			c.detectLosses(now, alarm.Item)
			c.review(now, alarm.Item)
		}
	}
	c.send(now, out)
}

// reopen has all sources looked at again.
func (c *collector) reopen(now time.Duration) {
	for i := range c.Sources {
		c.askable.Add(i)
	}
	for n := range c.groups {
		c.review(now, int32(n))
	}
}

func (c *collector) hasWork(g *group) bool {
	i := c.askable.From(g.first)
	return i >= 0 && i < g.end
}

func (g *group) mayAsk() bool {
	return g.open() || g.silences >= doubtfulTries && g.inFlight < silentWindow
}

// review queues a group that may send, and sets its alarm.
func (c *collector) review(now time.Duration, n int32) {
	g := &c.groups[n]
	alarm := c.deadline(g)
	if !g.queued && g.mayAsk() && c.hasWork(g) {
		if g.nextSend <= now {
			stride := 1 / c.weight(g)
			g.queued, g.pass = true, max(g.pass+stride, c.pass)
			c.ready.Add(agenda.Entry{At: time.Duration(math.Float64bits(g.pass)), Order: uint64(n), Item: n})
		} else {
			alarm = min(alarm, g.nextSend)
		}
	}
	if alarm = max(alarm, now+1); alarm < g.alarm {
		g.alarm = alarm
		c.alarms.Add(agenda.Entry{At: alarm, Order: uint64(n), Item: n})
	}
}

func (c *collector) weight(g *group) float64 {
	size := float64(c.sizes+1) / float64(c.sized+1)
	left := max(float64(g.left)+float64(g.unsized)*size, 1)
	far := float64(g.roundTrip+time.Millisecond) / float64(c.session.roundTrip+time.Millisecond)
	if farPower == 0 {
		return left
	}
	// Distance matters when few windows are left.
	windows := size * float64(len(c.Sources)) / c.session.window
	return left * (1 + farPower*far*far*far*4/max(windows, 4))
}

func (c *collector) send(now time.Duration, out protocols.Sender) {
	for c.ready.Due() != agenda.Never && c.session.open() && c.session.nextSend <= now && !c.Done() {
		n := c.ready.First().Item
		c.ready.RemoveFirst()
		g := &c.groups[n]
		g.queued, c.pass = false, g.pass
		if g.mayAsk() {
			if i, seq := c.next(g); seq != 0 {
				c.ask(now, n, i, seq, out)
			}
		}
		c.review(now, n)
	}
}

func (c *collector) next(g *group) (int, uint32) {
	for {
		i := c.askable.From(g.turn)
		if i < 0 || i >= g.end {
			if i = c.askable.From(g.first); i < 0 || i >= g.end {
				return 0, 0
			}
		}
		ahead := c.ahead
		if c.book.Ready(i) > 0 || c.book.Tries(i) > 0 {
			ahead = 1
		}
		if c.book.Tries(i) >= doubtfulTries {
			// One request at a time, for the packet whose loss counts as a try.
			c.askable.Remove(i)
			if seq := c.book.Lacks(i); c.book.Wants(i, seq) {
				g.turn = i + 1
				return i, seq
			}
			continue
		}
		if seq := c.book.Next(i, ahead); seq != 0 {
			g.turn = i + 1
			return i, seq
		}
		c.askable.Remove(i)
	}
}

func (c *collector) ask(now time.Duration, n int32, i int, seq uint32, out protocols.Sender) {
	g := &c.groups[n]
	doubtful := c.book.Tries(i) >= doubtfulTries && c.doubtful < mostDoubtful
	if doubtful {
		c.doubtful++
	} else {
		c.session.inFlight++
	}
	g.inFlight++
	g.left--
	c.requests++
	ticket := c.log.Add(now, i, seq, flight{group: n, ofGroup: g.inFlight, ofSession: c.session.inFlight, doubtful: doubtful})
	if g.linked {
		c.log.Get(g.youngest).Extra.next = ticket
	} else {
		g.oldest, g.linked = ticket, true
	}
	g.youngest = ticket
	if g.rtt.Smooth != 0 {
		g.pace(now, c.slack)
	}
	c.session.pace(now, c.slack)
	c.buffer = wire.AppendRequest(c.buffer[:0], wire.Direct, c.PacketSize, wire.Message{Source: c.Sources[i], Ticket: ticket, Seq: seq})
	out.Send(protocols.Packet{From: c.Self, To: c.Sources[i], Body: c.buffer, Padding: c.RequestSize})
}

// settle takes a request out of flight.
func (c *collector) settle(request *ledger.Entry[flight], state ledger.State) {
	g := &c.groups[request.Extra.group]
	request.State = state
	g.inFlight--
	if request.Extra.doubtful {
		c.doubtful--
	} else {
		c.session.inFlight--
	}
	for g.linked {
		oldest := c.log.Get(g.oldest)
		if oldest.State == ledger.Pending {
			break
		}
		g.linked, g.oldest = g.oldest != g.youngest, oldest.Extra.next
	}
}

func (c *collector) Receive(now time.Duration, packet protocols.Packet, out protocols.Sender) {
	var report wire.Report
	i := c.book.Index(packet.From)
	if i < 0 || !c.started || c.Done() || !report.Parse(packet.Body) {
		return
	}
	before := c.book.Ready(i)
	verdict := c.book.Accept(now, i, &report)
	if verdict == ledger.Rejected {
		return
	}
	if verdict == ledger.News {
		c.traces.Data(now, len(report.Data))
	}
	n := int32(sort.Search(len(c.groups), func(n int) bool { return c.groups[n].end > i }))
	g := &c.groups[n]
	if !c.book.Closed(i) {
		c.askable.Add(i)
	}
	if grown := int64(c.book.Ready(i) - before); grown > 0 {
		g.left, c.sizes = g.left+grown, c.sizes+grown
		if before == 0 {
			g.unsized--
			if c.sized++; c.sized == 1 && grown > 1 {
				c.ahead = uint32(min(grown, int64(guessAhead)))
				c.reopen(now)
			}
		}
	}
	if request := c.log.Match(report.Ticket, i, report.Seq); request != nil {
		c.answered(now, g, request, &report)
	}
	c.review(now, n)
	c.send(now, out)
}

func (c *collector) answered(now time.Duration, g *group, request *ledger.Entry[flight], report *wire.Report) {
	sample := now - request.Sent
	if g.rtt.Smooth == 0 {
		g.roundTrip = sample
		if c.session.roundTrip == 0 {
			c.session.roundTrip = sample
		}
	}
	if request.State == ledger.Overdue {
		g.margin = max(g.margin, min(sample-g.rtt.Smooth, g.rtt.Smooth*4))
		g.loss.calmLost = max(g.loss.calmLost-1, 0)
	}
	g.rtt.Add(sample)
	g.margin -= g.margin / 256
	g.latest, g.heard, g.newest, g.silences = sample, now, max(g.newest, request.Sent), 0
	c.slowest = max(c.slowest-c.slowest/256, sample)
	pending := request.State == ledger.Pending
	if pending {
		c.settle(request, ledger.Answered)
	}
	request.State = ledger.Answered
	c.traces.RoundTrip(now, sample, c.session.roundTrip)
	c.traces.Window(now, c.session.window)
	if report.More() == wire.Persistence {
		if g.left++; pending && c.book.Postpone(int(request.Source), report.Seq) {
			c.rest(now+max(g.rtt.Smooth/2, time.Millisecond, min((now-c.Start)/16, 100*time.Millisecond)), request)
		}
		return
	}
	if len(report.Data) == c.PacketSize {
		c.measureQueue(g, int(request.Source), max(sample, 1))
	}
	share := min(1, float64(g.inFlight+1)/float64(c.session.inFlight+1))
	g.answered(now, request.Sent, float64(request.Extra.ofGroup), share)
	c.session.answered(now, request.Sent, float64(request.Extra.ofSession), 1)
	if debug > -2 && c.requests%int64(tune("every", 50)) == 0 {
		v := &c.session
		if debug >= 0 {
			v = &c.groups[int(debug)].valve
		}
		fmt.Printf("%.3f req %d W %.1f fl %d reno %.1f step %.1f q %v rtt %v p0 %.3f start %v cut %.3f queued %.2f\n", now.Seconds(), c.requests, v.window, v.inFlight, v.reno, v.step, v.queueing, v.roundTrip, v.loss.random(firstLossGuess), v.starting, v.cutAt.Seconds(), c.queued)
	}
}

func (c *collector) measureQueue(g *group, i int, sample time.Duration) {
	if g.least == 0 || sample < g.least {
		g.least = sample
	}
	least := &c.least[i]
	var waited time.Duration
	if *least == 0 {
		*least = sample
		g.firsts[g.first8%8] = sample
		if g.first8++; g.first8 < 8 {
			return
		}
		waited = slices.Min(g.firsts[:]) - g.least
		waited = max(0, waited-time.Duration(spread*float64(slices.Max(g.firsts[:])-slices.Min(g.firsts[:]))))
	} else {
		*least = min(*least, sample)
		waited = sample - *least
	}
	g.observe(waited)
	c.session.observe(waited)
	met := 0.0
	if waited > noise {
		met = 1
	}
	c.queued += (met - c.queued) / 32
}

var spread = tune("spread", 0.25)

func (c *collector) rest(until time.Duration, request *ledger.Entry[flight]) {
	c.rests.Add(agenda.Entry{At: until, Order: uint64(request.Source), Item: request.Extra.group})
}

// deadline returns when the group's oldest request counts as lost.
func (c *collector) deadline(g *group) time.Duration {
	if !g.linked {
		return protocols.Never
	}
	sent := c.log.Get(g.oldest).Sent
	expected := max(g.rtt.Smooth, g.latest)
	if g.newest > sent {
		return sent + expected + max(expected/8, 2*g.rtt.Deviation, g.margin, time.Millisecond)
	}
	var wait time.Duration
	switch {
	case g.rtt.Smooth != 0:
		wait = expected + max(expected/4, min(4*g.rtt.Deviation, expected/2+50*time.Millisecond), g.margin, 10*time.Millisecond)
	case g.roundTrip != 0:
		wait = g.roundTrip*3/2 + 2*c.session.queueing + 100*time.Millisecond
	case c.slowest != 0:
		wait = 2*c.slowest + 50*time.Millisecond
	default:
		wait = 250 * time.Millisecond
	}
	return max(sent+c.backOff(wait, g.silences), g.heard+wait-expected)
}

func (c *collector) backOff(wait time.Duration, times int) time.Duration {
	return max(wait, min(wait<<min(times, 10), c.Patience.Time/time.Duration(c.Patience.Tries)))
}

func (c *collector) detectLosses(now time.Duration, n int32) {
	g := &c.groups[n]
	silent := false
	for c.deadline(g) <= now {
		request := c.log.Get(g.oldest)
		i := int(request.Source)
		if request.Sent >= max(g.timedOut, g.heard) {
			silent = true
		}
		c.settle(request, ledger.Overdue)
		g.left++
		if c.book.Tries(i) < doubtfulTries {
			g.lost(now, request.Sent, float64(request.Extra.ofGroup), c.session.loss.random(firstLossGuess), 1)
			c.session.lost(now, request.Sent, float64(request.Extra.ofSession), firstLossGuess, max(c.queued, tune2))
		}
		c.book.Lost(i, request.Seq)
		c.book.Miss(now, &request.Request, c.Patience)
		if tries := c.book.Tries(i); tries < doubtfulTries {
			c.askable.Add(i)
		} else if c.book.Lacks(i) == request.Seq {
			c.askable.Remove(i)
			c.rest(max(now+1, request.Sent+c.backOff(now-request.Sent, tries-doubtfulTries)), request)
		}
	}
	if silent {
		g.silences, g.timedOut = g.silences+1, now
	}
}

var tune2 = tune("blame", 0.25)

func (c *collector) Report() protocols.Report {
	report := c.book.Report(c.Start)
	report.Requests, report.Session, report.Traces = c.requests, c.Session, c.traces.All()
	return report
}
