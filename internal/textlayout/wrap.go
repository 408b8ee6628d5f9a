// Package textlayout fits paragraphs and tables into a number of columns. It
// drops nothing and never breaks a number.
package textlayout

import (
	"regexp"
	"strings"

	"github.com/mattn/go-runewidth"
)

// widths does not depend on the locale, so neither does a report.
var widths = &runewidth.Condition{StrictEmojiNeutral: true}

// Width returns the columns that s takes on a terminal.
func Width(s string) int { return widths.StringWidth(s) }

var (
	unitWord = regexp.MustCompile(`^([mµ]?s|[kMG]b/s|[kMG]B)[.,;:)]*$`)
	// unbreakable matches a number with its unit, or else one character.
	unbreakable = regexp.MustCompile(`-?\d+(\.\d+)*(e[+-]?\d+)?(%|×| ?[A-Za-zµ/]{1,4}\b)?|(?s:.)`)
)

// Wrap breaks s into lines at spaces. It breaks a word only if that is longer than a line.
func Wrap(s string, limit int) []string {
	if len(s) <= limit {
		return []string{s}
	}
	var lines []string
	used := 0
	for _, word := range words(s) {
		used += 1 + Width(word)
		if len(lines) > 0 && used <= limit {
			lines[len(lines)-1] += " " + word
			continue
		}
		lines = append(lines, breakWord(word, limit)...)
		used = Width(lines[len(lines)-1])
	}
	return lines
}

// words splits s at spaces, but keeps a unit with its number.
func words(s string) []string {
	var all []string
	afterNumber := false
	for word := range strings.SplitSeq(s, " ") {
		if afterNumber && unitWord.MatchString(word) {
			all[len(all)-1] += " " + word
		} else {
			all = append(all, word)
		}
		afterNumber = strings.TrimRight(word, "0123456789") != word
	}
	return all
}

// breakWord prefers to break after punctuation.
func breakWord(word string, limit int) []string {
	if Width(word) <= limit {
		return []string{word}
	}
	var lines []string
	start, end, afterPunctuation := 0, 0, 0
	for _, piece := range unbreakable.FindAllString(word, -1) {
		for end > start && Width(word[start:end+len(piece)]) > limit {
			cut := end
			if afterPunctuation > start {
				cut = afterPunctuation
			}
			lines = append(lines, word[start:cut])
			start = cut
		}
		end += len(piece)
		if len(piece) == 1 && strings.ContainsAny(piece, "=.,-_/:+") {
			afterPunctuation = end
		}
	}
	return append(lines, word[start:])
}
