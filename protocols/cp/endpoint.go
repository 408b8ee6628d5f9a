package cp

import (
	"time"

	"github.com/ticplab/ticplab/internal/seed"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/flow"
)

const (
	// keepaliveInterval keeps a slow flow among its point's members.
	keepaliveInterval = flowLifetime / 4
	// statusLifetime is how long a sender goes on without a status from its point.
	statusLifetime = flowLifetime
	// maxBacklog is how far a sender that was held up may catch up in one burst.
	maxBacklog = 10 * time.Millisecond
	// maxPackets a second bound the work on a path without a bottleneck.
	maxPackets = 1e5
)

type endpointConfig struct {
	App  uint16 `json:"app"`
	Flow uint16 `json:"flow"`
	// FromPoint and ToPoint are the points of the sender and of the receiver.
	FromPoint protocols.Member `json:"from_point"`
	ToPoint   protocols.Member `json:"to_point"`
	Share     share            `json:"share"`
}

// endpoint is the CP layer below either end of a flow.
type endpoint struct {
	end    *flow.End
	header header
	point  protocols.Member
	buffer []byte
}

func newEndpoint(end *flow.End, c endpointConfig, point protocols.Member) endpoint {
	return endpoint{end: end, header: header{app: c.App, flow: c.Flow}, point: point}
}

// begin starts a packet in the buffer.
func (e *endpoint) begin(payload payloadType) {
	e.header.payload = payload
	e.buffer = e.header.append(e.buffer[:0])
}

func (e *endpoint) send(out protocols.Sender, padding int) {
	out.Send(protocols.Packet{From: e.end.Self, To: e.point, Body: e.buffer, Padding: padding})
}

// open returns the header and the rest of a packet that is meant for e.
func (e *endpoint) open(packet protocols.Packet) (header, []byte, bool) {
	h, rest, ok := parseHeader(packet.Body)
	return h, rest, ok && packet.From == e.point && h.leg == toEndpoint && h.flow == e.header.flow
}

// transport is the part of a sender above CP.
type transport interface {
	// next appends a packet's body to e's buffer, and returns its bytes of data
	// and how many of them are left to padding. It reports false if it has none.
	next(now time.Duration, e *endpoint) (data, padding int, ok bool)
	receive(now time.Duration, body []byte)
	Wake(now time.Duration)
	NextWake() time.Duration
}

// sender paces a transport at its share of the available bandwidth.
type sender struct {
	endpoint
	transport transport
	share     share
	// size is the bytes of a packet on the wire, and rate those of a second.
	size, rate float64
	// credit is the bytes earned by creditAt. A packet may leave unless it is negative.
	credit                       float64
	creditAt, informedAt, sentAt time.Duration
	// blocked says that the transport had nothing to send.
	blocked bool
}

func newSender(end *flow.End, c endpointConfig, parent uint64, roles flow.Roles, t transport) *sender {
	s := &sender{
		endpoint: newEndpoint(end, c, c.FromPoint), transport: t, share: c.Share, creditAt: end.Start, sentAt: end.Start,
		size: float64(end.PacketSize + roles.Header + protocols.DatagramOverhead),
	}
	// The first packet leaves at once. What is left over keeps flows out of step.
	s.credit = s.size * seed.Rand(parent, "phase").Float64()
	return s
}

func (s *sender) Receive(now time.Duration, packet protocols.Packet, out protocols.Sender) {
	h, rest, ok := s.open(packet)
	if !ok {
		return
	}
	s.refill(now)
	s.rate = min(s.share.of(now, &h.status), maxPackets*s.size)
	s.informedAt = now
	if rtt := h.status.rtt; rtt > 0 {
		s.end.TraceWindow(now, s.rate/s.size*rtt.Seconds())
		s.end.TraceRoundTrip(now, rtt, rtt)
	}
	if h.payload != noPayload {
		s.transport.receive(now, rest)
	}
	s.Wake(now, out)
}

func (s *sender) refill(now time.Duration) {
	s.credit = min(s.credit+float64(s.rate*(now-s.creditAt).Seconds()), max(s.rate*maxBacklog.Seconds(), s.size))
	s.creditAt = now
}

func (s *sender) Wake(now time.Duration, out protocols.Sender) {
	s.refill(now)
	if now-s.informedAt >= statusLifetime {
		s.rate = 0
	}
	s.transport.Wake(now)
	for s.blocked = false; s.credit >= 0; s.credit -= s.size {
		data, padding, ok := s.transport.next(now, &s.endpoint)
		s.blocked = !ok
		if s.blocked {
			break
		}
		s.send(out, padding)
		s.end.Count(now, data)
		s.sentAt = now
	}
	if now >= s.sentAt+keepaliveInterval {
		s.begin(noPayload)
		s.send(out, 0)
		s.sentAt = now
	}
}

func (s *sender) NextWake() time.Duration {
	next := min(s.sentAt+keepaliveInterval, s.transport.NextWake())
	if s.blocked || s.rate == 0 {
		return next
	}
	return min(next, s.creditAt+1+time.Duration(1e9*min(-s.credit/s.rate, keepaliveInterval.Seconds())))
}
