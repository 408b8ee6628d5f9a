package tcpm

import (
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/internal/engine"
)

func tableOf(n int) *fusion {
	f := newFusion(newChildren(2*time.Second), time.Second)
	for i := range n {
		f.admit(0, protocols.Member(i))
	}
	return f
}

// ack returns what the fusion node sends, or unopened for nothing.
func ack(f *fusion, now time.Duration, from int, next int64) int64 {
	segment := engine.Segment{Flags: engine.HasAck, Ack: engine.Ack{Next: next, Window: 1000}}
	if !f.register(now, protocols.Member(from), &segment) {
		return unopened
	}
	return segment.Ack.Next
}

func TestFusionIsFigureFour(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		seq := make([]int64, rapid.IntRange(1, 5).Draw(t, "children"))
		f := tableOf(len(seq))
		duplicate := 0
		lastAcked := int64(-1)
		for i := range seq {
			seq[i] = -1
		}
		for range 100 {
			from := rapid.IntRange(0, len(seq)-1).Draw(t, "from")
			next := max(0, seq[from]+rapid.Int64Range(-1, 2).Draw(t, "step"))
			duplicate++
			if next > seq[from] {
				seq[from] = next
				duplicate = 0
			}
			least, want := seq[0], int64(unopened)
			for _, s := range seq {
				least = min(least, s)
			}
			if least > lastAcked || 0 < duplicate && duplicate <= 5 {
				lastAcked = least
				want = least
			}
			if got := ack(f, 0, from, next); got != want {
				t.Fatalf("table %v sent %d, want %d", seq, got, want)
			}
		}
	})
}

func TestAHundredDuplicatesBecomeFiveUntilItHasBeenQuiet(t *testing.T) {
	f, passed := tableOf(100), 0
	for from := range 100 {
		ack(f, 0, from, 4)
	}
	for from := range 100 {
		if ack(f, 0, from, 4) == 4 {
			passed++
		}
	}
	if passed != 5 || ack(f, time.Second, 0, 4) != 4 {
		t.Errorf("%d duplicates passed, or none after a second", passed)
	}
}

func TestHandshakeIsFusedAndClosesTheTable(t *testing.T) {
	f := tableOf(2)
	small := engine.Segment{Flags: synAck, Ack: engine.Ack{Window: 100}}
	large := engine.Segment{Flags: synAck, Ack: engine.Ack{Window: 900}}
	if f.register(0, 0, &small) || !f.register(0, 1, &large) || large.Flags != synAck || large.Ack.Window != 100 {
		t.Errorf("fused into %+v", large)
	}
	if f.admit(0, 2) {
		t.Error("a receiver joined an open connection")
	}
}

func TestADeadChildReleasesTheAcknowledgement(t *testing.T) {
	f := tableOf(2)
	ack(f, 0, 0, 3)
	ack(f, 0, 1, 9)
	f.admit(time.Second, 1)
	var segment engine.Segment
	if f.wake(2*time.Second-1, &segment) || !f.wake(2*time.Second, &segment) || segment.Ack.Next != 9 {
		t.Errorf("sent %+v", segment)
	}
	if f.admit(2*time.Second, 0) {
		t.Error("the dead came back")
	}
}

func FuzzPackets(f *testing.F) {
	segment := engine.Segment{Flags: engine.HasData | engine.HasAck, Data: engine.Data{Length: 3}}
	for _, whole := range [][]byte{append(segment.Append(nil), 1, 2, 3), {byte(reversePath), 0, 0, 1}} {
		for size := range len(whole) + 1 {
			_, isMessage := parseMessage(whole[:size])
			if _, isSegment := parseSegment(protocols.Packet{Body: whole[:size]}, &segment); (isMessage || isSegment) != (size == len(whole)) {
				f.Errorf("%d bytes of %v: message %t, segment %t", size, whole, isMessage, isSegment)
			}
			f.Add(whole[:size])
		}
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		var segment engine.Segment
		_, isMessage := parseMessage(body)
		if _, isSegment := parseSegment(protocols.Packet{Body: body}, &segment); isMessage && isSegment {
			t.Errorf("%v is both a message and a segment", body)
		}
	})
}
