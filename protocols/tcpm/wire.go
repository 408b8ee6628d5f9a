package tcpm

import (
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/internal/engine"
)

// kind is the first byte of a packet that is no TCP segment. Its low half is
// zero, which no segment's is, so segments are as long as those of unicast TCP.
type kind byte

const (
	joinRequest kind = (iota + 1) << 4
	joinAck
	path
	reversePath
	closed
	// aborted stands in for closed at a receiver that cannot keep the data.
	aborted
	// closeAck ends the retransmissions of closed and aborted.
	closeAck

	segmentFlags = 0x0f
	messageSize  = 4
)

// message is a packet of the set-up or the close, about one receiver.
type message struct {
	kind     kind
	receiver protocols.Member
}

func (m message) send(out protocols.Sender, from, to protocols.Member) {
	body := []byte{byte(m.kind), byte(m.receiver >> 16), byte(m.receiver >> 8), byte(m.receiver)}
	out.Send(protocols.Packet{From: from, To: to, Body: body})
}

func parseMessage(body []byte) (message, bool) {
	if len(body) < messageSize || body[0]&segmentFlags != 0 {
		return message{}, false
	}
	m := message{kind(body[0]), protocols.Member(body[1])<<16 | protocols.Member(body[2])<<8 | protocols.Member(body[3])}
	return m, m.kind >= joinRequest && m.kind <= closeAck
}

// parseSegment reads packet into segment, and returns what follows the header.
// That is shorter than the segment's data only where the rest is padding.
func parseSegment(packet protocols.Packet, segment *engine.Segment) ([]byte, bool) {
	rest, ok := segment.Parse(packet.Body)
	if !ok || segment.Flags == 0 {
		return nil, false
	}
	if segment.Flags&engine.HasData == 0 {
		return nil, true
	}
	return rest[:min(len(rest), segment.Data.Length)], len(rest)+packet.Padding >= segment.Data.Length
}
