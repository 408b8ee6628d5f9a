package tcp

import (
	"encoding/binary"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/internal/engine"
)

// The TCP headers of Linux, in bytes.
const (
	linuxHeader    = 32 // with timestamps
	linuxSynHeader = 40
	sackOption     = 4
	sackBlock      = 8
)

// RequestMembers returns the dialling and the dialled member, with which every kernel
// TCP connection begins. The request must be at least RequestHeader long.
func RequestMembers(request []byte) (from, to protocols.Member) {
	return protocols.Member(binary.BigEndian.Uint32(request)), protocols.Member(binary.BigEndian.Uint32(request[4:]))
}

// linuxPadding returns what an encoded header of size bytes lacks to be as long
// as the one that Linux would send.
func linuxPadding(segment *engine.Segment, size int) int {
	if segment.Flags&engine.Syn != 0 {
		return linuxSynHeader - size
	}
	blocks := 0
	if segment.Flags == engine.HasAck {
		blocks = segment.Ack.BlockCount
		if segment.Ack.Duplicate {
			blocks = min(blocks+1, engine.MaxBlocks)
		}
	}
	if blocks == 0 {
		return linuxHeader - size
	}
	return linuxHeader + sackOption + blocks*sackBlock - size
}

// payload returns how many bytes of the stream follow the header of segment.
func payload(segment *engine.Segment) int {
	if segment.Flags&engine.HasData == 0 {
		return 0
	}
	return segment.Data.Length
}

// parse reads packet into segment, and returns what follows the header. A
// packet that is shorter than its header says is refused.
func parse(packet protocols.Packet, segment *engine.Segment) ([]byte, bool) {
	rest, ok := segment.Parse(packet.Body)
	segment.ECN = packet.ECN
	return rest, ok && len(rest)+packet.Padding >= payload(segment)
}

// losses counts what connections had to retransmit.
type losses struct{ segments, timeouts, syns int64 }

func (l *losses) add(conn *engine.Conn) {
	segments, timeouts := conn.Out.Losses()
	l.segments += segments
	l.timeouts += timeouts
	l.syns += int64(conn.RetransmittedSyns())
}

func (l losses) counters() map[string]int64 {
	if l == (losses{}) {
		return nil
	}
	return map[string]int64{"tcp_retransmits": l.segments, "tcp_timeouts": l.timeouts, "tcp_syn_repeats": l.syns}
}
