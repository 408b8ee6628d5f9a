package tfrc

import (
	"encoding/binary"
	"math"
	"time"
)

// Sizes in bytes.
const (
	dataSize     = 14
	feedbackSize = 12
)

// stamp is the sender's clock in microseconds. It wraps.
type stamp uint32

func stampAt(now time.Duration) stamp { return stamp(now / time.Microsecond) }

// data is the header of a data packet (RFC 5348, section 3.2.1).
type data struct {
	sequence int64 // 48 bits
	stamp    stamp
	// rtt is the sender's estimate, or 0 while it has none.
	rtt time.Duration
}

func (d data) append(b []byte) []byte {
	b = binary.BigEndian.AppendUint16(b, uint16(d.sequence>>32))
	b = binary.BigEndian.AppendUint32(b, uint32(d.sequence))
	b = binary.BigEndian.AppendUint32(b, uint32(d.stamp))
	return binary.BigEndian.AppendUint32(b, uint32(min(d.rtt/time.Microsecond, math.MaxUint32)))
}

func parseData(b []byte) (data, bool) {
	if len(b) < dataSize {
		return data{}, false
	}
	return data{
		sequence: int64(binary.BigEndian.Uint64(b) >> 16),
		stamp:    stamp(binary.BigEndian.Uint32(b[6:])),
		rtt:      time.Duration(binary.BigEndian.Uint32(b[10:])) * time.Microsecond,
	}, true
}

// feedback is a receiver's report (section 3.2.2). It leaves as the packet
// whose stamp it echoes arrives, so it has no delay to declare.
type feedback struct {
	echo stamp
	// received is in packets a second.
	received, lossRate float32
}

func (f feedback) append(b []byte) []byte {
	b = binary.BigEndian.AppendUint32(b, uint32(f.echo))
	b = binary.BigEndian.AppendUint32(b, math.Float32bits(f.received))
	return binary.BigEndian.AppendUint32(b, math.Float32bits(f.lossRate))
}

func parseFeedback(b []byte) (feedback, bool) {
	if len(b) < feedbackSize {
		return feedback{}, false
	}
	f := feedback{
		echo:     stamp(binary.BigEndian.Uint32(b)),
		received: math.Float32frombits(binary.BigEndian.Uint32(b[4:])),
		lossRate: math.Float32frombits(binary.BigEndian.Uint32(b[8:])),
	}
	return f, f.received >= 0 && f.lossRate >= 0 && f.lossRate <= 1
}
