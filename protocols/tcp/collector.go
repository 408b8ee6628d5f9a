package tcp

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/internal/engine"
)

// dialTime is the work of opening a socket and connecting it. Without it all
// first SYNs would leave in one instant, as from no real host, and overflow queues.
const dialTime = 40 * time.Microsecond

// writeTime is the lesser work of writing a request to a socket that is open.
const writeTime = 10 * time.Microsecond

// collector stands in for the collector and for its kernel.
type collector struct {
	connTable
	CollectorConfig
	// start is when the session starts, and end when it is cut off.
	start, end time.Duration
	early      preconnection

	// askAt is the earliest time to ask the next source.
	askAt time.Duration
	// asked counts the Sources that have had their turn, and active those that hold a slot.
	asked, active int

	result     protocols.Collection
	requests   int64
	throughput protocols.ThroughputRecorder
	failure    string
}

func newCollector(role protocols.Role, config CollectorConfig, _ uint64) (protocols.Machine, error) {
	stack, err := config.Stack.engine()
	c := &collector{connTable: connTable{config: stack, collector: role.First}, CollectorConfig: config}
	c.startAt(config.LatestStart())
	return c, err
}

// startAt sets the start of a session that has not started.
func (c *collector) startAt(start time.Duration) {
	c.start = start
	c.askAt = start
	c.throughput.Start = start
	c.result.Postponed = start - c.Start
	c.end = protocols.Never
	if c.Limit > 0 && c.Limit < protocols.Never-start {
		c.end = start + c.Limit
	}
}

func (c *collector) Receive(now time.Duration, packet protocols.Packet, out protocols.Sender) {
	rest, ok := parse(packet, &c.segment)
	if !ok || len(rest) < payload(&c.segment) {
		return
	}
	conn := c.connections[packet.From]
	if conn == nil {
		c.refuse(packet.From, out)
		return
	}
	if !conn.asked {
		c.receiveIdle(now, conn, out)
		return
	}
	open := conn.Open()
	delivered, arrived := conn.In.Delivered(), conn.In.Arrived()
	if data := &c.segment.Data; conn.Receive(now, &c.segment) && !c.Data.Matches(conn.source, data.Offset, rest[:data.Length]) {
		c.failure = fmt.Sprintf("source %d sent wrong data at offset %d", conn.source, data.Offset)
		c.completeSource(now, conn, delivered, out)
		c.ask(now, out)
		return
	}
	if !open && conn.Open() {
		c.requests++
	}
	if conn.In.Delivered() > delivered {
		conn.deadline = now + c.GiveUp
	}
	if fresh := conn.In.Arrived() - arrived; c.Trace && fresh > 0 {
		c.throughput.Add(now, int(fresh))
	}
	if conn.In.Delivered() < c.Data.Size() && !conn.In.Done() && !conn.Closed() {
		c.flushAndSchedule(now, conn, out)
		return
	}
	c.flush(now, conn, out) // the kernel acknowledges before the program reads
	c.completeSource(now, conn, conn.In.Delivered(), out)
	c.ask(now, out)
}

// completeSource records a source, of which delivered bytes are verified, and frees its connection slot.
// A reset ends the connection in one packet, and leaves no TIME_WAIT behind.
func (c *collector) completeSource(now time.Duration, conn *connection, delivered int64, out protocols.Sender) {
	c.result.Packets += delivered / int64(c.Data.PacketSize)
	c.result.Duration = now - c.start
	if delivered < c.Data.Size() {
		c.result.Missing = append(c.result.Missing, conn.source)
	} else {
		c.result.Completions.Add(conn.source, now-c.start)
	}
	if conn.Open() {
		c.reset(conn.source, out)
	}
	c.remove(conn)
	if conn.asked {
		c.active--
	}
}

func (c *collector) canAsk() bool { return c.active < c.Connections && c.asked < len(c.Sources) }

// ask fills a free connection slot, if it is time.
func (c *collector) ask(now time.Duration, out protocols.Sender) {
	if !c.canAsk() || now < c.askAt {
		return
	}
	if c.Preconnect && c.asked == 0 {
		c.moveUnreadyLast()
	}
	conn := c.connections[c.Sources[c.asked]]
	c.askAt = now + writeTime
	if conn == nil {
		conn = c.connect(c.Sources[c.asked])
		c.askAt = now + dialTime
	}
	if conn.Open() {
		c.requests++
	}
	conn.Out.Write(int64(RequestHeader + c.RequestSize))
	conn.asked = true
	conn.deadline = now + c.GiveUp
	c.asked++
	c.active++
	c.flushAndSchedule(now, conn, out)
}

func (c *collector) connect(source protocols.Member) *connection {
	conn := c.add(source, engine.Dial(c.config))
	if c.Preconnect {
		conn.Out.Write(RequestHeader)
	}
	return conn
}

func (c *collector) Wake(now time.Duration, out protocols.Sender) {
	c.preconnect(now, out)
	if now >= c.end && !c.Done() {
		c.cutOff(now, out)
	}
	for conn := c.nextDue(now); conn != nil; conn = c.nextDue(now) {
		if now >= conn.deadline {
			c.completeSource(now, conn, conn.In.Delivered(), out)
			continue
		}
		conn.Wake(now)
		c.flushAndSchedule(now, conn, out)
	}
	c.ask(now, out)
}

func (c *collector) cutOff(now time.Duration, out protocols.Sender) {
	for _, source := range c.Sources[c.asked:] {
		if c.connections[source] == nil {
			c.result.Missing = append(c.result.Missing, source)
		}
	}
	for _, source := range slices.Sorted(maps.Keys(c.connections)) {
		conn := c.connections[source]
		c.completeSource(now, conn, conn.In.Delivered(), out)
	}
	c.asked = len(c.Sources)
	c.result.Duration = now - c.start
}

func (c *collector) NextWake() time.Duration {
	switch {
	case c.Done():
		return protocols.Never
	case c.canAsk():
		return min(c.timers.Due(), c.end, c.askAt, c.nextPreconnect())
	default:
		return min(c.timers.Due(), c.end)
	}
}

func (c *collector) Done() bool { return c.active == 0 && c.asked == len(c.Sources) }

func (c *collector) Report() protocols.Report {
	slices.Sort(c.result.Missing)
	report := protocols.Report{
		Collection: &c.result, Requests: c.requests, Session: c.Session,
		Counters: c.counters(), Facts: c.Stack.facts(), Failure: c.failure,
	}
	if !c.Done() && c.failure == "" {
		report.Failure = "the trial was stopped before the session ended"
	}
	if c.Preconnect {
		report.Warnings = UnreadyWarnings(len(c.Sources) - c.early.ready)
	}
	if c.Trace {
		report.Traces = []protocols.Trace{c.throughput.Trace(fmt.Sprintf("session %d", c.Session+1), c.start+c.result.Duration)}
	}
	return report
}
