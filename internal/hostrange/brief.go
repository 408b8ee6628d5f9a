package hostrange

import (
	"fmt"
	"slices"
	"sort"
)

// briefLength is about two lines of a terminal.
const briefLength = 160

// Brief is Fold for a message: where that is long, it gives the first names and
// counts the others, as in "h[1,3,5] and 412 more".
func Brief(names []string) string {
	if folded := Fold(names); len(folded) <= briefLength {
		return folded
	}
	names = slices.Compact(slices.Sorted(slices.Values(names)))
	shown := 1 + sort.Search(len(names)-1, func(i int) bool { return len(Fold(names[:i+2])) > briefLength })
	if shown == len(names) {
		return Fold(names)
	}
	return fmt.Sprintf("%s and %d more", Fold(names[:shown]), len(names)-shown)
}
