package cli

import (
	"fmt"
	"io"
	"os"
	"strconv"

	"golang.org/x/term"

	"github.com/ticplab/ticplab/fault"
)

// checkedWriter remembers its first failure, so that no command can overlook
// one. A closed pipe never gets here: on stdout, Go ends the process by SIGPIPE.
type checkedWriter struct {
	io.Writer
	err error
}

func (w *checkedWriter) Write(data []byte) (n int, err error) {
	if w.err != nil {
		return 0, w.err // output with a gap could pass for whole
	}
	if n, err = w.Writer.Write(data); err != nil {
		w.err = fault.New(fault.Failed, fmt.Errorf("the output is incomplete: %w", err)).WithHint("free some disk space, or send the output elsewhere")
	}
	return n, w.err
}

// fallbackWidth is that of a terminal as it opens.
const fallbackWidth = 80

// stdoutWidth returns the number of columns that tables on stdout must fit.
func stdoutWidth() int {
	if width, _, err := term.GetSize(int(os.Stdout.Fd())); err == nil && width > 0 {
		return width
	}
	return fileWidth()
}

// fileWidth is for output that goes to no terminal.
func fileWidth() int {
	if width, err := strconv.Atoi(os.Getenv("COLUMNS")); err == nil && width > 0 {
		return width
	}
	return fallbackWidth
}
