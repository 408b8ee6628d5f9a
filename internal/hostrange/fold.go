package hostrange

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"
)

var digitRun = regexp.MustCompile(`[0-9]+`)

// affixes are the texts before and after a number in a name.
type affixes struct{ before, after string }

// Fold writes a set of names briefly and in sorted order, as "h[3-9],hub".
// Each name is folded at the number whose affixes the most names share.
func Fold(names []string) string {
	names = slices.Compact(slices.Sorted(slices.Values(names)))
	counts := map[affixes]int{}
	for _, name := range names {
		for _, f := range affixesOf(name) {
			counts[f]++
		}
	}
	numbers := map[affixes][]string{}
	for _, name := range names {
		best, size := affixes{before: name}, 2
		for _, f := range affixesOf(name) {
			if counts[f] >= size {
				best = f
				size = counts[f]
			}
		}
		numbers[best] = append(numbers[best], name[len(best.before):len(name)-len(best.after)])
	}
	var items []string
	for _, f := range slices.SortedFunc(maps.Keys(numbers), compareAffixes) {
		// A name that equals the prefix of others, as h does for h1 and h2, stands alone.
		if at := slices.Index(numbers[f], ""); at >= 0 {
			items = append(items, f.before)
			numbers[f] = slices.Delete(numbers[f], at, at+1)
		}
		if len(numbers[f]) > 0 {
			items = append(items, f.before+bracket(numbers[f])+f.after)
		}
	}
	return strings.Join(items, ",")
}

func compareAffixes(a, b affixes) int {
	return cmp.Or(cmp.Compare(a.before, b.before), cmp.Compare(a.after, b.after))
}

func affixesOf(name string) []affixes {
	if strings.ContainsAny(name, ":[]") { // brackets in an IPv6 address would mislead
		return nil
	}
	var all []affixes
	for _, at := range digitRun.FindAllStringIndex(name, -1) {
		if at[1]-at[0] <= maxDigits {
			all = append(all, affixes{name[:at[0]], name[at[1]:]})
		}
	}
	return all
}

func bracket(numbers []string) string {
	if len(numbers) == 1 {
		return numbers[0]
	}
	slices.SortFunc(numbers, func(a, b string) int { return cmp.Or(len(a)-len(b), cmp.Compare(a, b)) })
	var runs []string
	for len(numbers) > 0 {
		run, n := span{first: number(numbers[0]), width: len(numbers[0])}, 1
		for n < len(numbers) && numbers[n] == run.format(run.first+int64(n)) {
			n++
		}
		if n == 1 {
			runs = append(runs, numbers[0])
		} else {
			runs = append(runs, numbers[0]+"-"+numbers[n-1])
		}
		numbers = numbers[n:]
	}
	return "[" + strings.Join(runs, ",") + "]"
}

// Split cuts a list of patterns at each of separators that is outside
// brackets, trims the items and leaves out the empty ones.
func Split(list, separators string) []string {
	inside := false
	var items []string
	start := 0
	add := func(end int) {
		if item := strings.TrimSpace(list[start:end]); item != "" {
			items = append(items, item)
		}
		start = end + 1
	}
	for i := range len(list) {
		switch c := list[i]; {
		case c == '[' || c == ']':
			inside = c == '['
		case !inside && strings.IndexByte(separators, c) >= 0:
			add(i)
		}
	}
	add(len(list))
	return items
}
