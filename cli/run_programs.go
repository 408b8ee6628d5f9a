package cli

import (
	"fmt"
	"io"
	"strings"

	"github.com/ticplab/ticplab/experiments"
	"github.com/ticplab/ticplab/internal/text"
)

// printPrograms lists all that the suite's programs would run, with no character hidden.
func printPrograms(w io.Writer, suite *experiments.Suite) {
	for _, command := range suite.Commands() {
		fmt.Fprintf(w, "program %s, %s:\n", command.Program, command.Role)
		for line := range strings.SplitSeq(command.Text, "\n") {
			fmt.Fprintln(w, "   ", text.Printable(line))
		}
	}
	for _, file := range suite.ProgramFiles() {
		fmt.Fprintf(w, "program %s, file %s: %d bytes, SHA-256 %s\n", file.Program, text.Printable(file.Path), file.Bytes, file.SHA256)
	}
}
