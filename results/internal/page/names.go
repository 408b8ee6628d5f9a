package page

import (
	"fmt"
	"regexp"
	"strings"
)

// longestSlug lets a few slugs make a file's name, which has at most 255 bytes.
const longestSlug = 90

var unsafeInName = regexp.MustCompile(`[^a-z0-9.]+`)

// Slug returns text with nothing that a shell, a path or a LaTeX label minds.
// It may be empty.
func Slug(text string) string {
	slug := strings.ReplaceAll(unsafeInName.ReplaceAllString(strings.ToLower(text), "-"), ".", "_")
	return strings.Trim(slug[:min(len(slug), longestSlug)], "-_")
}

// Names is a set of names that are taken.
type Names map[string]bool

// Claim takes and returns name, with a number added if it was taken.
func (n Names) Claim(name string) string {
	free := name
	for i := 2; n[free]; i++ {
		free = fmt.Sprintf("%s-%d", name, i)
	}
	n[free] = true
	return free
}
