package cp

import (
	"encoding/binary"
	"math"
	"time"
)

const (
	headerSize = 16 // section 4.2
	version    = 1

	maxApps  = 1 << 12
	maxFlows = 1 << 14
)

// leg says where a packet is on its path, and so what its header holds.
type leg uint8

const (
	toPoint      leg = iota // from an endpoint to its aggregation point
	acrossPoints            // with a probe
	toEndpoint              // with a status
)

// payloadType says what follows the header.
type payloadType uint8

const (
	// noPayload makes a packet an endpoint's keepalive, a bare probe or a report.
	noPayload payloadType = iota
	udpData
	tcpData
	tcpAck
)

// header is the first 32 bits of each packet, and the fields that its leg adds.
type header struct {
	leg       leg
	payload   payloadType
	app, flow uint16
	probe     probe
	status    status
}

// ticks is a point's clock in 20 bits. It wraps after 10 s.
type ticks uint32

const (
	tick     = 10 * time.Microsecond
	tickMask = 1<<20 - 1
	// noEcho is the delay of a probe that echoes nothing.
	noEcho = 1<<16 - 1
)

func ticksAt(now time.Duration) ticks { return ticks(now/tick) & tickMask }

// probe passes between aggregation points (section 4.5).
type probe struct {
	sequence           uint16
	stamp, echo, delay ticks
	// available and lossRate are those of the opposite direction.
	available, lossRate float64
}

// status is what an endpoint learns of its application (section 4.7). Rates are
// in bytes a second on the wire, and are those of its own cluster's sending.
type status struct {
	flows           int
	rtt             time.Duration
	available, used float64
	lossRate        float64
}

// Rates and loss rates go on logarithmic scales, where 0 stands for itself.
const (
	rateSteps = 2048 // to a factor of 2
	lossSteps = 12
)

func packRate(rate float64) uint16 {
	return uint16(min(math.Round(math.Log2(max(rate, 1))*rateSteps), math.MaxUint16))
}

func unpackRate(code uint16) float64 {
	if code == 0 {
		return 0
	}
	return math.Exp2(float64(code) / rateSteps)
}

func packLoss(rate float64) uint8 {
	if rate == 0 {
		return 0
	}
	return uint8(min(1+math.Round(-math.Log2(rate)*lossSteps), math.MaxUint8))
}

func unpackLoss(code uint8) float64 {
	if code == 0 {
		return 0
	}
	return math.Exp2(-float64(code-1) / lossSteps)
}

func (h *header) append(b []byte) []byte {
	order := binary.BigEndian
	b = order.AppendUint32(b, version<<30|uint32(h.leg)<<28|uint32(h.payload)<<26|uint32(h.app)<<14|uint32(h.flow))
	switch p, s := &h.probe, &h.status; h.leg {
	case acrossPoints:
		b = order.AppendUint64(b, uint64(p.stamp)<<44|uint64(p.echo)<<24|uint64(p.delay)<<8|uint64(packLoss(p.lossRate)))
		return order.AppendUint16(order.AppendUint16(b, p.sequence), packRate(p.available))
	case toEndpoint:
		b = order.AppendUint64(b, uint64(s.flows)<<48|uint64(packRate(s.used))<<32|uint64(min(s.rtt/tick, 1<<24-1))<<8|uint64(packLoss(s.lossRate)))
		return order.AppendUint32(b, uint32(packRate(s.available)))
	default:
		return append(b, make([]byte, headerSize-4)...)
	}
}

// parseHeader returns the header at the start of b, and what follows it.
func parseHeader(b []byte) (h header, rest []byte, ok bool) {
	if len(b) < headerSize {
		return header{}, nil, false
	}
	order := binary.BigEndian
	first := order.Uint32(b)
	middle := order.Uint64(b[4:])
	h = header{leg: leg(first >> 28 & 3), payload: payloadType(first >> 26 & 3), app: uint16(first >> 14 % maxApps), flow: uint16(first % maxFlows)}
	switch h.leg {
	case toPoint: // the rest is zeros
	case acrossPoints:
		h.probe = probe{
			stamp: ticks(middle >> 44), echo: ticks(middle>>24) & tickMask, delay: ticks(uint16(middle >> 8)), sequence: order.Uint16(b[12:]),
			lossRate: unpackLoss(b[11]), available: unpackRate(order.Uint16(b[14:])),
		}
	case toEndpoint:
		h.status = status{
			flows: int(middle >> 48), used: unpackRate(uint16(middle >> 32)), rtt: time.Duration(uint32(middle)>>8) * tick,
			lossRate: unpackLoss(b[11]), available: unpackRate(order.Uint16(b[14:])),
		}
	}
	return h, b[headerSize:], first>>30 == version && h.leg <= toEndpoint
}
