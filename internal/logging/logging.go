// Package logging writes the records of --verbose and of run.log.
package logging

import (
	"fmt"
	"io"
	"log/slog"
	"strings"

	"github.com/ticplab/ticplab/internal/text"
)

// maxValueBytes has room for an exit status with the start and end of a program's stderr.
const maxValueBytes = 4096

// NewHandler returns a handler that writes each record from level up as one line
// of text, with its time. Values may come from hosts, so they are made printable,
// and long ones lose their middle.
func NewHandler(w io.Writer, level slog.Level) slog.Handler {
	return slog.NewTextHandler(w, &slog.HandlerOptions{Level: level, ReplaceAttr: func(_ []string, attr slog.Attr) slog.Attr {
		if kind := attr.Value.Kind(); kind != slog.KindString && kind != slog.KindAny {
			return attr
		}
		value := strings.ReplaceAll(strings.TrimSpace(attr.Value.String()), "\n", " | ")
		return slog.String(attr.Key, text.Printable(shortened(value)))
	}})
}

func shortened(value string) string {
	if len(value) <= maxValueBytes {
		return value
	}
	const half = maxValueBytes / 2
	return fmt.Sprintf("%s [%d bytes left out] %s", value[:half], len(value)-maxValueBytes, value[len(value)-half:])
}
