package suitefile

import (
	"slices"
	"strings"
)

// Suggest returns a hint that names the word of known nearest to unknown, and
// all of them where they are few.
func Suggest(unknown string, known []string) string {
	if len(known) == 0 {
		return ""
	}
	const longest, listed = 64, 20
	unknown = strings.ToLower(unknown[:min(len(unknown), longest)])
	nearest := slices.MinFunc(known, func(a, b string) int { return editDistance(unknown, a) - editDistance(unknown, b) })
	hint := "the nearest is " + nearest
	if len(known) > 1 && len(known) <= listed {
		hint += "; known here are " + strings.Join(slices.Compact(slices.Sorted(slices.Values(known))), ", ")
	}
	return hint
}

// editDistance counts the insertions and deletions from a to b. Leaving out
// substitutions puts "size" nearer to "packet_size" than to "name".
func editDistance(a, b string) int {
	common := make([]int, len(b)+1)
	for i := range len(a) {
		diagonal := 0
		for j := range len(b) {
			above := common[j+1]
			if a[i] == b[j] {
				common[j+1] = diagonal + 1
			} else {
				common[j+1] = max(above, common[j])
			}
			diagonal = above
		}
	}
	// What the writer typed in vain weighs more than what they left out.
	return 3*(len(a)-common[len(b)]) + len(b) - common[len(b)]
}
