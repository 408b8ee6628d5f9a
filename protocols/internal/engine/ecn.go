package engine

import (
	"math"

	"github.com/ticplab/ticplab/protocols"
)

// ecnQuickAcks is how many segments Linux acknowledges singly after a first mark.
const ecnQuickAcks = 2

// ecnState is one end's part in explicit congestion notification (RFC 3168, section 6.1).
type ecnState struct {
	// on says that the handshake agreed on ECN.
	on bool
	// echoing says that a mark has come, and no CWR since.
	echoing bool
	// echoed is the ECE of the acknowledgement being processed.
	echoed bool
	// reducing lasts from a reduction for a mark until the data up to the offset until is acknowledged.
	reducing bool
	until    int64
	// sent is the end of the new data so far, and announced the end of the last window that got its CWR.
	sent, announced int64
}

// sendSynECN has a SYN ask for ECN, and its answer agree, by their CWR. Linux asks
// only in its first SYN, in case that was dropped for asking (tcp_ecn_fallback).
func (c *Conn) sendSynECN(segment *Segment) {
	segment.ECN = protocols.NotECT
	segment.ECE = false
	segment.CWR = c.Out.ecn.on
	if c.state == synSent {
		segment.CWR = c.Out.config.ECN && (c.Out.config.Timing != LinuxTiming || c.RetransmittedSyns() == 0)
	}
}

func (c *Conn) receiveSynECN(segment *Segment) { c.Out.ecn.on = c.Out.config.ECN && segment.CWR }

// sendECN completes a segment of an open connection. Only new data may be marked (sections 6.1.4 to 6.1.6).
func (c *Conn) sendECN(segment *Segment) {
	e := &c.Out.ecn
	segment.ECN = protocols.NotECT
	segment.ECE = e.echoing && segment.Flags&HasAck != 0
	segment.CWR = false
	if !e.on || segment.Flags&HasData == 0 || segment.Data.Length == 0 || segment.Data.Offset < e.sent {
		return
	}
	e.sent = segment.Data.end()
	segment.ECN = protocols.ECT0
	if reduced := max(e.until, c.Out.recover); reduced > e.announced {
		segment.CWR = true
		e.announced = reduced
	}
}

// receiveECN comes before the rest of a segment is processed (section 6.1.3).
func (c *Conn) receiveECN(segment *Segment) {
	e := &c.Out.ecn
	e.echoed = segment.ECE
	if segment.Flags&HasData == 0 {
		return
	}
	if segment.CWR && e.echoing {
		e.echoing = false
		c.In.hurry(1) // the sender's window may be too small to draw an acknowledgement
	}
	if segment.ECN == protocols.CE && !e.echoing {
		e.echoing = true
		c.In.hurry(ecnQuickAcks)
	}
}

// hurry has Linux's receiver acknowledge the next segments at once.
func (r *Receiver) hurry(segments int) {
	if r.config.Acking == AckLinux {
		r.quick = max(r.quick, segments)
	}
}

// reducedForMark reports whether the window of data now in flight has had its one reduction.
func (s *Sender) reducedForMark() bool { return s.ecn.reducing && s.acked < s.ecn.until }

// respondToMarks reduces the window as for a loss, once for each window of data,
// and sends nothing again (section 6.1.2). It reports whether the window must not grow.
func (s *Sender) respondToMarks() bool {
	e := &s.ecn
	// After a loss in the same window of data, recovery moves the window.
	inCharge := func() bool { return e.reducing && s.recover < e.until }
	held := inCharge()
	if s.acked >= e.until {
		e.reducing = false
		if held && s.rack != nil {
			s.window.size = s.window.threshold
		}
	}
	if e.echoed && s.state == open && s.acked > max(e.until, s.recover) {
		s.startMarkReduction()
	}
	if inCharge() && s.rack != nil && s.lastAck.delivered > 0 {
		s.rack.reduceProportionally(s, s.lastAck.delivered, s.lastAck.acked > 0)
	}
	return held || inCharge()
}

func (s *Sender) startMarkReduction() {
	switch s.config.Control {
	case RenoControl, CubicControl, VegasControl:
	default:
		s.ecn.until = s.next // it ignores marks, but its CWR ends the echo
		return
	}
	size := math.Floor(s.window.size)
	if s.rack == nil {
		// As for a loss, the flight counts if the receiver's window keeps it smaller (RFC 5681, section 3.1).
		size = min(size, float64(s.board.len()+s.lastAck.acked))
	}
	s.reduce(size)
	s.ecn.reducing = true
	s.ecn.until = s.next
	if s.rack == nil {
		s.window.size = min(s.window.size, s.window.threshold)
		return
	}
	s.rack.startSize = size
	s.rack.delivered = 0
	s.rack.out = 0
	s.rack.priorWindow = window{} // a mark is never spurious
}
