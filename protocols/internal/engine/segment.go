package engine

import (
	"encoding/binary"
	"time"

	"github.com/ticplab/ticplab/protocols"
)

// Stamp is a sender's clock in microseconds (RFC 7323). Zero stands for none.
type Stamp uint32

func stampAt(now time.Duration) Stamp { return max(Stamp(now/time.Microsecond), 1) }

func (s Stamp) before(other Stamp) bool { return int32(s-other) < 0 }

// age returns the time since s was taken, or 0 if s is none or lies ahead.
func (s Stamp) age(now time.Duration) time.Duration {
	if s == 0 || stampAt(now).before(s) {
		return 0
	}
	return time.Duration(max(stampAt(now)-s, 1)) * time.Microsecond
}

// Data names a piece of the stream. Offsets count bytes from 0.
type Data struct {
	Offset int64
	Length int
	// Last marks the end of the stream (FIN), which takes one offset of its own.
	Last  bool
	Stamp Stamp
}

func (d Data) end() int64 {
	if d.Last {
		return d.Offset + int64(d.Length) + 1
	}
	return d.Offset + int64(d.Length)
}

// Block is the offsets from Start up to, but without, End.
type Block struct{ Start, End int64 }

// MaxBlocks is how many SACK blocks fit into a TCP header beside timestamps.
const MaxBlocks = 3

// Ack is a receiver's state. Only Next and Window are needed, so the
// acknowledgements of several receivers can be fused into one.
type Ack struct {
	// Next is the first offset that is missing.
	Next int64
	// Window is how many bytes from Next on the receiver will take.
	Window uint32
	Echo   Stamp
	// Duplicate says that data came which was already held (RFC 2883).
	Duplicate bool
	// The first BlockCount of Blocks are held beyond Next (RFC 2018).
	BlockCount int
	Blocks     [MaxBlocks]Block
}

// Flags say what a segment holds.
type Flags uint8

// The flags. A Syn has a Data part, for the sake of its Stamp.
const (
	HasData Flags = 1 << iota
	HasAck
	Syn
	Reset

	publicFlags   = HasData | HasAck | Syn | Reset
	lastFlag      = 1 << 4
	duplicateFlag = 1 << 5
	blockShift    = 6
)

// Segment is the header of one packet. The bytes of its Data follow it.
type Segment struct {
	Flags Flags
	Data  Data
	Ack   Ack
	// CWR goes with Data, and ECE with Ack (RFC 3168, section 6.1).
	CWR, ECE bool
	// ECN belongs to the IP header, so Append and Parse leave it out.
	ECN protocols.ECN
}

// Sizes in bytes of the parts of a header.
const (
	dataSize  = 12
	ackSize   = 14
	blockSize = 8

	// MaxDataHeader is the longest header that a [Conn] puts before data.
	MaxDataHeader = 1 + dataSize + ackSize
)

// ecnFlag is the bit above an encoded offset: CWR in the data's, ECE in the acknowledgement's.
const ecnFlag = 1 << 47

func withECNFlag(offset int64, set bool) uint64 {
	if set {
		return uint64(offset) | ecnFlag
	}
	return uint64(offset)
}

// Append appends the encoded header to b. Offsets take 47 bits, so they never
// wrap, and a header can be read without the state of its connection.
func (s *Segment) Append(b []byte) []byte {
	at := len(b)
	first := byte(s.Flags)
	b = append(b, 0)
	if s.Flags&HasData != 0 {
		if s.Data.Last {
			first |= lastFlag
		}
		b = binary.BigEndian.AppendUint64(b, withECNFlag(s.Data.Offset, s.CWR)<<16|uint64(s.Data.Length))
		b = binary.BigEndian.AppendUint32(b, uint32(s.Data.Stamp))
	}
	if s.Flags&HasAck != 0 {
		if s.Ack.Duplicate {
			first |= duplicateFlag
		}
		first |= byte(s.Ack.BlockCount) << blockShift
		b = binary.BigEndian.AppendUint16(b, uint16(withECNFlag(s.Ack.Next, s.ECE)>>32))
		b = binary.BigEndian.AppendUint64(b, uint64(s.Ack.Next)<<32|uint64(s.Ack.Window))
		b = binary.BigEndian.AppendUint32(b, uint32(s.Ack.Echo))
		for _, block := range s.Ack.Blocks[:s.Ack.BlockCount] {
			b = binary.BigEndian.AppendUint32(b, uint32(block.Start-s.Ack.Next))
			b = binary.BigEndian.AppendUint32(b, uint32(block.End-s.Ack.Next))
		}
	}
	b[at] = first
	return b
}

// Parse reads the header at the start of b into s, and returns what follows it.
// The parts that Flags does not name keep their old values.
func (s *Segment) Parse(b []byte) (rest []byte, ok bool) {
	if len(b) == 0 {
		return nil, false
	}
	first := b[0]
	b = b[1:]
	s.Flags = Flags(first) & publicFlags
	s.CWR = false
	s.ECE = false
	if s.Flags&HasData != 0 {
		if len(b) < dataSize {
			return nil, false
		}
		packed := binary.BigEndian.Uint64(b)
		s.Data.Offset = int64(packed >> 16 &^ ecnFlag)
		s.CWR = packed>>16&ecnFlag != 0
		s.Data.Length = int(uint16(packed))
		s.Data.Last = first&lastFlag != 0
		s.Data.Stamp = Stamp(binary.BigEndian.Uint32(b[8:]))
		b = b[dataSize:]
	}
	if s.Flags&HasAck != 0 {
		ack := &s.Ack
		ack.Duplicate = first&duplicateFlag != 0
		ack.BlockCount = int(first >> blockShift)
		if len(b) < ackSize+ack.BlockCount*blockSize {
			return nil, false
		}
		next := binary.BigEndian.Uint64(b) >> 16
		ack.Next = int64(next &^ ecnFlag)
		s.ECE = next&ecnFlag != 0
		ack.Window = binary.BigEndian.Uint32(b[6:])
		ack.Echo = Stamp(binary.BigEndian.Uint32(b[10:]))
		b = b[ackSize:]
		for i := range ack.BlockCount {
			ack.Blocks[i] = Block{ack.Next + int64(binary.BigEndian.Uint32(b)), ack.Next + int64(binary.BigEndian.Uint32(b[4:]))}
			b = b[blockSize:]
		}
	}
	return b, true
}
