package engine

import "time"

// linearSyns is how many SYNs Linux repeats before it backs off
// (tcp_syn_linear_timeouts).
const linearSyns = 4

type stage uint8

const (
	listening stage = iota
	synSent
	synReceived
	// acking is an open connection whose peer may still lack the handshake's last packet.
	acking
	established
	reset
)

// Conn is one end of a connection: a handshake, and a stream each way. It never
// gives up; its user decides when the peer is gone.
//
// After any call that changes it, call Next until it has no more, and then ask
// for NextWake. Write to Out and Close it at any time. What is written before
// the handshake ends leaves with its last packet.
type Conn struct {
	Out Sender
	In  Receiver

	stage stage
	// syns counts the SYNs sent on the timer, and synAt is when the next is due.
	syns  int
	synAt time.Duration
	// answerSyn says that the peer has repeated its SYN.
	answerSyn bool
}

// Dial returns the end that opens a connection.
func Dial(config Config) *Conn {
	c := Listen(config)
	c.stage, c.synAt = synSent, 0
	return c
}

// Listen returns the end that waits for a connection.
func Listen(config Config) *Conn {
	c := &Conn{synAt: never}
	c.Out.init(config)
	c.In.init(config)
	return c
}

// Open reports whether the handshake has ended, and no Reset has come.
func (c *Conn) Open() bool { return c.stage == acking || c.stage == established }

// Closed reports whether both streams have ended, or a Reset has come.
func (c *Conn) Closed() bool { return c.stage == reset || c.Out.Done() && c.In.Done() }

// RepeatedSyns returns how often this end's SYN timed out.
func (c *Conn) RepeatedSyns() int { return max(c.syns-1, 0) }

// Receive takes a segment, and reports whether it holds new data, which the
// user must then keep.
func (c *Conn) Receive(now time.Duration, segment *Segment) bool {
	hasData, hasAck := segment.Flags&HasData != 0, segment.Flags&HasAck != 0
	switch {
	case c.stage == established && segment.Flags&(Syn|Reset) == 0:
	case c.stage == reset || segment.Flags&Reset != 0:
		c.stage = reset
		return false
	case segment.Flags&Syn != 0:
		if hasData {
			c.receiveSyn(now, segment)
		}
		return false
	case c.stage == acking:
		c.stage = established
	case c.stage == synReceived && hasAck:
		c.establish(now, &segment.Ack, established)
	default:
		return false
	}
	if hasAck {
		c.Out.acknowledge(now, &segment.Ack, !hasData)
	}
	return hasData && c.In.Receive(now, segment.Data)
}

// receiveSyn goes on echoing the first SYN that came, as Linux does. A lost
// answer therefore makes the peer's first round trip seem long.
func (c *Conn) receiveSyn(now time.Duration, segment *Segment) {
	answer := segment.Flags&HasAck != 0
	switch {
	case c.stage == listening && !answer:
		c.stage = synReceived
		c.synAt = now
		c.In.echo = segment.Data.Stamp
	case c.stage == synReceived && !answer:
		c.answerSyn = true
	case c.stage == synSent && answer:
		c.establish(now, &segment.Ack, acking)
		c.In.ackAt, c.In.echo = now, segment.Data.Stamp
	case c.stage == acking && answer:
		c.In.ackAt = now
	}
}

func (c *Conn) establish(now time.Duration, ack *Ack, to stage) {
	c.stage, c.synAt = to, never
	roundTrip := ack.Echo.age(now)
	if c.Out.config.Timing == StandardTiming && c.RepeatedSyns() > 0 {
		roundTrip, c.Out.rtt.first = 0, fallbackRTO // Karn's rule
	}
	c.Out.Establish(roundTrip, ack.Window)
	// A handshake that lost packets leaves a first flight of one segment
	// (RFC 5681, section 3.1). Linux forgives one loss (RFC 6928, section 2).
	forgiven := 0
	if c.Out.config.Timing == LinuxTiming {
		forgiven = 1
	}
	if c.RepeatedSyns() > forgiven {
		c.Out.window.size = 1
	}
}

// Next writes a segment that is to be sent now, and reports whether there was one.
func (c *Conn) Next(now time.Duration, segment *Segment) bool {
	if !c.Open() {
		return c.stage != reset && c.nextSyn(now, segment)
	}
	segment.Flags = 0
	if data, ok := c.Out.Next(now); ok {
		segment.Flags, segment.Data = HasData, data
	}
	// Data carries an acknowledgement where there is anything to acknowledge.
	// Blocks would not fit beside it, so they follow in a segment of their own.
	switch {
	case segment.Flags == 0 && now < c.In.ackAt:
		return false
	case segment.Flags == 0 || len(c.In.held) == 0 && (c.In.next > 0 || c.stage == acking):
		segment.Flags |= HasAck
		c.In.Acknowledge(&segment.Ack)
	}
	return true
}

func (c *Conn) nextSyn(now time.Duration, segment *Segment) bool {
	if now >= c.synAt {
		c.syns++
	} else if !c.answerSyn {
		return false
	}
	doublings := c.syns - 1
	if c.stage == synSent && c.Out.config.Timing == LinuxTiming {
		doublings = max(doublings-linearSyns, 0)
	}
	c.answerSyn = false
	c.synAt = now + min(initialRTO<<min(doublings, 8), maxRTO)
	segment.Flags = Syn | HasData
	segment.Data = Data{Stamp: stampAt(now)}
	if c.stage == synReceived {
		segment.Flags |= HasAck
		c.In.Acknowledge(&segment.Ack)
	}
	return true
}

// Wake runs the timers that are due.
func (c *Conn) Wake(now time.Duration) {
	if c.Open() {
		c.Out.Wake(now)
	}
}

// NextWake returns when Wake is due, or the largest Duration.
func (c *Conn) NextWake() time.Duration {
	switch {
	case c.Open():
		return min(c.Out.NextWake(), c.In.ackAt)
	case c.stage == reset:
		return never
	default:
		return c.synAt
	}
}
