package text

import (
	"fmt"
	"io"
	"strings"
)

// List joins the first few items, and counts the rest.
func List(items []string, most int) string {
	if len(items) > most+1 {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:most], ", "), len(items)-most)
	}
	return strings.Join(items, ", ")
}

// Warn prints each warning on a line of its own.
func Warn(w io.Writer, warnings []string) {
	for _, warning := range warnings {
		fmt.Fprintln(w, "warning:", Printable(warning))
	}
}
