package ticp

import (
	"errors"
	"math"
	"slices"
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/ticp/internal/wire"
)

// Store is where sources' data comes from. Its methods must not block for long.
type Store interface {
	// Size returns how many bytes source has ready, and whether those are all
	// that it will have. It is called for every request. The size never
	// shrinks, and bytes once ready never change.
	Size(now time.Duration, source protocols.Member) (size int64, final bool, err error)
	// ReadAt fills buffer with bytes that are ready, from offset on.
	ReadAt(source protocols.Member, buffer []byte, offset int64) error
}

// maxErrorText bounds what a source says of its failure.
const maxErrorText = 400

var errTooManyPackets = errors.New("the data needs more packets than the sequence numbers allow: use a larger packet size")

// NewSource returns the machine of count sources, numbered from first. It
// keeps no state: it answers each request from store, in packets of the size
// asked for. The text of an error from store goes to the collector, which
// names the source missing.
func NewSource(first protocols.Member, count int, store Store) protocols.Machine {
	return &source{role: protocols.Role{First: first, Count: count}, store: store}
}

type source struct {
	protocols.Reactive
	role   protocols.Role
	store  Store
	buffer []byte
}

func (s *source) Receive(now time.Duration, packet protocols.Packet, out protocols.Sender) {
	request, ok := wire.ParseRequest(packet.Body)
	if !ok {
		s.receiveLarge(now, packet, out)
		return
	}
	if request.PacketSize > MaxPacketSize {
		return
	}
	requester := packet.From
	if request.Kind == wire.Relayed {
		requester = wire.Member(request.Rest)
	}
	for i := range request.Len() {
		switch message := request.Message(i); {
		case message.Seq == 0:
		case s.role.Has(message.Source):
			s.buffer = s.answer(now, message, request.PacketSize)
			out.Send(protocols.Packet{From: message.Source, To: requester, Body: s.buffer})
		case request.Kind == wire.ToRelay && s.role.Has(packet.To):
			s.buffer = wire.AppendMember(wire.AppendRequest(s.buffer[:0], wire.Relayed, request.PacketSize, message), requester)
			padding := (len(request.Rest) + packet.Padding) / request.Len()
			out.Send(protocols.Packet{From: packet.To, To: message.Source, Body: s.buffer, Padding: padding})
		}
	}
}

func (s *source) answer(now time.Duration, message wire.Message, packetSize int) []byte {
	report := wire.Report{RequestID: message.RequestID, Seq: message.Seq}
	body, err := s.read(now, message.Source, &report, int64(packetSize))
	if err != nil {
		report.Failed = true
		report.Data = []byte(err.Error())
		report.Data = report.Data[:min(len(report.Data), maxErrorText)]
		return report.Append(s.buffer[:0])
	}
	return body
}

func (s *source) read(now time.Duration, member protocols.Member, report *wire.Report, packetSize int64) ([]byte, error) {
	size, final, err := s.store.Size(now, member)
	if err != nil {
		return nil, err
	}
	ready := readyPackets(size, final, packetSize)
	if ready >= math.MaxUint32 {
		return nil, errTooManyPackets
	}
	report.Ready = uint32(ready)
	report.Final = final
	body := report.Append(s.buffer[:0])
	if report.Seq > report.Ready {
		return body, nil
	}
	offset := int64(report.Seq-1) * packetSize
	length := int(min(packetSize, size-offset))
	body = slices.Grow(body, length)[:wire.ReportHeader+length]
	return body, s.store.ReadAt(member, body[wire.ReportHeader:], offset)
}

// readyPackets counts a short packet only at the end of the data.
func readyPackets(size int64, final bool, packetSize int64) int64 {
	if final && size%packetSize != 0 {
		return size/packetSize + 1
	}
	return size / packetSize
}
