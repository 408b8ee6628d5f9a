// Package wire encodes TICP's packets. Numbers are big-endian, and packets of
// data are numbered from 1.
package wire

import (
	"encoding/binary"

	"github.com/ticplab/ticplab/protocols"
)

// Kind is a packet's first byte.
type Kind uint8

// The kinds of request packet.
const (
	// Direct messages are answered to the packet's sender by whom they name.
	Direct Kind = iota + 1
	// ToRelay messages are also passed on by the receiver, if they name others.
	ToRelay
	// Relayed has one message, and then the member that the answer goes to.
	Relayed
	// Delegation has one message, and then a [List].
	Delegation

	openReport
	finalReport
	failureReport

	// A source that does not know these ignores them.
	rangeRequest
	openSlice
	finalSlice
	probeRequest
	probeAnswer
)

// Sizes in bytes.
const (
	RequestHeader = 4
	MessageSize   = 11
	MemberSize    = 3
)

// Message asks one source for one packet.
type Message struct {
	Source protocols.Member
	// RequestID is echoed. It stands for the paper's timestamp, which the
	// collector keeps, and it tells a retransmitted request from the first.
	RequestID uint32
	Seq       uint32 // RSEQ
}

// Request is a parsed request packet. It points into the packet's body.
type Request struct {
	Kind Kind
	// PacketSize is how many bytes make a full packet of data.
	PacketSize int
	// Rest is what follows the messages, with any padding.
	Rest     []byte
	messages []byte
}

// AppendRequest encodes a packet of at most 255 messages.
func AppendRequest(b []byte, kind Kind, packetSize int, messages ...Message) []byte {
	b = append(b, byte(kind), byte(len(messages)))
	b = binary.BigEndian.AppendUint16(b, uint16(packetSize))
	for _, m := range messages {
		b = AppendMember(b, m.Source)
		b = binary.BigEndian.AppendUint32(b, m.RequestID)
		b = binary.BigEndian.AppendUint32(b, m.Seq)
	}
	return b
}

// ParseRequest reports false for anything but a whole request.
func ParseRequest(b []byte) (Request, bool) {
	if len(b) < RequestHeader {
		return Request{}, false
	}
	kind := Kind(b[0])
	end := RequestHeader + int(b[1])*MessageSize
	size := int(binary.BigEndian.Uint16(b[2:]))
	if kind < Direct || kind > Delegation || b[1] == 0 || size == 0 || len(b) < end || kind == Relayed && len(b) < end+MemberSize {
		return Request{}, false
	}
	return Request{Kind: kind, PacketSize: size, Rest: b[end:], messages: b[RequestHeader:end]}, true
}

// Len returns the number of messages, which is at least 1.
func (r *Request) Len() int { return len(r.messages) / MessageSize }

// Message returns the ith message.
func (r *Request) Message(i int) Message {
	b := r.messages[i*MessageSize:][:MessageSize]
	return Message{Source: Member(b), RequestID: binary.BigEndian.Uint32(b[3:]), Seq: binary.BigEndian.Uint32(b[7:])}
}

// AppendMember encodes a member.
func AppendMember(b []byte, m protocols.Member) []byte {
	return append(b, byte(m>>16), byte(m>>8), byte(m))
}

// Member decodes the member that b starts with.
func Member(b []byte) protocols.Member {
	return protocols.Member(b[0])<<16 | protocols.Member(b[1])<<8 | protocols.Member(b[2])
}
