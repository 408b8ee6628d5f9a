package tcp

import (
	"fmt"
	"slices"
	"time"

	"github.com/ticplab/ticplab/protocols"
)

const (
	// preconnectSpacing keeps the handshakes below 0.6 Mb/s each way. In a burst they
	// would overflow queues, and leave long round trips and small windows to the session.
	preconnectSpacing = time.Millisecond
	// handshakeWait lets a handshake lose its SYN three times even where the timeout doubles.
	handshakeWait = 10 * time.Second
)

// PreconnectTime returns when a collector with Preconnect dials Sources[i],
// counted from the trial's start.
func PreconnectTime(i int) time.Duration { return time.Duration(i) * preconnectSpacing }

// LatestStart returns when the session starts even if some connections are not ready.
func (c *CollectorConfig) LatestStart() time.Duration {
	if !c.Preconnect {
		return c.Start
	}
	return max(c.Start, PreconnectTime(len(c.Sources))+min(handshakeWait, c.GiveUp))
}

// UnreadyWarnings tells of the connections that were not ready at the session's start, if any.
func UnreadyWarnings(unready int) []string {
	if unready == 0 {
		return nil
	}
	return []string{fmt.Sprintf("%d of the preconnected connections were not ready when the session started, so the collector asked their sources last", unready)}
}

// preconnection is the collector's state of opening connections before the session.
type preconnection struct {
	// dialled counts the Sources that have been dialled, and ready those that have
	// acknowledged their header before the session's start.
	dialled, ready int
}

// nextPreconnect returns when the next source is to be dialled ahead of the session.
func (c *collector) nextPreconnect() time.Duration {
	if !c.Preconnect || c.early.dialled == len(c.Sources) {
		return protocols.Never
	}
	return PreconnectTime(c.early.dialled)
}

func (c *collector) preconnect(now time.Duration, out protocols.Sender) {
	for c.nextPreconnect() <= now {
		c.flushAndSchedule(now, c.connect(c.Sources[c.early.dialled]), out)
		c.early.dialled++
	}
}

// receiveIdle takes a segment of a connection whose source has not been asked yet. Only
// the acknowledgement of the header shows that the source's end is open too.
func (c *collector) receiveIdle(now time.Duration, conn *connection, out protocols.Sender) {
	conn.Receive(now, &c.segment)
	c.flushAndSchedule(now, conn, out)
	if conn.ready || conn.Out.Acknowledged() < RequestHeader || now >= c.start {
		return
	}
	conn.ready = true
	c.early.ready++
	if c.early.ready == len(c.Sources) {
		c.startAt(max(c.Start, now))
	}
}

// moveUnreadyLast keeps dead sources from taking the slots of those that are ready.
func (c *collector) moveUnreadyLast() {
	var ready, unready []protocols.Member
	for _, source := range c.Sources {
		if conn := c.connections[source]; conn != nil && conn.ready {
			ready = append(ready, source)
		} else {
			unready = append(unready, source)
		}
	}
	c.Sources = slices.Concat(ready, unready)
}
