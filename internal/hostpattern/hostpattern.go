// Package hostpattern matches names against the Host line of an ssh_config.
package hostpattern

import (
	"path"
	"strings"
)

// Match reports whether alias matches one of patterns, and none of those that start with "!".
func Match(patterns []string, alias string) bool {
	found := false
	for _, pattern := range patterns {
		pattern, negated := strings.CutPrefix(pattern, "!")
		if ok, _ := path.Match(pattern, alias); ok { // a malformed pattern matches nothing
			if negated {
				return false
			}
			found = true
		}
	}
	return found
}
