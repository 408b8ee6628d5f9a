package inventory

import (
	"errors"
	"strings"
	"unicode"
)

// splitWords splits a line as a shell would, without expanding anything. A
// word that starts with # begins a comment.
func splitWords(line string) ([]string, error) {
	var (
		words           []string
		word            strings.Builder
		quote           rune
		begun, escaping bool
	)
	for _, c := range line + " " {
		switch {
		case escaping:
			if c != '"' && c != '\\' && (quote != 0 || c != ' ' && c != '\'') {
				word.WriteByte('\\')
			}
			word.WriteRune(c)
			escaping = false
		case c == '\\' && quote != '\'':
			escaping = true
			begun = true
		case quote != 0 && c == quote:
			quote = 0
		case quote != 0:
			word.WriteRune(c)
		case c == '"' || c == '\'':
			quote = c
			begun = true
		case c == '#' && !begun:
			return words, nil
		case !unicode.IsSpace(c):
			word.WriteRune(c)
			begun = true
		case begun:
			words = append(words, word.String())
			begun = false
			word.Reset()
		}
	}
	if begun {
		return nil, errors.New("the line ends within quotes or after a backslash")
	}
	return words, nil
}
