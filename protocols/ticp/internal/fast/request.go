package fast

import (
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/ticp/internal/wire"
)

// A run is the packets that one request packet asks of one source.
const (
	// maxRun is what one segmented send of Linux holds.
	maxRun = 64
	// runTime is how long a run may hold the bottleneck. A longer burst would overflow a queue of 8 at 100 Mb/s.
	runTime = 250 * time.Microsecond
	// runsPerWindow keeps the loss of one request packet from stopping the group.
	runsPerWindow = 4
	// maxRunBytes keeps a request packet within the smallest datagram.
	maxRunBytes = protocols.DefaultDatagram - protocols.SealOverhead - wire.RequestHeader
)

// runLength returns how many packets g asks of a source at once.
func (c *collector) runLength(g *group) int {
	if g.awaitsRate() {
		return 1
	}
	rate := min(g.pacingRate(), c.session.pacingRate())
	return max(1, min(int(min(rate*runTime.Seconds(), g.window/runsPerWindow, maxRun)), maxRunBytes/(wire.MessageSize+c.RequestSize)))
}

// serve gives g one turn: a run's worth of requests, or a train while it has no rate.
func (c *collector) serve(now time.Duration, g *group, out protocols.Sender) {
	runLength := c.runLength(g)
	turn := runLength
	if g.awaitsRate() {
		turn = trainLength
	}
	g.lastTurn = 0
	for g.lastTurn < turn && g.hasRoom(1) {
		i, seq := c.nextRequest(g)
		if seq == 0 {
			break
		}
		g.advanceCursor(i, runLength)
		g.lastTurn += c.requestRun(now, g, i, seq, min(runLength, turn-g.lastTurn), out)
	}
	if !g.awaitsRate() {
		g.pace(now, c.slack, g.lastTurn)
	}
	c.paceSession(now, g.lastTurn)
}

// requestRun asks source i for packet seq and those after it, and returns their number, which is at most limit.
func (c *collector) requestRun(now time.Duration, g *group, i int, seq uint32, limit int, out protocols.Sender) int {
	suspect := c.board.Tries(i) >= suspectTries
	c.run = c.run[:0]
	for ; seq != 0; seq = c.board.Next(i, c.lookaheadOf(i)) {
		c.run = append(c.run, wire.Message{Source: c.Sources[i], RequestID: c.logRequest(now, g, i, seq, suspect), Seq: seq})
		if len(c.run) == limit || suspect {
			break
		}
	}
	c.log.Get(g.newest).Extra.samplesLoss = !suspect
	c.buffer = wire.AppendRequest(c.buffer[:0], wire.Direct, c.PacketSize, c.run...)
	out.Send(protocols.Packet{From: c.Self, To: c.Sources[i], Body: c.buffer, Padding: c.RequestSize * len(c.run)})
	return len(c.run)
}

// logRequest puts a request in flight, and returns its ID.
func (c *collector) logRequest(now time.Duration, g *group, i int, seq uint32, suspect bool) uint32 {
	c.requests++
	c.addWork(g, -1)
	id := c.log.Add(now, i, seq, requestInfo{group: g.onSend(), session: c.session.onSend(), suspect: suspect})
	if g.hasPending {
		c.log.Get(g.newest).Extra.next = id
	} else {
		g.oldest = id
		g.hasPending = true
	}
	g.newest = id
	return id
}
