// Package shellquote keeps text that is handed to a shell from becoming code.
package shellquote

import (
	"regexp"
	"strings"
)

var plain = regexp.MustCompile(`^[\pL\pN_./:@%+,][\pL\pN_./:@%+,=-]*$`)

// Plain reports whether s is neither an option nor special to a shell, so that
// it means the same inside and outside quotes.
func Plain(s string) bool { return plain.MatchString(s) }

// Quote returns s as one word of sh.
func Quote(s string) string {
	if Plain(s) {
		return s
	}
	return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'"
}
