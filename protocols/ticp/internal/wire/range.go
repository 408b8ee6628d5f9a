package wire

import "encoding/binary"

// Sizes in bytes.
const (
	rangeSize = RequestHeader + MessageSize + 2
	// SliceHeader is the bytes before a slice's data.
	SliceHeader = ReportHeader + 2
)

// Range stands for Count messages whose RequestID and Seq count up from First. It asks
// for the data of those packets back to back, cut into slices of SliceSize bytes.
type Range struct {
	First                        Message
	Count, PacketSize, SliceSize int
}

// Message returns the ith message.
func (r Range) Message(i int) Message {
	return Message{Source: r.First.Source, RequestID: r.First.RequestID + uint32(i), Seq: r.First.Seq + uint32(i)}
}

// Append encodes a range of at most 255 packets.
func (r Range) Append(b []byte) []byte {
	start := len(b)
	b = AppendRequest(b, rangeRequest, r.PacketSize, r.First)
	b[start+1] = byte(r.Count)
	return binary.BigEndian.AppendUint16(b, uint16(r.SliceSize))
}

// ParseRange reports false for anything but a range whose slices hold a packet or more.
func ParseRange(b []byte) (Range, bool) {
	if len(b) < rangeSize || Kind(b[0]) != rangeRequest {
		return Range{}, false
	}
	first := Request{messages: b[RequestHeader:]}
	r := Range{
		First: first.Message(0), Count: int(b[1]),
		PacketSize: int(binary.BigEndian.Uint16(b[2:])), SliceSize: int(binary.BigEndian.Uint16(b[rangeSize-2:])),
	}
	return r, r.Count > 0 && r.PacketSize > 0 && r.SliceSize >= r.PacketSize && r.First.Seq > 0 && r.Message(r.Count-1).Seq >= r.First.Seq
}

// Slice is one datagram of the answer to a [Range]. Its Report is that of the packet in
// which Data starts, Offset bytes in. Data may run on into the packets after that one.
type Slice struct {
	Report
	Offset int
}

// Append encodes the slice. More data may be appended to the result.
func (s *Slice) Append(b []byte) []byte {
	kind := openSlice
	if s.Final {
		kind = finalSlice
	}
	b = s.appendHeader(b, kind)
	return append(binary.BigEndian.AppendUint16(b, uint16(s.Offset)), s.Data...)
}

// Parse reports false for anything but a slice. Data points into b.
func (s *Slice) Parse(b []byte) bool {
	if len(b) < SliceHeader || Kind(b[0]) != openSlice && Kind(b[0]) != finalSlice {
		return false
	}
	s.Report = Report{Final: Kind(b[0]) == finalSlice, Data: b[SliceHeader:]}
	s.Offset = int(binary.BigEndian.Uint16(b[ReportHeader:]))
	return s.parseHeader(b)
}
