package cp

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/flow"
	"github.com/ticplab/ticplab/protocols/internal/engine"
)

// segmentHeader is what the engine puts before data that acknowledges nothing.
var segmentHeader = len((&engine.Segment{Flags: engine.HasData}).Append(nil))

// content is the endless stream of each sender.
var content = protocols.Data{Packets: math.MaxInt32, PacketSize: 1 << 17}

// engineConfig is TCP that repairs losses, and leaves the rate to CP (section 4.7).
func engineConfig(end *flow.End) engine.Config {
	return engine.Config{
		Recovery: engine.RACKRecovery, Control: engine.NoControl,
		SegmentSize: end.PacketSize, InitialWindow: engine.DefaultInitialWindow, MinRTO: engine.DefaultMinRTO, Window: engine.DefaultWindow,
	}
}

// stream is the transport of c-tcp.
type stream struct {
	*engine.Sender
	end     *flow.End
	segment engine.Segment
}

func newTCPSender(end *flow.End, c endpointConfig, seed uint64) (flow.Engine, error) {
	s := &stream{Sender: engine.NewSender(engineConfig(end)), end: end}
	s.Write(cmp.Or(end.Size, content.Size()))
	return newSender(end, c, seed, tcpRoles, s), nil
}

func (s *stream) next(now time.Duration, e *endpoint) (data, padding int, ok bool) {
	piece, ok := s.Next(now)
	if !ok {
		return 0, 0, false
	}
	s.segment.Flags = engine.HasData
	s.segment.Data = piece
	e.begin(tcpData)
	e.buffer = s.segment.Append(e.buffer)
	at := len(e.buffer)
	e.buffer = slices.Grow(e.buffer, piece.Length)[:at+piece.Length]
	content.Fill(e.end.Self, piece.Offset, e.buffer[at:])
	return piece.Length, 0, true
}

func (s *stream) receive(now time.Duration, body []byte) {
	if _, ok := s.segment.Parse(body); !ok || s.segment.Flags != engine.HasAck {
		return
	}
	s.Acknowledge(now, &s.segment.Ack)
	if sample, ok := s.TakeRoundTrip(); ok {
		s.end.SampleRoundTrip(now, sample)
	}
	if s.end.Size > 0 && s.Acknowledged() == s.end.Size {
		s.end.Finish(now)
	}
}

// tcpReceiver verifies and acknowledges each segment at once.
type tcpReceiver struct {
	protocols.Reactive
	endpoint
	in      *engine.Receiver
	segment engine.Segment
}

func newTCPReceiver(end *flow.End, c endpointConfig, _ uint64) (flow.Engine, error) {
	return &tcpReceiver{endpoint: newEndpoint(end, c, c.ToPoint), in: engine.NewReceiver(engineConfig(end))}, nil
}

func (r *tcpReceiver) Receive(now time.Duration, packet protocols.Packet, out protocols.Sender) {
	h, body, ok := r.open(packet)
	if !ok || h.payload != tcpData {
		return
	}
	bytes, ok := r.segment.Parse(body)
	piece := r.segment.Data
	if !ok || r.segment.Flags != engine.HasData || len(bytes) != piece.Length {
		return
	}
	if !content.Matches(r.end.Peer, piece.Offset, bytes) {
		r.end.Failure = fmt.Sprintf("flow %d received wrong bytes at offset %d", r.end.Number+1, piece.Offset)
		return
	}
	arrived := r.in.Arrived()
	r.in.Receive(now, piece)
	r.end.Count(now, int(r.in.Arrived()-arrived))

	r.segment.Flags = engine.HasAck
	r.in.Acknowledge(&r.segment.Ack)
	r.begin(tcpAck)
	r.buffer = r.segment.Append(r.buffer)
	r.send(out, 0)
}
