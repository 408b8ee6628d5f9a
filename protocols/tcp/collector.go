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

// collector stands in for the collector and for its kernel.
type collector struct {
	connTable
	CollectorConfig
	// end is when the session is cut off.
	end time.Duration

	// dialAt is the earliest time for the next dial.
	dialAt time.Duration
	// dialled counts the Sources that have been dialled.
	dialled int

	result     protocols.Collection
	requests   int64
	throughput protocols.ThroughputRecorder
	failure    string
}

func newCollector(role protocols.Role, config CollectorConfig, _ uint64) (protocols.Machine, error) {
	stack, err := config.Stack.engine()
	c := &collector{connTable: connTable{config: stack, collector: role.First}, CollectorConfig: config, dialAt: config.Start, end: protocols.Never}
	c.throughput.Start = config.Start
	if config.Limit > 0 && config.Limit < protocols.Never-config.Start {
		c.end = config.Start + config.Limit
	}
	return c, err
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
	open := conn.Open()
	delivered, arrived := conn.In.Delivered(), conn.In.Arrived()
	if data := &c.segment.Data; conn.Receive(now, &c.segment) && !c.Data.Matches(conn.source, data.Offset, rest[:data.Length]) {
		c.failure = fmt.Sprintf("source %d sent wrong data at offset %d", conn.source, data.Offset)
		c.completeSource(now, conn, delivered, out)
		c.dial(now, out)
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
	c.dial(now, out)
}

// completeSource records a source, of which delivered bytes are verified, and frees its connection slot.
// A reset ends the connection in one packet, and leaves no TIME_WAIT behind.
func (c *collector) completeSource(now time.Duration, conn *connection, delivered int64, out protocols.Sender) {
	c.result.Packets += delivered / int64(c.Data.PacketSize)
	c.result.Duration = now - c.Start
	if delivered < c.Data.Size() {
		c.result.Missing = append(c.result.Missing, conn.source)
	} else {
		c.result.Completions.Add(conn.source, now-c.Start)
	}
	if conn.Open() {
		c.reset(conn.source, out)
	}
	c.remove(conn)
}

func (c *collector) canDial() bool {
	return len(c.connections) < c.Connections && c.dialled < len(c.Sources)
}

// dial fills a free connection slot, if it is time.
func (c *collector) dial(now time.Duration, out protocols.Sender) {
	if c.canDial() && now >= c.dialAt {
		conn := c.add(c.Sources[c.dialled], engine.Dial(c.config))
		conn.Out.Write(int64(RequestHeader + c.RequestSize))
		conn.deadline = now + c.GiveUp
		c.dialled++
		c.dialAt = now + dialTime
		c.flushAndSchedule(now, conn, out)
	}
}

func (c *collector) Wake(now time.Duration, out protocols.Sender) {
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
	c.dial(now, out)
}

func (c *collector) cutOff(now time.Duration, out protocols.Sender) {
	for _, source := range slices.Sorted(maps.Keys(c.connections)) {
		conn := c.connections[source]
		c.completeSource(now, conn, conn.In.Delivered(), out)
	}
	c.result.Missing = append(c.result.Missing, c.Sources[c.dialled:]...)
	c.dialled = len(c.Sources)
	c.result.Duration = now - c.Start
}

func (c *collector) NextWake() time.Duration {
	switch {
	case c.Done():
		return protocols.Never
	case c.canDial():
		return min(c.timers.Due(), c.end, c.dialAt)
	default:
		return min(c.timers.Due(), c.end)
	}
}

func (c *collector) Done() bool { return len(c.connections) == 0 && c.dialled == len(c.Sources) }

func (c *collector) Report() protocols.Report {
	slices.Sort(c.result.Missing)
	report := protocols.Report{
		Collection: &c.result, Requests: c.requests, Session: c.Session,
		Counters: c.counters(), Facts: c.Stack.facts(), Failure: c.failure,
	}
	if !c.Done() && c.failure == "" {
		report.Failure = "the trial was stopped before the session ended"
	}
	if c.Trace {
		report.Traces = []protocols.Trace{c.throughput.Trace(fmt.Sprintf("session %d", c.Session+1), c.Start+c.result.Duration)}
	}
	return report
}
