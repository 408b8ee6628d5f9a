package protocols

import (
	"bytes"
	"encoding/binary"
	"time"

	"github.com/ticplab/ticplab/internal/seed"
)

// Data describes what each source of a session holds: a pseudo-random stream
// of its own, which the collector can compute to verify every byte. Only
// sources may act on Packets and Interval; a collector uses them to verify.
type Data struct {
	Seed       uint64 `json:"seed"`
	Packets    int    `json:"packets"`
	PacketSize int    `json:"packet_size"`
	// Interval, when not 0, has the data produced during the session: a source
	// holds one packet when first asked, and one more after each interval.
	Interval time.Duration `json:"interval,omitempty"`
}

// Size returns the bytes that each source holds in the end.
func (d Data) Size() int64 { return int64(d.Packets) * int64(d.PacketSize) }

// Ready returns how many packets a source holds, elapsed after it was first asked.
func (d Data) Ready(elapsed time.Duration) int {
	if d.Interval == 0 {
		return d.Packets
	}
	return int(min(int64(d.Packets), 1+int64(elapsed/d.Interval)))
}

// Fill writes the bytes of source from offset on into buffer.
func (d Data) Fill(source Member, offset int64, buffer []byte) {
	// Each block of 8 bytes differs by source and by position, so that a misplaced or
	// misattributed byte shows. Stepping a counter keeps it cheap.
	const step = 0x9e3779b97f4a7c15
	x := (seed.Nth(d.Seed, uint64(source)) + uint64(offset/8)) * step
	var edge [8]byte
	if skip := offset % 8; skip != 0 {
		putBlock(edge[:], x)
		buffer = buffer[copy(buffer, edge[skip:]):]
		x += step
	}
	for ; len(buffer) >= 32; buffer = buffer[32:] {
		first, second, third, fourth := x, x+step, x+step+step, x+step+step+step
		putBlock(buffer, first)
		putBlock(buffer[8:], second)
		putBlock(buffer[16:], third)
		putBlock(buffer[24:], fourth)
		x = fourth + step
	}
	for ; len(buffer) > 0; x += step {
		putBlock(edge[:], x)
		buffer = buffer[copy(buffer, edge[:]):]
	}
}

func putBlock(buffer []byte, x uint64) { binary.LittleEndian.PutUint64(buffer, x^x>>32) }

// Matches reports whether got is what source holds at offset.
func (d Data) Matches(source Member, offset int64, got []byte) bool {
	if offset < 0 || offset > d.Size()-int64(len(got)) {
		return false
	}
	var want [512]byte
	for len(got) > 0 {
		n := min(len(got), len(want))
		d.Fill(source, offset, want[:n])
		if !bytes.Equal(got[:n], want[:n]) {
			return false
		}
		got = got[n:]
		offset += int64(n)
	}
	return true
}
