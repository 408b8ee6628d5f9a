package engine

import "time"

// Acknowledge takes an acknowledgement that came in a segment without data.
// One that is out of date, or covers data never sent, is ignored.
func (s *Sender) Acknowledge(now time.Duration, ack *Ack) { s.acknowledge(now, ack, true) }

func (s *Sender) acknowledge(now time.Duration, ack *Ack, bare bool) {
	if ack.Next < s.acked || ack.Next > s.next {
		return
	}
	summary := &s.lastAck
	summary.acked = 0
	summary.delivered = 0
	summary.rtt = 0
	summary.dsack = ack.Duplicate
	summary.echo = ack.Echo
	summary.duplicate = bare && ack.Next == s.acked && s.board.len() > 0 && ack.Window == s.peerWindow
	s.peerWindow = ack.Window
	s.limit = max(s.limit, ack.Next+min(int64(ack.Window), s.config.Window))

	priorInFlight := s.board.pipe()
	s.advance(now, ack)
	if s.config.Recovery.selective() {
		for _, block := range ack.Blocks[:ack.BlockCount] {
			s.takeBlock(now, block)
		}
	}
	newRound := s.acked > s.roundEnd
	if newRound {
		s.rtt.newRound()
		s.roundEnd = s.next
		s.prevMaxOutstanding = s.maxOutstanding
		s.maxOutstanding = s.board.len()
	}
	if summary.rtt != 0 {
		s.rtt.addSample(summary.rtt)
	}
	if summary.acked > 0 {
		s.stalled = false
		s.timeoutAt = now + s.rtt.timeout()
	}
	if s.board.len() == 0 && (summary.acked > 0 || s.hasNew()) {
		s.timeoutAt = never
	}

	before := s.state
	if s.state == timedOut && s.acked >= s.recover {
		if s.rack != nil {
			s.rack.undo(s, summary)
			summary.dsack = false // counted
		}
		s.state = open
	}
	s.detector.acknowledged(s, now, summary)
	if s.ecn.on && s.respondToMarks() {
		before = recovering // the window does not grow
	}
	if summary.acked > 0 && before != recovering && s.state != recovering {
		s.cc.grow(&s.window, ackEvent{now: now, credit: s.credit(), rtt: summary.rtt, minRTT: s.rtt.minRTT, newRound: newRound})
	}
	if s.bbr != nil {
		s.bbr.acknowledged(s, now, priorInFlight)
	}
}

// advance drops what is acknowledged cumulatively.
func (s *Sender) advance(now time.Duration, ack *Ack) {
	s.acked = ack.Next
	ambiguous := false
	for s.board.len() > 0 {
		rec := s.board.at(s.board.head)
		if rec.end > ack.Next {
			break
		}
		if rec.state != sacked {
			s.arrived(now, s.board.head)
		}
		ambiguous = ambiguous || rec.resent
		s.board.dropFirst()
		s.lastAck.acked++
	}
	// Karn's rule. The classic variants have no timestamps to get round it.
	if ambiguous {
		s.lastAck.rtt = 0
		if s.rack != nil || s.config.Timing == LinuxTiming {
			s.lastAck.rtt = ack.Echo.age(now)
		}
	}
}

func (s *Sender) takeBlock(now time.Duration, block Block) {
	for i := s.board.unsacked(s.board.find(block.Start)); i < s.board.tail && s.board.at(i).end <= block.End; i = s.board.unsacked(i) {
		s.arrived(now, i)
		s.board.markSacked(i)
		if s.sack != nil {
			s.sack.sacked(i)
		}
	}
}

// arrived takes the first acknowledgement, cumulative or selective, of a segment.
func (s *Sender) arrived(now time.Duration, index int64) {
	s.lastAck.delivered++
	if rec := s.board.at(index); !rec.resent {
		s.lastAck.rtt = max(now-rec.sentAt, 1)
	}
	if s.rack != nil {
		s.rack.arrived(s, now, index)
		if s.bbr != nil {
			s.bbr.sampler.arrived(now, s.board.at(index), index)
		}
	}
}

// credit returns by how many segments this acknowledgement lets the window
// grow: by one in the classic variants (RFC 5681), and by all that it covers in
// the modern one. A window that is less than half used does not grow.
func (s *Sender) credit() float64 {
	switch {
	case s.window.size >= float64(2*max(s.maxOutstanding, s.prevMaxOutstanding)):
		return 0
	case s.rack != nil:
		return float64(s.lastAck.delivered)
	default:
		return 1
	}
}
