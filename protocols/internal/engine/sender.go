package engine

import (
	"math"
	"time"
)

const never time.Duration = math.MaxInt64

// Endless is a number of bytes to Write that no flow will finish.
const Endless = 1<<47 - 2

// Sender is the sending half of a connection.
//
// After any of Write, Close, Acknowledge and Wake, call Next until it has no
// more, and then ask for NextWake.
type Sender struct {
	config   Config
	cc       congestionControl
	detector detector
	// sack and rack are the detector, where it is of their kind.
	sack *sackRecovery
	rack *rackRecovery
	// bbr is cc, where it is of that kind.
	bbr *bbr

	board  scoreboard
	rtt    rtoEstimator
	window window

	// Offsets: acked <= next, and data up to written may be sent below limit.
	acked, next, written, limit int64
	closed                      bool
	peerWindow                  uint32

	state      recoveryState
	duplicates int
	// Recovery ends at the offset recover.
	recover int64
	// forceRetransmit lets one retransmission pass the window, and probing one segment of any kind.
	forceRetransmit, probing bool
	// stalled says that nothing was acknowledged since the last timeout.
	stalled   bool
	timeoutAt time.Duration
	lastSent  time.Duration

	// A round ends when the segment at roundEnd is acknowledged. The most
	// segments outstanding in it and in the one before tell whether the window is in use.
	roundEnd                           int64
	maxOutstanding, prevMaxOutstanding int

	sent, resent, timeouts int64
	lastAck                ackSummary
	ecn                    ecnState
}

// NewSender returns a sender that has nothing to send yet.
func NewSender(config Config) *Sender {
	s := new(Sender)
	s.init(config)
	return s
}

func (s *Sender) init(config Config) {
	*s = Sender{config: config, limit: config.Window, recover: -1, timeoutAt: never, rtt: rtoEstimator{timing: config.Timing, floor: config.MinRTO, first: initialRTO}}
	s.cc, s.window = newCongestionControl(config)
	s.bbr, _ = s.cc.(*bbr)
	switch config.Recovery {
	case RenoRecovery:
		s.detector = renoRecovery{}
	case NewRenoRecovery:
		s.detector = &newRenoRecovery{}
	case VegasRecovery:
		s.detector = &vegasRecovery{}
	case SACKRecovery:
		s.sack = &sackRecovery{}
		s.detector = s.sack
	case RACKRecovery:
		s.rack = &rackRecovery{reorderAt: never, probeAt: never}
		s.detector = s.rack
	}
}

// Establish passes on what a handshake found, before anything is sent: the
// round trip, or 0 if unknown, and the receiver's window.
func (s *Sender) Establish(roundTrip time.Duration, window uint32) {
	if roundTrip > 0 {
		s.rtt.addSample(roundTrip)
	}
	s.peerWindow = window
	s.limit = min(int64(window), s.config.Window)
}

// Write makes further bytes of the stream ready to be sent.
func (s *Sender) Write(bytes int64) {
	if s.bbr != nil && bytes > 0 {
		s.bbr.wrote(s)
	}
	s.written += bytes
}

// Close ends the stream after what has been written.
func (s *Sender) Close() { s.closed = true }

// inUse is false at an end that only receives, whose sender need not be asked for segments.
func (s *Sender) inUse() bool { return s.written > 0 || s.closed }

// Acknowledged returns the bytes that will not be asked for again.
func (s *Sender) Acknowledged() int64 { return min(s.acked, s.written) }

// Done reports whether the stream and its end are acknowledged.
func (s *Sender) Done() bool { return s.acked > s.written }

// Window returns the congestion window in segments.
func (s *Sender) Window() float64 { return s.window.size }

// RoundTrip returns the latest and the smoothed round trip, or zeros.
func (s *Sender) RoundTrip() (latest, smoothed time.Duration) { return s.rtt.latest, s.rtt.Smoothed }

// TakeRoundTrip returns the round trip that the last acknowledgement measured, once.
func (s *Sender) TakeRoundTrip() (sample time.Duration, ok bool) {
	sample = s.lastAck.rtt
	s.lastAck.rtt = 0
	return sample, sample > 0
}

// Losses returns how many segments were sent again, and how many timeouts there were.
func (s *Sender) Losses() (resent, timeouts int64) { return s.resent, s.timeouts }

// Next returns a segment to send now, if there is one, and takes it as sent.
func (s *Sender) Next(now time.Duration) (Data, bool) {
	if s.probing {
		return s.probe(now), true
	}
	room := s.hasRoom()
	if s.bbr != nil && s.bbr.pacer.holds(now, room && (s.board.lost > 0 || s.hasNew())) {
		return Data{}, false
	}
	if s.board.lost > 0 && (room || s.forceRetransmit) {
		s.forceRetransmit = false
		return s.resend(now, s.board.nextLost()), true
	}
	s.forceRetransmit = false
	if room && s.hasNew() {
		return s.sendNew(now), true
	}
	if s.timeoutAt == never && s.next < s.written {
		s.timeoutAt = now + s.rtt.timeout() // the receiver's window is zero
	}
	return Data{}, false
}

func (s *Sender) hasRoom() bool {
	left := s.duplicates
	switch {
	case s.state == recovering:
	case s.config.Recovery == VegasRecovery:
		left = 0 // it is older than limited transmit
	default:
		left = min(left, duplicateThreshold-1)
	}
	return float64(s.board.pipe()-left+1) <= s.window.size || s.config.Control == NoControl
}

// hasNew reports whether there is something new that the receiver will take.
// A segment is cut to fit its window only when no acknowledgement is to come.
func (s *Sender) hasNew() bool {
	if s.next >= s.written {
		return s.closed && s.next == s.written
	}
	return min(s.next+int64(s.config.SegmentSize), s.written) <= s.limit || s.board.len() == 0 && s.next < s.limit
}

func (s *Sender) sendNew(now time.Duration) Data {
	if s.board.len() == 0 {
		s.restartAfterIdle(now)
		s.timeoutAt = now + s.rtt.timeout()
	}
	end := max(min(s.next+int64(s.config.SegmentSize), s.written, s.limit), s.next)
	if s.closed && end == s.written {
		end++
	}
	*s.board.push() = record{start: s.next, end: end}
	s.next = end
	s.maxOutstanding = max(s.maxOutstanding, s.board.len())
	return s.transmit(now, s.board.tail-1)
}

func (s *Sender) resend(now time.Duration, index int64) Data {
	rec := s.board.at(index)
	s.board.setState(rec, inFlight)
	rec.resent = true
	s.resent++
	if s.rack != nil && index == s.board.head {
		s.timeoutAt = now + s.rtt.timeout()
	}
	return s.transmit(now, index)
}

func (s *Sender) transmit(now time.Duration, index int64) Data {
	rec := s.board.at(index)
	s.sent++
	rec.sentAt = now
	rec.order = s.sent
	s.lastSent = now
	if s.rack != nil {
		s.rack.transmitted(s, now, index)
		if s.bbr != nil {
			s.bbr.transmitted(s, now, index)
		}
	}
	return Data{Offset: rec.start, Length: int(min(rec.end, s.written) - rec.start), Last: rec.end > s.written, Stamp: stampAt(now)}
}

// probe returns a segment that draws an acknowledgement: a new one, the last
// one that may be missing, or an empty one to ask about a zero window.
func (s *Sender) probe(now time.Duration) Data {
	s.probing = false
	if s.hasNew() {
		return s.sendNew(now)
	}
	for i := s.board.tail - 1; i >= s.board.head; i-- {
		if s.board.at(i).state != sacked {
			return s.resend(now, i)
		}
	}
	return Data{Offset: s.next, Stamp: stampAt(now)}
}

// idleThresholdShare of the window is kept as the threshold after silence (RFC 2861, section 3.2).
const idleThresholdShare = 0.75

// restartAfterIdle halves the window for each timeout's worth of silence, down
// to the initial one (RFC 2861, section 3).
func (s *Sender) restartAfterIdle(now time.Duration) {
	initial := float64(s.config.InitialWindow)
	for idle := now - s.lastSent; idle > s.rtt.timeout() && s.window.size > initial; idle -= s.rtt.timeout() {
		s.window.threshold = max(s.window.threshold, math.Floor(s.window.size*idleThresholdShare))
		s.window.size = max(s.window.size/2, initial)
	}
}

// NextWake returns when Wake is due, or the largest Duration.
func (s *Sender) NextWake() time.Duration {
	if s.rack == nil {
		return s.timeoutAt
	}
	next := min(s.timeoutAt, s.rack.reorderAt, s.rack.probeAt)
	if s.bbr != nil {
		return min(next, s.bbr.pacer.nextWake())
	}
	return next
}

// Wake runs the timers that are due.
func (s *Sender) Wake(now time.Duration) {
	if s.bbr != nil {
		s.bbr.wake(s, now)
		return
	}
	s.runTimers(now)
}

func (s *Sender) runTimers(now time.Duration) {
	if s.rack != nil {
		s.rack.wake(s, now)
	}
	if now < s.timeoutAt {
		return
	}
	if s.board.len() == 0 {
		s.probing = true
	} else {
		s.timeOut()
	}
	s.rtt.backOff()
	s.timeoutAt = now + s.rtt.timeout()
}

// timeOut starts again from one segment (RFC 5681, section 3.1).
func (s *Sender) timeOut() {
	switch {
	case s.rack != nil:
		s.rack.timedOut(s)
		if !s.stalled && s.state != recovering {
			s.reduce(math.Floor(s.window.size))
		}
	case !s.stalled:
		s.window.threshold = max(math.Floor(min(s.window.size, float64(s.board.len()))/2), minThreshold)
	}
	s.cc.restart()
	s.board.markAllLost()
	s.window.size = 1
	s.duplicates = 0
	s.stalled = true
	s.state = timedOut
	s.recover = s.next
	s.timeouts++
}

// reduce lowers the threshold after a loss at a window of size.
func (s *Sender) reduce(size float64) {
	if s.reducedForMark() {
		return
	}
	s.window.threshold = max(s.cc.reduced(size), minThreshold)
	if s.rack != nil {
		s.window.threshold = math.Floor(s.window.threshold) // the proportional reduction counts whole segments
	}
}
