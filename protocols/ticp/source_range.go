package ticp

import (
	"math"
	"slices"
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/ticp/internal/pathmtu"
	"github.com/ticplab/ticplab/protocols/ticp/internal/wire"
)

// maxBody is the most bytes that a source puts in a probe or a slice.
const maxBody = pathmtu.MaxDatagram - protocols.SealOverhead

// receiveLarge answers the requests of package pathmtu.
func (s *source) receiveLarge(now time.Duration, packet protocols.Packet, out protocols.Sender) {
	if size, ok := wire.ParseProbeRequest(packet.Body); ok && size <= maxBody && s.role.Has(packet.To) {
		s.buffer = wire.AppendProbe(s.buffer[:0])
		out.Send(protocols.Packet{From: packet.To, To: packet.From, Body: s.buffer, Padding: size - len(s.buffer)})
		return
	}
	r, ok := wire.ParseRange(packet.Body)
	if !ok || r.PacketSize > MaxPacketSize || wire.SliceHeader+r.SliceSize > maxBody || !s.role.Has(r.First.Source) {
		return
	}
	// Reports say why slices could not be sent.
	for i := s.sendSlices(now, r, packet.From, out); i < r.Count; i++ {
		s.buffer = s.answer(now, r.Message(i), r.PacketSize)
		out.Send(protocols.Packet{From: r.First.Source, To: packet.From, Body: s.buffer})
	}
}

// sendSlices returns how many packets of r it has sent whole: none unless all are ready and full.
func (s *source) sendSlices(now time.Duration, r wire.Range, requester protocols.Member, out protocols.Sender) int {
	size, final, err := s.store.Size(now, r.First.Source)
	start := int64(r.First.Seq-1) * int64(r.PacketSize)
	total := r.Count * r.PacketSize
	ready := readyPackets(size, final, int64(r.PacketSize))
	if err != nil || start+int64(total) > size || ready >= math.MaxUint32 {
		return 0
	}
	for at := 0; at < total; at += r.SliceSize {
		m := r.Message(at / r.PacketSize)
		slice := wire.Slice{Report: wire.Report{RequestID: m.RequestID, Seq: m.Seq, Ready: uint32(ready), Final: final}, Offset: at % r.PacketSize}
		length := min(r.SliceSize, total-at)
		s.buffer = slices.Grow(slice.Append(s.buffer[:0]), length)[:wire.SliceHeader+length]
		if s.store.ReadAt(m.Source, s.buffer[wire.SliceHeader:], start+int64(at)) != nil {
			return at / r.PacketSize
		}
		out.Send(protocols.Packet{From: m.Source, To: requester, Body: s.buffer})
	}
	return r.Count
}
