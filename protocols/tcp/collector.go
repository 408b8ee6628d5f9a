package tcp

import (
	"fmt"
	"slices"
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/tcp/engine"
)

// collector stands in for the collector and for its kernel.
type collector struct {
	table
	CollectorConfig
	// end is when the session is cut off.
	end time.Duration

	started, done bool
	// dialled counts the Sources that have had their turn, and busy those of
	// them that are not settled.
	dialled, busy int

	account  protocols.Collection
	requests int64
	meter    protocols.Meter
	failure  string
}

func newCollector(role protocols.Role, config CollectorConfig, _ uint64) (protocols.Machine, error) {
	stack, err := config.Stack.engine()
	c := &collector{table: table{config: stack, collector: role.First}, CollectorConfig: config, end: protocols.Never}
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
	open, held := conn.Open(), conn.In.Delivered()
	if conn.Receive(now, &c.segment) && !conn.settled {
		if data := c.segment.Data; !c.Data.Matches(conn.source, data.Offset, rest[:data.Length]) {
			c.failure = fmt.Sprintf("source %d sent wrong data at offset %d", conn.source, data.Offset)
			c.giveUp(now, conn, held)
			c.dial(now, out)
			return
		}
	}
	if !open && conn.Open() {
		c.requests++
	}
	if fresh := conn.In.Delivered() - held; fresh > 0 {
		conn.deadline = now + c.GiveUp
		if c.Trace {
			c.meter.Add(now, int(fresh))
		}
	}
	if !conn.settled && (conn.In.Delivered() == c.Data.Size() || conn.In.Done() || conn.Closed()) {
		c.settle(now, conn, conn.In.Delivered())
		c.flush(now, conn, out) // the kernel acknowledges before the program closes
		conn.Out.Close()
	}
	c.finish(now, conn, out)
	c.dial(now, out)
}

// settle books a source, of which held bytes are verified, and frees its place.
func (c *collector) settle(now time.Duration, conn *connection, held int64) {
	conn.settled = true
	c.busy--
	c.account.Packets += held / int64(c.Data.PacketSize)
	c.account.Duration = now - c.Start
	if held < c.Data.Size() {
		c.account.Missing = append(c.account.Missing, conn.source)
	}
}

func (c *collector) giveUp(now time.Duration, conn *connection, held int64) {
	if !conn.settled {
		c.settle(now, conn, held)
	}
	c.forget(conn)
}

// dial fills the free places.
func (c *collector) dial(now time.Duration, out protocols.Sender) {
	for ; c.busy < c.Connections && c.dialled < len(c.Sources); c.dialled++ {
		conn := c.add(c.Sources[c.dialled], engine.Dial(c.config))
		conn.Out.Write(int64(RequestHeader + c.RequestSize))
		conn.deadline = now + c.GiveUp
		c.busy++
		c.finish(now, conn, out)
	}
	c.done = c.busy == 0
}

func (c *collector) Wake(now time.Duration, out protocols.Sender) {
	if now < c.Start {
		return
	}
	c.started = true
	if now >= c.end && !c.done {
		c.cutOff(now)
	}
	for conn := c.nextDue(now); conn != nil; conn = c.nextDue(now) {
		if now >= conn.deadline {
			c.giveUp(now, conn, conn.In.Delivered())
			continue
		}
		conn.Wake(now)
		c.finish(now, conn, out)
	}
	c.dial(now, out)
}

func (c *collector) cutOff(now time.Duration) {
	for _, conn := range c.connections {
		c.giveUp(now, conn, conn.In.Delivered())
	}
	c.account.Missing = append(c.account.Missing, c.Sources[c.dialled:]...)
	c.dialled = len(c.Sources)
}

func (c *collector) NextWake() time.Duration {
	switch {
	case !c.started:
		return c.Start
	case c.done:
		return c.timers.Due()
	default:
		return min(c.timers.Due(), c.end)
	}
}

func (c *collector) Done() bool { return c.done }

func (c *collector) Report() protocols.Report {
	slices.Sort(c.account.Missing)
	report := protocols.Report{
		Collection: &c.account, Requests: c.requests, Session: c.Session,
		Counters: c.counters(), Facts: c.Stack.facts(), Failure: c.failure,
	}
	if !c.done && c.failure == "" {
		report.Failure = "the trial was stopped before the session ended"
	}
	if c.Trace {
		report.Traces = []protocols.Trace{c.meter.Throughput(fmt.Sprintf("session %d", c.Session+1))}
	}
	return report
}
