package primo

import (
	"encoding/binary"
	"math"
	"time"
)

// Sizes in bytes.
const (
	dataSize = 10
	ackSize  = 20
)

// burstSize is the packets that start a flow (section III.B).
const burstSize = 4

// data is the header of a data packet.
type data struct {
	// position counts the packets of a starting burst from 1, and is 0 afterwards.
	position uint8
	// burst tells the tries at starting apart. It wraps.
	burst     uint8
	departure time.Duration
}

func (d data) append(b []byte) []byte {
	return binary.BigEndian.AppendUint64(append(b, d.position, d.burst), uint64(d.departure))
}

func parseData(b []byte) (data, bool) {
	if len(b) < dataSize {
		return data{}, false
	}
	return data{b[0], b[1], time.Duration(binary.BigEndian.Uint64(b[2:]))}, b[0] <= burstSize
}

// ack answers one packet, or a whole burst.
type ack struct {
	// echo is the packet's departure.
	echo time.Duration
	// forward is its one-way time, plus the offset of the two clocks.
	forward time.Duration
	// received is in packets a second.
	received float32
}

func (a ack) append(b []byte) []byte {
	b = binary.BigEndian.AppendUint64(b, uint64(a.echo))
	b = binary.BigEndian.AppendUint64(b, uint64(a.forward))
	return binary.BigEndian.AppendUint32(b, math.Float32bits(a.received))
}

func parseAck(b []byte) (ack, bool) {
	if len(b) < ackSize {
		return ack{}, false
	}
	a := ack{
		echo:     time.Duration(binary.BigEndian.Uint64(b)),
		forward:  time.Duration(binary.BigEndian.Uint64(b[8:])),
		received: math.Float32frombits(binary.BigEndian.Uint32(b[16:])),
	}
	return a, a.echo >= 0 && a.received > 0 && a.received <= maxRate
}
