package scoreboard

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestSetFindsTheNext(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size := rapid.SampledFrom([]int{1, 63, 64, 4095, 4096, 300_000}).Draw(t, "size")
		set, members := NewSet(size), rapid.SliceOfDistinct(rapid.IntRange(0, size-1), rapid.ID).Draw(t, "members")
		for _, i := range members {
			set.Add(i)
		}
		kept := members[:len(members)/2]
		for _, i := range members[len(kept):] {
			set.Remove(i)
		}
		var got []int
		for i := set.From(0); i >= 0; i = set.From(i + 1) {
			got = append(got, i)
		}
		slices.Sort(kept)
		if !slices.Equal(got, kept) || set.From(size) != -1 {
			t.Fatalf("got %v, want %v", got, kept)
		}
	})
}

func TestLogKeepsWhatIsPendingAcrossTheWrap(t *testing.T) {
	log := RequestLog[struct{}]{first: math.MaxUint32 - 5, next: math.MaxUint32 - 5}
	pending := log.Add(0, 7, 1, struct{}{})
	answer := func(n int) {
		for range n {
			log.Get(log.Add(0, 0, 1, struct{}{})).State = Answered
		}
	}
	answer(minRecords)
	if log.Match(pending, 7, 1) == nil || log.Match(pending, 6, 1) != nil || log.Match(pending+1, 0, 1) != nil || log.Get(log.Next()) != nil {
		t.Fatal("only the pending request must match")
	}
	log.Get(pending).State = Overdue
	answer(4 * minRecords)
	if log.Get(pending) != nil || len(log.ring) != 2*minRecords {
		t.Errorf("the log has grown to %d, or forgets nothing", len(log.ring))
	}
}
