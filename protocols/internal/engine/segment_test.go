package engine

import (
	"bytes"
	"testing"
)

var samples = []Segment{
	{Flags: Reset},
	{Flags: HasData | HasAck, Data: Data{Offset: Endless}, Ack: Ack{Next: 3}, CWR: true},
	{Flags: HasData | HasAck, Data: Data{Offset: 3}, Ack: Ack{Next: Endless}, ECE: true},
	{Flags: Syn | HasData, Data: Data{Stamp: 9}},
	{Flags: HasData, Data: Data{Offset: 1<<46 + 3, Length: 1448, Last: true, Stamp: 1<<32 - 1}},
	{Flags: HasAck | HasData, Data: Data{Length: 1}, Ack: Ack{Next: 5, Window: 1<<32 - 1, Echo: 7, Duplicate: true}},
	{Flags: HasAck, Ack: Ack{Next: 1 << 40, BlockCount: 3, Blocks: [MaxBlocks]Block{{1<<40 + 9, 1<<40 + 12}, {1<<40 + 1, 1<<40 + 2}, {1<<40 + 5, 1<<40 + 6}}}},
}

func TestSegmentsSurviveEncodingAndNoTruncation(t *testing.T) {
	for _, want := range samples {
		whole := want.Append(nil)
		var got Segment
		if rest, ok := got.Parse(append(whole, "data"...)); !ok || got != want || string(rest) != "data" {
			t.Errorf("%+v is read as %+v", want, got)
		}
		for n := range whole {
			if _, ok := got.Parse(whole[:n]); ok {
				t.Errorf("%d bytes of %+v are accepted", n, want)
			}
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, s := range samples {
		f.Add(s.Append(nil))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		var first, second Segment
		rest, ok := first.Parse(b)
		if !ok {
			return
		}
		again := first.Append(nil)
		if _, ok := second.Parse(again); !ok || first != second || !bytes.Equal(again[1:], b[1:len(b)-len(rest)]) {
			t.Errorf("%x is read as %+v, and then as %+v", b, first, second)
		}
	})
}
