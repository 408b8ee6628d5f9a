package suitefile

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// Advice is what can be said about an unknown key.
type Advice struct {
	// Meant is the key that the writer probably had in mind, or empty.
	Meant string
	Hint  string
}

// Adviser explains a key that is not among the known ones of its section.
type Adviser func(unknown string, known []string) Advice

// BySpelling is the Adviser that knows nothing but how words are spelled.
func BySpelling(unknown string, known []string) Advice {
	if nearest := nearest(unknown, known); nearest != "" {
		return Advice{nearest, "the closest match is " + nearest}
	}
	return Advice{}
}

// Suggest returns a hint that names the word of known that is near to unknown,
// or else is [Known].
func Suggest(unknown string, known []string) string {
	return cmp.Or(BySpelling(unknown, known).Hint, Known(known))
}

// Known returns a hint that lists the words, or nothing where they are many.
func Known(words []string) string {
	const listed = 24
	distinct := map[string]bool{}
	for _, word := range words {
		distinct[word] = true
		if len(distinct) > listed {
			return ""
		}
	}
	if len(distinct) == 0 {
		return ""
	}
	return "the choices are " + strings.Join(slices.Sorted(maps.Keys(distinct)), ", ")
}

var separators = strings.NewReplacer("_", "", "-", "", " ", "")

// Plain returns word in lower case and without separators, so that packetSize,
// packet-size and packet_size are the same.
func Plain(word string) string { return separators.Replace(strings.ToLower(word)) }

// nearest returns the known word of which unknown is a mistyping, or else the only
// one of which it is a part, as size is of packet_size. It is empty if there is none.
func nearest(unknown string, known []string) string {
	typed := Plain(unknown)
	best, least := "", allowedTypos(typed)+1
	var wholes []string
	for _, word := range known {
		plain := Plain(word)
		if max(len(plain)-len(typed), len(typed)-len(plain)) < least {
			// In a short word, another letter makes another word: bbr is not cbr.
			if typos := typos(typed, plain, len(typed) > shortWord); typos < least {
				best, least = word, typos
			}
		}
		if len(typed) > shortWord && (strings.HasPrefix(plain, typed) || strings.HasSuffix(word, "_"+typed)) {
			wholes = append(wholes, word)
		}
	}
	if best == "" && len(slices.Compact(wholes)) == 1 {
		return wholes[0]
	}
	return best
}

const (
	shortWord = 3
	// longWord is the length from which two typos leave a word recognisable.
	longWord = 8
	// maxWord bounds the time for a comparison.
	maxWord = 64
)

func allowedTypos(word string) int {
	switch {
	case len(word) < shortWord, len(word) > maxWord:
		return 0
	case len(word) < longWord:
		return 1
	}
	return 2
}

// typos is the optimal string alignment distance: it counts insertions, deletions,
// swaps of neighbours and, if asked, substitutions.
func typos(a, b string, substitute bool) int {
	if len(a) > maxWord {
		return len(a)
	}
	substitution := 2 // a deletion and an insertion
	if substitute {
		substitution = 1
	}
	twoAbove, above, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range above {
		above[j] = j
	}
	for i := range len(a) {
		row[0] = i + 1
		for j := range len(b) {
			diagonal := above[j]
			if a[i] != b[j] {
				diagonal += substitution
			}
			row[j+1] = min(diagonal, above[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], twoAbove[j-1]+1)
			}
		}
		twoAbove, above, row = above, row, twoAbove
	}
	return above[len(b)]
}
