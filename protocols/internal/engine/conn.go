package engine

import "time"

// linearSyns is how many SYNs Linux retransmits before it backs off
// (tcp_syn_linear_timeouts).
const linearSyns = 4

// maxSynDoublings take initialRTO past maxRTO, and keep the shift from overflowing.
const maxSynDoublings = 8

type connState uint8

const (
	listening connState = iota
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

	state connState
	// syns counts the SYNs sent on the timer, and synAt is when the next is due.
	syns  int
	synAt time.Duration
	// answerSyn says that the peer has retransmitted its SYN.
	answerSyn bool
}

// Dial returns the end that opens a connection.
func Dial(config Config) *Conn {
	c := Listen(config)
	c.state = synSent
	c.synAt = 0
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
func (c *Conn) Open() bool { return c.state == acking || c.state == established }

// Closed reports whether both streams have ended, or a Reset has come.
func (c *Conn) Closed() bool { return c.state == reset || c.Out.Done() && c.In.Done() }

// RetransmittedSyns returns how often this end's SYN timed out.
func (c *Conn) RetransmittedSyns() int { return max(c.syns-1, 0) }

// Receive takes a segment, and reports whether it holds new data, which the
// user must then keep.
func (c *Conn) Receive(now time.Duration, segment *Segment) bool {
	hasData := segment.Flags&HasData != 0
	hasAck := segment.Flags&HasAck != 0
	switch {
	case c.state == established && segment.Flags&(Syn|Reset) == 0:
	case c.state == reset || segment.Flags&Reset != 0:
		c.state = reset
		return false
	case segment.Flags&Syn != 0:
		if hasData {
			c.receiveSyn(now, segment)
		}
		return false
	case c.state == acking:
		c.state = established
	case c.state == synReceived && hasAck:
		c.establish(now, &segment.Ack, established)
	default:
		return false
	}
	if c.Out.ecn.on {
		c.receiveECN(segment)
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
	case c.state == listening && !answer:
		c.state = synReceived
		c.synAt = now
		c.receiveSynECN(segment)
		c.In.echo = segment.Data.Stamp
	case c.state == synReceived && !answer:
		c.answerSyn = true
	case c.state == synSent && answer:
		c.establish(now, &segment.Ack, acking)
		c.receiveSynECN(segment)
		c.In.ackAt = now
		c.In.echo = segment.Data.Stamp
	case c.state == acking && answer:
		c.In.ackAt = now
	}
}

func (c *Conn) establish(now time.Duration, ack *Ack, to connState) {
	c.state = to
	c.synAt = never
	roundTrip := ack.Echo.age(now)
	if c.Out.config.Timing == StandardTiming && c.RetransmittedSyns() > 0 {
		roundTrip = 0 // Karn's rule
		c.Out.rtt.first = fallbackRTO
	}
	c.Out.Establish(roundTrip, ack.Window)
	// A handshake that lost packets leaves a first flight of one segment
	// (RFC 5681, section 3.1). Linux tolerates one loss (RFC 6928, section 2).
	tolerated := 0
	if c.Out.config.Timing == LinuxTiming {
		tolerated = 1
	}
	if c.RetransmittedSyns() > tolerated {
		c.Out.window.size = 1
	}
}

// Next writes a segment that is to be sent now, and reports whether there was one.
func (c *Conn) Next(now time.Duration, segment *Segment) bool {
	if !c.Open() {
		return c.state != reset && c.nextSyn(now, segment)
	}
	segment.Flags = 0
	if c.Out.inUse() {
		if data, ok := c.Out.Next(now); ok {
			segment.Flags = HasData
			segment.Data = data
		}
	}
	// Data carries an acknowledgement where there is anything to acknowledge.
	// Blocks would not fit beside it, so they follow in a segment of their own.
	switch {
	case segment.Flags == 0 && now < c.In.ackAt:
		return false
	case segment.Flags == 0 || len(c.In.outOfOrder) == 0 && (c.In.next > 0 || c.state == acking):
		segment.Flags |= HasAck
		c.In.Acknowledge(&segment.Ack)
	}
	c.sendECN(segment)
	return true
}

func (c *Conn) nextSyn(now time.Duration, segment *Segment) bool {
	if now >= c.synAt {
		c.syns++
	} else if !c.answerSyn {
		return false
	}
	doublings := c.syns - 1
	if c.state == synSent && c.Out.config.Timing == LinuxTiming {
		doublings = max(doublings-linearSyns, 0)
	}
	c.answerSyn = false
	c.synAt = now + min(initialRTO<<min(doublings, maxSynDoublings), maxRTO)
	segment.Flags = Syn | HasData
	segment.Data = Data{Stamp: stampAt(now)}
	if c.state == synReceived {
		segment.Flags |= HasAck
		c.In.Acknowledge(&segment.Ack)
	}
	c.sendSynECN(segment)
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
	case c.state == reset:
		return never
	default:
		return c.synAt
	}
}
