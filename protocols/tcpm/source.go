package tcpm

import (
	"cmp"
	"io"
	"slices"
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/flow"
	"github.com/ticplab/ticplab/protocols/internal/engine"
)

type phase int

const (
	waiting       phase = iota
	joining             // JOIN_REQUEST is retransmitted
	buildingPaths       // PATH is retransmitted
	sending
	finished
)

// Source is the sender: the paper's group module with its embedded TCP. It is
// done when each receiver has closed or fallen silent.
type Source struct {
	// Closed, if set, is told of each receiver that comes to hold the data.
	Closed func()

	config    MemberConfig
	receivers receiverTable
	children  *children
	// Either fusion and stream are set, or repair.
	fusion *fusion
	stream *stream
	repair *repair

	phase phase
	// The phase began at began, and its timer is due at tickAt.
	began, tickAt time.Duration
	// Until stop, a source without content has ever more to send.
	stop time.Duration
	end  *flow.End
	// acks counts the acknowledgements that reach this host, before it fuses them.
	acks    int64
	segment engine.Segment
	err     error
}

// NewSource returns the source that sends size bytes of content.
func NewSource(config MemberConfig, content io.ReaderAt, size int64) *Source {
	s := newSource(config, content, &flow.End{})
	if config.LocalRepair {
		s.repair.held = size
		s.repair.whole = true
	} else {
		s.stream.offer(size, true)
	}
	return s
}

func newSource(config MemberConfig, content io.ReaderAt, end *flow.End) *Source {
	s := &Source{
		config: config, receivers: newReceiverTable(config.Receivers), children: newChildren(config.DeadAfter),
		tickAt: end.Start, stop: end.Stop, end: end,
	}
	if config.LocalRepair {
		s.repair = &repair{children: s.children, self: config.Self, config: config.TCP, content: content}
	} else {
		s.fusion = newFusion(s.children, config.Interval)
		s.stream = newStream(config.TCP, content)
	}
	return s
}

// ReceiverStates returns the state of each of the source's [MemberConfig.Receivers], in their order.
func (s *Source) ReceiverStates() []ReceiverState {
	states := make([]ReceiverState, len(s.receivers.entries))
	for i, e := range s.receivers.entries {
		states[i] = e.state
	}
	return states
}

// Err returns why the content could not be read, which ends the connection.
func (s *Source) Err() error {
	if s.repair != nil {
		return s.repair.err
	}
	return s.err
}

// Done implements [protocols.Machine].
func (s *Source) Done() bool { return s.phase == finished || s.Err() != nil }

// Report implements [protocols.Machine]. What there is to say is in ReceiverStates and Err.
func (s *Source) Report() protocols.Report { return protocols.Report{} }

// Receive implements [protocols.Machine].
func (s *Source) Receive(now time.Duration, packet protocols.Packet, out protocols.Sender) {
	if m, ok := parseMessage(packet.Body); ok {
		s.receiveMessage(now, packet.From, m, out)
		return
	}
	if _, ok := parseSegment(packet, &s.segment); !ok || s.Done() {
		return
	}
	s.acks++
	if s.repair != nil {
		s.repair.register(now, packet.From, &s.segment, out)
	} else if s.phase == sending && s.fusion.register(now, packet.From, &s.segment) {
		s.acknowledge(now)
		s.flush(now, out)
	}
}

func (s *Source) receiveMessage(now time.Duration, from protocols.Member, m message, out protocols.Sender) {
	switch m.kind {
	case joinAck:
		s.receivers.update(now, m.receiver, Joined)
	case reversePath:
		if !s.Done() && s.admit(now, from, out) {
			s.receivers.update(now, m.receiver, Reached)
		}
	case aborted:
		s.receivers.update(now, m.receiver, Aborted)
	case closed:
		if s.receivers.update(now, m.receiver, Holds) && s.Closed != nil {
			s.Closed()
		}
	default:
		return
	}
	if (m.kind == closed || m.kind == aborted) && s.receivers.byMember[m.receiver] != nil {
		message{kind: closeAck}.send(out, s.config.Self, m.receiver)
	}
	s.advance(now, out)
}

func (s *Source) admit(now time.Duration, from protocols.Member, out protocols.Sender) bool {
	if s.repair != nil {
		return s.repair.admit(now, from, out)
	}
	return s.fusion.admit(now, from)
}

// advance moves on once all have answered, or their time is up (section 4.1).
func (s *Source) advance(now time.Duration, out protocols.Sender) {
	late := now-s.began >= s.config.DeadAfter
	ends := false
	switch s.phase {
	case joining:
		ends = late || s.receivers.counts[Unheard] == 0
	case buildingPaths:
		ends = late || s.receivers.counts[Joined] == 0
	case sending:
		ends = !slices.ContainsFunc(s.receivers.entries, func(e receiverEntry) bool { return e.active(now - s.config.DeadAfter) })
	default:
	}
	if ends {
		s.enter(now, s.phase+1, out)
	}
}

func (s *Source) enter(now time.Duration, next phase, out protocols.Sender) {
	s.phase = next
	s.began = now
	s.tick(now, out)
	s.flush(now, out)
	s.advance(now, out)
}

// tick sends the message that the phase retransmits.
func (s *Source) tick(now time.Duration, out protocols.Sender) {
	s.tickAt = now + s.config.Interval
	switch s.phase {
	case joining:
		for i, receiver := range s.config.Receivers {
			if s.receivers.entries[i].state == Unheard {
				message{kind: joinRequest}.send(out, s.config.Self, receiver)
			}
		}
	case buildingPaths:
		for _, to := range s.config.Down {
			message{kind: path}.send(out, s.config.Self, to)
		}
	default:
	}
}

// Wake implements [protocols.Machine].
func (s *Source) Wake(now time.Duration, out protocols.Sender) {
	switch {
	case s.Done() || s.phase == waiting && now < s.tickAt:
		return
	case s.phase == waiting:
		s.enter(now, joining, out)
	case now >= s.tickAt:
		s.advance(now, out)
		if now >= s.tickAt {
			s.tick(now, out)
		}
	}
	if s.repair != nil {
		s.repair.wake(now, out)
		return
	}
	if s.fusion.wake(now, &s.segment) {
		s.acknowledge(now)
	}
	window := s.stream.conn.Out.Window()
	s.stream.conn.Wake(now)
	if s.stream.conn.Out.Window() != window {
		s.end.TraceWindow(now, s.stream.conn.Out.Window())
	}
	s.flush(now, out)
}

// NextWake implements [protocols.Machine].
func (s *Source) NextWake() time.Duration {
	switch {
	case s.Done():
		return protocols.Never
	case s.repair != nil:
		return min(s.tickAt, s.repair.nextWake())
	case s.phase == sending:
		return min(s.tickAt, s.children.checkAt, s.stream.conn.NextWake())
	default:
		return min(s.tickAt, s.children.checkAt)
	}
}

// acknowledge hands the fused acknowledgement in s.segment to TCP.
func (s *Source) acknowledge(now time.Duration) {
	tcp := &s.stream.conn.Out
	before := tcp.Acknowledged()
	s.stream.conn.Receive(now, &s.segment)
	if sample, ok := tcp.TakeRoundTrip(); ok {
		s.end.SampleRoundTrip(now, sample)
	}
	// The fused acknowledgement says nothing of a receiver that was given up.
	if s.end.Size > 0 && tcp.Acknowledged() == s.end.Size && !s.receivers.anyLost(now-s.config.DeadAfter) {
		s.end.Finish(now)
	}
	if s.end.Trace && tcp.Acknowledged() > before {
		latest, smoothed := tcp.RoundTrip()
		s.end.TraceRoundTrip(now, latest, smoothed)
		s.end.TraceWindow(now, tcp.Window())
	}
}

func (s *Source) flush(now time.Duration, out protocols.Sender) {
	if s.stream == nil || s.phase != sending {
		return
	}
	endless := s.stream.content == nil
	for {
		if endless && now >= s.stop {
			s.stream.conn.Out.Close()
		}
		packet, ok, err := s.stream.next(now)
		if !ok {
			s.err = err
			return
		}
		packet.From = s.config.Self
		s.children.sendDown(out, s.config.Down, packet)
		if !endless {
			continue
		}
		s.end.Count(now, s.stream.length())
		// TCP is kept just one packet ahead, so that the stream can end at once.
		if sent := s.stream.segment.Data.Offset + int64(s.stream.length()); sent == s.stream.written && now < s.stop {
			size := cmp.Or(s.end.Size, engine.Endless)
			next := min(sent+int64(s.config.TCP.SegmentSize), size)
			s.stream.offer(next, next == size)
		}
	}
}
