package eventqueue

import (
	"cmp"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestQueueMatchesASortedList(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var a Queue
		var want []Event
		for i, order := range rapid.SliceOfNDistinct(rapid.Uint64(), 50, 200, rapid.ID).Draw(t, "orders") {
			e := Event{At: time.Duration(rapid.IntRange(0, 9).Draw(t, "at")), Order: order, Item: int32(i)}
			switch operation := rapid.IntRange(0, 3).Draw(t, "operation"); {
			case operation == 0 && len(want) > 0:
				a.RemoveFirst()
				want = want[1:]
			case operation == 1 && len(want) > 0:
				a.ReplaceFirst(e)
				want[0] = e
			default:
				a.Add(e)
				want = append(want, e)
			}
			slices.SortFunc(want, func(a, b Event) int { return cmp.Or(cmp.Compare(a.At, b.At), cmp.Compare(a.Order, b.Order)) })
			if len(want) == 0 && a.Due() != Never || len(want) > 0 && (a.First() != want[0] || a.Due() != want[0].At) {
				t.Fatalf("holds %v, want %v", a.events, want)
			}
		}
	})
}
